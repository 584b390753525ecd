"""Amounts and terms of the four guarantees (draft resolution of 2019, arts 9 to 11; figures assumed)."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import prod
from typing import Literal, Self

from pydantic import Field, model_validator

from messages import Message, Named
from rules.calendar import Day, end_of_term, month_of, shift_month
from rules.contracts import ContractTerms, Indexation
from rules.exact import Frozen, Name, Pesos, Rational, round_half_up
from rules.prequalification import Side
from rules.rulebook import GuaranteeRules, InstrumentKind

GuaranteeKind = Literal["bid_bond", "performance", "payment", "startup"]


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
    return _pesos(share, indexation.value(*terms.yearly_supply()))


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


def monthly_costs(instrument: Instrument) -> dict[str, Fraction]:
    """Its cost in equal parts, one for each month of its term, from the month in which it starts."""
    count = 1
    while end_of_term(instrument.valid_from, count) < instrument.valid_until:
        count += 1
    first, part = month_of(instrument.valid_from), Fraction(instrument.cost) / count
    return {shift_month(first, offset): part for offset in range(count)}
