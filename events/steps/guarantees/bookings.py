"""What guarantees put into G: a payment guarantee's cost, and a called performance guarantee (T art 3)."""

from collections.abc import Iterator
from datetime import date

from events.payload import Context
from events.state.contract import Contract
from events.state.cover import cover_of
from events.state.guarantee import Booking, Guarantee
from events.steps.guarantees.obligations import tenures_of
from rules.calendar import ONE_DAY
from rules.fast import Fraction
from rules.guarantees import equal_parts


def _costs(context: Context, guarantee: Guarantee, last_day: date) -> Iterator[Booking]:
    """Each month that an instrument begins before it is replaced, while its giver holds the contract."""
    for held in cover_of(guarantee).held:
        terms, new = held.posting.instrument, held.replaced_by
        if context.log.user_of(terms) in (None, guarantee):
            replaced = new.instrument.valid_from - ONE_DAY if new else last_day
            until = min(last_day, replaced, terms.valid_until)
            yield Booking(guarantee.party, "cost", terms.cost, terms.valid_from, terms.valid_until, until)


def _bookings(context: Context, contract: Contract, guarantee: Guarantee) -> Iterator[Booking]:
    if guarantee.kind == "performance":
        for call in guarantee.calls:
            yield Booking(contract.holder("buyer", call.day), "refund", call.amount, call.day, call.day)
    else:
        for _, tenure in tenures_of(context.season, guarantee):
            yield from _costs(context, guarantee, tenure.last)


def _with_shares(contract: Contract, booking: Booking) -> Booking:
    stated = contract.regulated_shares.get(booking.retailer)
    return booking._replace(shares=tuple(sorted(stated.items()))) if stated else booking


def monthly_amounts(booking: Booking) -> Iterator[tuple[str, Fraction]]:
    for start, month, part in equal_parts(booking.first, booking.last, booking.amount):
        if start <= booking.until:
            shares = [share for since, share in booking.shares if since <= month]
            yield month, part * Fraction(shares[-1]) if shares else part


def book(context: Context, guarantee: Guarantee) -> None:
    """Bring the retailers' accounts to what the guarantee's facts now give."""
    season = context.season
    if not guarantee.contract or not season.passes_through:
        return
    contract, stale = season.contracts[guarantee.contract], guarantee.booked
    guarantee.booked = [_with_shares(contract, each) for each in _bookings(context, contract, guarantee)]
    fresh = []
    for booking in guarantee.booked:
        if booking in stale:
            stale.remove(booking)
        else:
            fresh.append(booking)
    changes: dict[tuple[str, str, str], Fraction] = {}
    for sign, bookings in ((1, fresh), (-1, stale)):
        for booking in bookings:
            for month, amount in monthly_amounts(booking):
                key = (booking.retailer, booking.term, month)
                changes[key] = changes.get(key, 0) + sign * amount
    for (retailer, term, month), change in sorted(changes.items()):
        if change:
            context.log.account(retailer).add(term, month, change, context.at)
