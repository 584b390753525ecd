"""Under rule set 1: posting, calling and waiving a guarantee, and a plant's operation."""

from collections.abc import Iterator

from events.payload import Context
from events.refusal import Refusal, refuse
from events.rule_set_1.flags import flags, season_flags
from events.rule_set_1.guarantee_terms import latest_start, needed_until, size
from events.rule_set_1.overrides import EFFECTS, REFUSALS, overrides
from events.state.cover import status_of
from events.state.guarantee import Booking, Guarantee, Posting
from events.steps.guarantees.bookings import monthly_amounts
from events.steps.guarantees.calls import CallGuarantee, WaiveCall
from events.steps.guarantees.instruments import PostGuarantee
from events.steps.guarantees.obligations import renewal_deadline
from events.steps.guarantees.plants import RecordOperation
from messages import Named
from rules.calendar import ONE_DAY, day_of
from rules.exact import round_half_up
from rules.guarantees import Instrument, instrument_faults, minimum_expiry


def _book(context: Context, guarantee: Guarantee, booking: Booking) -> None:
    guarantee.booked.append(booking)
    for month, amount in monthly_amounts(booking):
        context.log.account(booking.retailer).add(booking.term, month, amount, context.at)


def _if_it_falls_short(context: Context, guarantee: Guarantee, new: Instrument) -> Iterator[Refusal]:
    season = context.season
    held, sizing = flags(season, guarantee).instrument, size(context.log, season, guarantee, context.at)
    amount = guarantee.amount if guarantee.requirement else sizing and sizing.amount
    if amount is None:
        yield refuse("not_sized")
        return
    rules, until = season.rules.guarantees, needed_until(season, guarantee)
    expiry = minimum_expiry(guarantee.kind, new.valid_from, until, rules)
    if held:
        outlast = held.valid_until + ONE_DAY if guarantee.requirement else held.valid_until
        expiry = max(expiry, min(outlast, until or outlast))
    start = latest_start(season, guarantee, day_of(context.at))
    faults = [refuse(why, **values) for why, values in instrument_faults(new, amount, start, expiry, rules)]
    yield from faults
    is_last = until is not None and new.valid_until >= until
    if not faults and not is_last and renewal_deadline(context.log, season, new.valid_until).at <= context.at:
        yield refuse("too_short.renewal")


@overrides(REFUSALS, PostGuarantee)
def _against_posting(command: PostGuarantee, context: Context) -> Iterator[Refusal]:
    season, new = context.season, command.instrument
    guarantee = season.guarantees.get(command.guarantee)
    if not guarantee or guarantee.party != context.actor.party:
        yield refuse("not_found.guarantee")
        return
    if guarantee.closed:
        yield refuse("closed", guarantee_status=Named(guarantee.closed, "guarantee"))
        return
    closes = season.timetable.corrections_close
    if guarantee.kind == "bid_bond" and context.running_time >= closes:
        qualified = season.applications[guarantee.application or ""].qualified
        if not qualified and not guarantee.requirement:
            yield refuse("late.corrections", at=closes)
    if used := season_flags(season).instruments.get((new.issuer, new.reference)):
        user, old = used
        if user != guarantee.id or (new.valid_until <= old.valid_until and new.amount <= old.amount):
            yield refuse("already_posted")
    yield from _if_it_falls_short(context, guarantee, new)


@overrides(EFFECTS, PostGuarantee)
def _post(command: PostGuarantee, context: Context) -> None:
    season, new = context.season, command.instrument
    guarantee = season.guarantees[command.guarantee]
    own = flags(season, guarantee)
    if requirement := guarantee.requirement:
        if context.running_time < requirement.due:
            guarantee.requirement = None
        else:
            own.met_late_at = own.met_late_at or context.running_time
    elif sizing := size(context.log, season, guarantee, context.at):
        guarantee.amount, guarantee.index_month = sizing
    held = [*own.earlier, own.instrument] if own.instrument else []
    oldest_call = day_of(guarantee.callable.since if guarantee.callable else context.at)
    own.earlier, own.instrument = [each for each in held if each.valid_until >= oldest_call], new
    own.first_posted_at = own.first_posted_at or context.at
    season_flags(season).instruments[new.issuer, new.reference] = (guarantee.id, new)
    guarantee.postings.append(Posting(context.position, context.at, new))
    context.log.note_instrument(guarantee, new)
    if guarantee.kind == "payment" and season.passes_through:
        _book(context, guarantee, Booking(guarantee.party, "cost", new.cost, new.valid_from, new.valid_until))


@overrides(REFUSALS, CallGuarantee, WaiveCall)
def _against_settling(command: CallGuarantee | WaiveCall, context: Context) -> Iterator[Refusal]:
    guarantee = context.season.guarantees.get(command.guarantee)
    if not guarantee:
        yield refuse("not_found.guarantee")
    elif not guarantee.callable:
        yield refuse("not_callable", guarantee_status=Named(status_of(guarantee), "guarantee"))
    elif isinstance(command, CallGuarantee):
        since = day_of(guarantee.callable.since)
        instrument = flags(context.season, guarantee).in_force(command.called_on)
        if not since <= command.called_on <= day_of(context.at):
            yield refuse("wrong_date.call", day=since)
        elif not instrument:
            yield refuse("no_instrument")
        elif not 0 < command.amount <= instrument.amount:
            yield refuse("wrong_amount", amount=round_half_up(instrument.amount, 2))


@overrides(EFFECTS, CallGuarantee, WaiveCall)
def _settle(command: CallGuarantee | WaiveCall, context: Context) -> None:
    season = context.season
    guarantee = season.guarantees[command.guarantee]
    own = flags(season, guarantee)
    if guarantee.callable and guarantee.callable.cause == "default_not_cured":
        guarantee.requirement = None
    elif guarantee.callable:
        own.settled_causes.add(guarantee.callable.cause)
    guarantee.announced, own.owed_since = [], context.at
    command.record(context, guarantee)
    if isinstance(command, WaiveCall):
        return
    # Any call spends the whole instrument.
    own.instrument, own.earlier, guarantee.requirement = None, [], None
    guarantee.give_back(context.at)
    if not guarantee.contract:
        guarantee.closed = "called"
    elif guarantee.kind == "performance" and season.passes_through:
        buyer = season.contracts[guarantee.contract].holder("buyer", command.called_on)
        _book(
            context, guarantee, Booking(buyer, "refund", command.amount, command.called_on, command.called_on)
        )


@overrides(EFFECTS, RecordOperation)
def _record_operation(command: RecordOperation, context: Context) -> None:
    command.apply(context)
    startup = context.season.applications[command.application].startup
    assert startup
    flags(context.season, startup).operation_recorded_at = context.at
    cause = startup.callable
    # The plant was on time and only this record was late.
    if cause and cause.cause == "plant_late" and command.since <= day_of(cause.since):
        startup.announced = []
