"""What guarantees put into G: a payment guarantee's cost, and a called performance guarantee (T art 3)."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from fractions import Fraction

from events.payload import Context
from events.state.contract import Contract
from events.state.cover import cover_of
from events.state.guarantee import Booking, Guarantee
from events.steps.guarantees.obligations import tenures_of
from rules.calendar import ONE_DAY, month_of
from rules.guarantees import cost_parts


def _costs(context: Context, guarantee: Guarantee, last_day: date) -> Iterator[tuple[str, Fraction]]:
    """Each month that an instrument begins before it is replaced, while its giver holds the contract."""
    for held in cover_of(guarantee).held:
        if context.log.user_of(held.terms) in (None, guarantee):
            last = (
                min(last_day, held.replaced_by.instrument.valid_from - ONE_DAY)
                if held.replaced_by
                else last_day
            )
            yield from ((month, part) for start, month, part in cost_parts(held.terms) if start <= last)


def _entries(
    context: Context, contract: Contract, guarantee: Guarantee
) -> Iterator[tuple[Booking, Fraction]]:
    if guarantee.kind == "performance":
        for call in guarantee.calls:
            booking = Booking(contract.holder("buyer", call.day), "refund", month_of(call.day))
            yield booking, Fraction(call.amount)
    for _, tenure in tenures_of(context.season, guarantee) if guarantee.kind == "payment" else ():
        for month, part in _costs(context, guarantee, tenure.last):
            yield Booking(guarantee.party, "cost", month), part


def book(context: Context, guarantee: Guarantee) -> None:
    """Bring the retailers' accounts to what the guarantee's facts now give."""
    season = context.season
    if not guarantee.contract or not season.passes_through:
        return
    contract, wanted = season.contracts[guarantee.contract], defaultdict[Booking, list[Fraction]](list)
    for booking, amount in _entries(context, contract, guarantee):
        share = contract.regulated_share(booking.retailer, booking.month)
        wanted[booking].append(amount if share == 1 else amount * Fraction(share))
    before, guarantee.booked = guarantee.booked, {b: sum(parts[1:], parts[0]) for b, parts in wanted.items()}
    for booking in sorted(before.keys() | wanted.keys()):
        old, new = before.get(booking, 0), guarantee.booked.get(booking, 0)
        if old is not new and old != new:
            context.log.account(booking.retailer).add(booking, Fraction(new - old), context.at)
