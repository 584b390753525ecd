"""Amounts and terms of the four guarantees (draft resolution of 2019, arts 9 to 11; figures assumed)."""

import re
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import lru_cache
from math import prod
from typing import Literal, Self

from pydantic import Field, model_validator

from messages import Message, Named
from rules.calendar import ONE_DAY, Day, end_of_term, month_of, shift_month
from rules.contracts import ContractTerms, Indexation
from rules.exact import Frozen, Name, Pesos, Rational, round_half_up
from rules.fast import Fraction
from rules.prequalification import Side
from rules.rulebook import GuaranteeRules, InstrumentKind
from rules.scoring import source_key

GuaranteeKind = Literal["bid_bond", "performance", "payment", "startup"]


_COMPANY_SUFFIX = re.compile(r" (s ?a ?s|s ?a|ltda)$")


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", source_key(name))


@lru_cache(maxsize=65_536)
def _identity(issuer: str, reference: str) -> tuple[str, str]:
    bank = _COMPANY_SUFFIX.sub("", " ".join(_words(issuer))).replace(" ", "")
    return bank or issuer, "".join(_words(reference)) or reference


class Instrument(Frozen):
    kind: InstrumentKind
    issuer: Name
    foreign_issuer: bool = False
    reference: Name
    amount: Pesos = Field(description="COP")
    valid_from: Day
    valid_until: Day = Field(description="The last day on which it can be called")
    cost: Pesos = Field(
        default=Decimal(0), description="COP paid for it. A payment guarantee's cost enters G"
    )

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.valid_until < self.valid_from:
            raise ValueError(Message("its validity ends before it starts"))
        return self

    @property
    def identity(self) -> tuple[str, str]:
        """Its issuer and reference, whatever their case, accents, spacing, punctuation or company suffix."""
        return _identity(self.issuer, self.reference)

    def covers(self, day: date) -> bool:
        return self.valid_from <= day <= self.valid_until


def _pesos(*factors: Rational) -> Decimal:
    numerators, denominators = zip(*(factor.as_integer_ratio() for factor in factors), strict=True)
    return round_half_up(Fraction(prod(numerators), prod(denominators)), 2)


def bid_bond_amount(side: Side, yearly_gwh: Decimal, rules: GuaranteeRules) -> Decimal:
    share = rules.seller_bid_bond_share if side == "seller" else rules.buyer_bid_bond_share
    return _pesos(rules.bid_bond_rate, share, yearly_gwh, 1_000_000)


def startup_amount(yearly_award_kwh: Rational, rules: GuaranteeRules) -> Decimal:
    return _pesos(rules.startup_rate, rules.startup_share, yearly_award_kwh)


def contract_guarantee_amount(
    kind: GuaranteeKind, terms: ContractTerms, indexation: Indexation, rules: GuaranteeRules
) -> Decimal:
    share = rules.performance_share if kind == "performance" else rules.payment_share
    return round_half_up(Fraction(*share.as_integer_ratio()) * indexation.value(*terms.yearly_supply()), 2)


def minimum_expiry(
    kind: GuaranteeKind, start: date, needed_until: date | None, rules: GuaranteeRules
) -> date:
    """The last instrument of a contract need not outlive it."""
    expiry = end_of_term(
        start, rules.bid_bond_validity_months if kind == "bid_bond" else rules.validity_months
    )
    return min(expiry, needed_until) if needed_until else expiry


def instrument_faults(
    instrument: Instrument, amount: Decimal, latest_start: date, earliest_expiry: date, rules: GuaranteeRules
) -> Iterator[tuple[str, dict[str, object]]]:
    """Each reason to refuse the instrument, with the values that its words take."""
    allowed = rules.foreign_instruments if instrument.foreign_issuer else rules.instruments
    if instrument.kind not in allowed:
        origin = "foreign" if instrument.foreign_issuer else "colombian"
        yield f"wrong_instrument.{origin}", {"instruments": [Named(kind, "choice") for kind in allowed]}
    if instrument.amount < amount:
        yield "too_small", {"amount": round_half_up(amount, 2)}
    if instrument.valid_from > latest_start:
        yield "starts_too_late", {"day": latest_start}
    if instrument.valid_until < earliest_expiry:
        yield "too_short.expiry", {"day": earliest_expiry}


@lru_cache(maxsize=4096)
def _months_of_term(first: date, last: date) -> tuple[tuple[date, str], ...]:
    starts = [first]
    while (end := end_of_term(first, len(starts))) < last:
        starts.append(end + ONE_DAY)
    return tuple((start, shift_month(month_of(first), n)) for n, start in enumerate(starts))


def equal_parts(first: date, last: date, cost: Decimal) -> list[tuple[date, str, Fraction]]:
    """One for each month of a term: the day it begins, its month, and the part of `cost`."""
    months = _months_of_term(first, last)
    part = Fraction(cost) / len(months)
    return [(start, month, part) for start, month in months]


def monthly_costs(instrument: Instrument) -> dict[str, Fraction]:
    parts = equal_parts(instrument.valid_from, instrument.valid_until, instrument.cost)
    return {month: part for _, month, part in parts}
