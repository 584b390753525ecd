"""Step 7: what people do with a guarantee (draft resolution of 2019, arts 9 to 11)."""

from collections.abc import Iterator
from fractions import Fraction

from events.actors import ADMINISTRATOR, PARTICIPANTS
from events.payload import Access, Command, Context, Payload
from events.refusal import Refusal, refuse
from events.state.guarantee import Call, Guarantee
from events.state.season import Season
from events.steps.guarantees.terms import latest_start, needed_until, renewal_deadline, size
from events.steps.prequalification import AboutApplication
from messages import Named
from rules.calendar import ONE_DAY, Day, day_of, month_of, shift_month
from rules.exact import Name, Pesos, Text, round_half_up
from rules.guarantees import Instrument, instrument_faults, minimum_expiry, monthly_costs


class AboutGuarantee(Payload):
    guarantee: Name

    def subject(self, context: Context) -> str:
        return f"guarantee:{self.guarantee}"

    def parties(self, context: Context) -> tuple[str, ...]:
        return (context.season.guarantees[self.guarantee].party,)


class PostGuarantee(AboutGuarantee, Command):
    """Post an instrument: the first, a renewal, or one that cures a default."""

    TYPE = "guarantee.posted"
    PATH = "guarantees/instrument"
    ROLES = PARTICIPANTS

    instrument: Instrument

    def refusals(self, context: Context) -> Iterator[Refusal]:
        season = context.season
        guarantee = season.guarantees.get(self.guarantee)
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
        yield from self._if_used(season)
        yield from self._if_it_falls_short(context, guarantee)

    def _if_used(self, season: Season) -> Iterator[Refusal]:
        """One instrument must not answer twice, nor its cost enter G twice. It may be extended or raised."""
        new = self.instrument
        if used := season.instruments.get((new.issuer, new.reference)):
            guarantee, old = used
            if guarantee != self.guarantee or (
                new.valid_until <= old.valid_until and new.amount <= old.amount
            ):
                yield refuse("already_posted")

    def _if_it_falls_short(self, context: Context, guarantee: Guarantee) -> Iterator[Refusal]:
        season, new, held = context.season, self.instrument, guarantee.instrument
        sizing = size(context.log, season, guarantee, context.at)
        amount = guarantee.amount if guarantee.requirement else sizing and sizing.amount
        if amount is None:
            yield refuse("not_sized")
            return
        rules, until = season.rules.guarantees, needed_until(season, guarantee)
        expiry = minimum_expiry(guarantee.kind, new.valid_from, until, rules)
        if held:
            # A renewal must outlast what it renews, and a replacement must last as long.
            outlast = held.valid_until + ONE_DAY if guarantee.requirement else held.valid_until
            expiry = max(expiry, min(outlast, until or outlast))
        start = latest_start(season, guarantee, day_of(context.at))
        faults = [
            refuse(reason, **values)
            for reason, values in instrument_faults(new, amount, start, expiry, rules)
        ]
        yield from faults
        is_last = until is not None and new.valid_until >= until
        if (
            not faults
            and not is_last
            and renewal_deadline(context.log, season, new.valid_until).at <= context.at
        ):
            yield refuse("too_short.renewal")

    def apply(self, context: Context) -> None:
        season, today = context.season, day_of(context.at)
        guarantee = season.guarantees[self.guarantee]
        if requirement := guarantee.requirement:
            if context.running_time < requirement.due:
                guarantee.requirement = None
            else:
                requirement.met_late_at = requirement.met_late_at or context.running_time
        elif sizing := size(context.log, season, guarantee, context.at):
            guarantee.amount = sizing.amount
        held = [*guarantee.earlier, guarantee.instrument] if guarantee.instrument else []
        # A call may be recorded after its day, back to when the guarantee became callable.
        oldest_call = day_of(guarantee.callable.since) if guarantee.callable else today
        guarantee.earlier = [each for each in held if each.valid_until >= oldest_call]
        guarantee.instrument = self.instrument
        season.instruments[self.instrument.issuer, self.instrument.reference] = (
            guarantee.id,
            self.instrument,
        )
        guarantee.first_posted_at = guarantee.first_posted_at or context.at
        if guarantee.kind == "payment" and season.passes_through:
            account = context.log.account(guarantee.party)
            for month, cost in monthly_costs(self.instrument).items():
                account.guarantee_costs[month] = account.guarantee_costs.get(month, Fraction()) + cost
                account.touch(shift_month(month, 1), context.at)


class _Settlement(AboutGuarantee, Command):
    ROLES = ADMINISTRATOR
    NOTICE = True

    reason: Text

    def refusals(self, context: Context) -> Iterator[Refusal]:
        guarantee = context.season.guarantees.get(self.guarantee)
        if not guarantee:
            yield refuse("not_found.guarantee")
        elif not guarantee.callable:
            yield refuse("not_callable", guarantee_status=Named(guarantee.status, "guarantee"))

    def _settle(self, context: Context) -> Guarantee:
        guarantee = context.season.guarantees[self.guarantee]
        if guarantee.callable and guarantee.callable.cause == "default_not_cured":
            guarantee.requirement = None
        elif guarantee.callable:
            guarantee.settled_causes.add(guarantee.callable.cause)
        guarantee.callable, guarantee.owed_since = None, context.at
        return guarantee


class CallGuarantee(_Settlement):
    """Record that a callable guarantee was called. A performance guarantee goes back to users in G."""

    TYPE = "guarantee.called"
    PATH = "guarantees/call"

    amount: Pesos
    called_on: Day

    def refusals(self, context: Context) -> Iterator[Refusal]:
        yield from super().refusals(context)
        guarantee = context.season.guarantees.get(self.guarantee)
        if not guarantee or not guarantee.callable:
            return
        since, instrument = day_of(guarantee.callable.since), guarantee.in_force(self.called_on)
        if not since <= self.called_on <= day_of(context.at):
            yield refuse("wrong_date.call", day=since)
        elif not instrument:
            yield refuse("no_instrument")
        elif not 0 < self.amount <= instrument.amount:
            yield refuse("wrong_amount", amount=round_half_up(instrument.amount, 2))

    def parties(self, context: Context) -> tuple[str, ...]:
        guarantee = context.season.guarantees[self.guarantee]
        return (
            context.season.contracts[guarantee.contract].parties()
            if guarantee.contract
            else (guarantee.party,)
        )

    def apply(self, context: Context) -> None:
        season, guarantee = context.season, self._settle(context)
        guarantee.calls.append(Call(self.called_on, self.amount))
        guarantee.instrument, guarantee.earlier, guarantee.requirement = None, [], None
        if not guarantee.contract:
            guarantee.closed = "called"
        elif guarantee.kind == "performance" and season.passes_through:
            account = context.log.account(
                season.contracts[guarantee.contract].holder("buyer", self.called_on)
            )
            month = month_of(self.called_on)
            account.refunds[month] = account.refunds.get(month, Fraction()) + Fraction(self.amount)
            account.touch(shift_month(month, 1), context.at)
            account.open_months = None


class WaiveCall(_Settlement):
    """Decide not to call a callable guarantee. If it is still owed, it is required anew."""

    TYPE = "guarantee.waived"
    PATH = "guarantees/waiver"
    ACCESS = Access.STAFF

    def apply(self, context: Context) -> None:
        self._settle(context)


class RecordOperation(AboutApplication, Command):
    """Record the day on which a project began commercial operation, which frees its start-up guarantee."""

    TYPE = "project.operating"
    PATH = "commercial-operation"
    ROLES = ADMINISTRATOR
    ACCESS = Access.STAFF

    since: Day

    def refusals(self, context: Context) -> Iterator[Refusal]:
        application = context.season.applications.get(self.application)
        if not application or not application.startup:
            yield refuse("not_found.project")
        elif application.operating_since:
            yield refuse("already_recorded", day=application.operating_since)
        elif self.since > day_of(context.at):
            yield refuse("wrong_date.future")

    def apply(self, context: Context) -> None:
        application = context.season.applications[self.application]
        application.operating_since, application.operation_recorded_at = self.since, context.at
        startup = application.startup
        # The plant was on time and only this record was late.
        if startup and startup.callable and startup.callable.cause == "plant_late":
            startup.callable = None if self.since <= day_of(startup.callable.since) else startup.callable
