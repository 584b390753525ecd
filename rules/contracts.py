"""Contracts: one per project, buyer and mechanism (draft resolution of 2019, arts 7 and 8)."""

from calendar import isleap
from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

from rules.allocation import Allocation
from rules.calendar import end_of_term
from rules.exact import Exact, Frozen, Month, Price
from rules.fast import Fraction
from rules.offers import Block
from rules.rulebook import Rulebook

Mechanism = Literal["auction", "complementary"]
_WHOLE_DAY = Block(name="", first_hour=1, last_hour=24)


class ContractLine(Frozen):
    offer: str
    block: str | None
    first_hour: int
    last_hour: int
    price: Price
    energy: Exact
    hourly_kwh: Exact
    leap_hourly_kwh: Exact | None
    left_over: Exact

    def daily_kwh(self, leap: bool) -> Fraction:
        hourly = self.leap_hourly_kwh if leap and self.leap_hourly_kwh is not None else self.hourly_kwh
        return Fraction(hourly) * (self.last_hour - self.first_hour + 1)


class Indexation(NamedTuple):
    """The price in a month is `offer price × IPP(month) / IPP(award month) + CERE(month)` (assumed)."""

    ipp: Decimal
    base_ipp: Decimal
    cere: Decimal

    def price(self, offer_price: Decimal) -> Fraction:
        return self.value(Fraction(1), Fraction(offer_price))

    def value(self, energy: Fraction, value_as_bid: Fraction) -> Fraction:
        growth, cere = _as_fractions(self)
        return value_as_bid * growth + energy * cere


@lru_cache(maxsize=1024)
def _as_fractions(indexation: Indexation) -> tuple[Fraction, Fraction]:
    """Hundreds of contracts share each month's indices."""
    return Fraction(indexation.ipp) / Fraction(indexation.base_ipp), Fraction(indexation.cere)


class Supply(NamedTuple):
    energy: Fraction
    value_as_bid: Fraction


class ContractTerms(Frozen):
    id: str
    season: str
    mechanism: Mechanism
    project: str
    seller: str
    buyer: str
    supply_start: date
    supply_end: date
    base_month: Month
    lines: tuple[ContractLine, ...]

    @cached_property
    def _daily(self) -> dict[bool, Supply]:
        return {
            leap: Supply(
                sum((line.daily_kwh(leap) for line in self.lines), Fraction()),
                sum((line.daily_kwh(leap) * Fraction(line.price) for line in self.lines), Fraction()),
            )
            for leap in (False, True)
        }

    def supply(self, year: int, days: int) -> Supply:
        daily = self._daily[isleap(year)]
        return Supply(daily.energy * days, daily.value_as_bid * days)

    def yearly_supply(self) -> Supply:
        """A year of 365 days, on which guarantees are sized."""
        return self._yearly

    @cached_property
    def _yearly(self) -> Supply:
        daily = self._daily[False]
        return Supply(daily.energy * 365, daily.value_as_bid * 365)


def _line(allocation: Allocation, blocks: Mapping[str | None, Block]) -> ContractLine:
    block = blocks.get(allocation.block, _WHOLE_DAY)
    return ContractLine(
        offer=allocation.sale,
        block=allocation.block,
        first_hour=block.first_hour,
        last_hour=block.last_hour,
        price=allocation.price,
        energy=allocation.energy,
        hourly_kwh=allocation.hourly_kwh,
        leap_hourly_kwh=allocation.leap_hourly_kwh,
        left_over=allocation.left_over,
    )


def draft_contracts(
    season: str,
    mechanism: Mechanism,
    allocations: Iterable[Allocation],
    owners: Mapping[str, str],
    supply_start: date,
    award_month: str,
    rules: Rulebook,
) -> list[ContractTerms]:
    """Numbered by project and then buyer: A-001 for the auction, C-001 for the complementary mechanism."""
    blocks: dict[str | None, Block] = {block.name: block for block in rules.product.blocks}
    lines: dict[tuple[str, str], list[ContractLine]] = {}
    for allocation in allocations:
        lines.setdefault((allocation.seller, allocation.buyer), []).append(_line(allocation, blocks))
    return [
        ContractTerms(
            id=f"{mechanism[0].upper()}-{number:03d}",
            season=season,
            mechanism=mechanism,
            project=project,
            seller=owners[project],
            buyer=buyer,
            supply_start=supply_start,
            supply_end=end_of_term(supply_start, 12 * rules.contracts.term_years),
            base_month=award_month,
            lines=tuple(sorted(lines[project, buyer], key=lambda line: (line.first_hour, line.offer))),
        )
        for number, (project, buyer) in enumerate(sorted(lines), start=1)
    ]
