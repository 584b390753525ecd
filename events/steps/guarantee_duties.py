"""What happens to a guarantee by itself: requirement, reminders, default, cure and release."""

from datetime import datetime
from typing import Literal

from events.duty import Duty, Occasion, Step, paused
from events.payload import Access, Context, Decision
from events.state.guarantee import CallCause, Forfeit, Guarantee, Requirement
from events.state.log import Log
from events.state.season import Season
from events.steps.deadlines import business_deadline, reminders_before, stated_or_counted
from events.steps.guarantee_terms import (
    forfeit,
    index_month,
    needed_until,
    release_time,
    renewal_deadline,
    size,
)
from events.steps.guarantees import AboutGuarantee
from rules.calendar import Deadline, Instant, at_hour, day_of, first_day
from rules.exact import Month, Pesos

_STEP = Step.GUARANTEES


class _GuaranteeDecision(AboutGuarantee, Decision):
    ACCESS = Access.STAFF
    NOTICE = True

    rule: str = "guarantees/1"


class GuaranteeRequired(_GuaranteeDecision):
    TYPE = "guarantee.required"
    # The amount gives away the contract's price.
    ACCESS = Access.CONFIDENTIAL

    purpose: Literal["first", "renewal", "replacement"]
    amount: Pesos
    index_month: Month | None
    due: Deadline

    def apply(self, context: Context) -> None:
        guarantee = context.season.guarantees[self.guarantee]
        guarantee.amount = self.amount
        guarantee.requirement = Requirement(self.due.at, reminders_before(context, self.due.at))


class GuaranteeReminder(_GuaranteeDecision):
    TYPE = "guarantee.reminded"

    due: Instant

    def apply(self, context: Context) -> None:
        if requirement := context.season.guarantees[self.guarantee].requirement:
            del requirement.reminders[:1]


class GuaranteeDefaulted(_GuaranteeDecision):
    TYPE = "guarantee.defaulted"

    missed: Instant
    cure_until: Deadline

    def apply(self, context: Context) -> None:
        if requirement := context.season.guarantees[self.guarantee].requirement:
            requirement.cure_until = self.cure_until.at
            requirement.reminders = reminders_before(context, self.cure_until.at)


class DefaultCured(_GuaranteeDecision):
    TYPE = "guarantee.cured"

    def apply(self, context: Context) -> None:
        guarantee = context.season.guarantees[self.guarantee]
        guarantee.requirement = None
        if guarantee.callable and guarantee.callable.cause == "default_not_cured":
            guarantee.callable = None


class GuaranteeCallable(_GuaranteeDecision):
    TYPE = "guarantee.callable"

    cause: CallCause
    since: Instant

    def apply(self, context: Context) -> None:
        season = context.season
        guarantee = season.guarantees[self.guarantee]
        guarantee.callable = Forfeit(self.cause, self.since)
        if self.cause != "default_not_cured" or not guarantee.requirement:
            return
        guarantee.requirement.cure_expired = True
        if guarantee.first_posted_at:
            return
        # There is no instrument to call, so the bid bond that was held for it answers.
        for application in season.applications.values():
            its_own = application.id == guarantee.application or any(
                each.guarantees.get(application.side) is guarantee for each in application.contracts
            )
            if its_own and application.company == guarantee.party:
                application.bond.forfeit = application.bond.forfeit or Forfeit("failed_to_post", context.at)


class GuaranteeReleased(_GuaranteeDecision):
    TYPE = "guarantee.released"

    def apply(self, context: Context) -> None:
        guarantee = context.season.guarantees[self.guarantee]
        guarantee.closed, guarantee.requirement, guarantee.callable = "released", None, None


def _requirement_duty(log: Log, season: Season, guarantee: Guarantee, requirement: Requirement) -> Duty:
    """It goes by when the instrument came, not by what was recorded first, so an outage changes nothing."""
    name, party, met = guarantee.id, (guarantee.party,), requirement.met_late_at
    due = requirement.cure_until or requirement.due
    task = "cure" if requirement.cure_until else "renewal" if guarantee.instrument else "guarantee"

    def default(occasion: Occasion) -> Decision:
        # The cure period counts from the notice, which the party cannot have had earlier.
        cure = business_deadline(log, season, day_of(occasion.at), season.rules.guarantees.cure_days)
        return GuaranteeDefaulted(guarantee=name, missed=due, cure_until=cure)

    def expire(_: Occasion) -> Decision:
        return GuaranteeCallable(guarantee=name, cause="default_not_cured", since=due)

    if met and requirement.cure_until and (met < due or requirement.cure_expired):
        return Duty(_STEP, "cure", met, lambda _: DefaultCured(guarantee=name))
    if requirement.cure_expired:
        return Duty(_STEP, task, waiting_on=party, deadline=due)
    if requirement.reminders and not met:
        moment = requirement.reminders[0]
        return Duty(_STEP, task, moment, lambda _: GuaranteeReminder(guarantee=name, due=due), party, due)
    return Duty(_STEP, task, due, expire if requirement.cure_until else default, party, due)


def _requiring_duty(log: Log, season: Season, guarantee: Guarantee) -> Duty | None:
    rules, held, until = season.rules.guarantees, guarantee.instrument, needed_until(season, guarantee)
    if held and until and held.valid_until >= until:
        return None
    due, renewal = guarantee.owed_since, None
    if held:
        renewal = renewal_deadline(log, season, held.valid_until)
        due = max(due, business_deadline(log, season, day_of(renewal.at), -rules.renewal_notice_days).at)
    if guarantee.contract and not guarantee.amount:
        base = season.contracts[guarantee.contract].terms.base_month
        month = index_month(log, base, max(due, log.now))
        if not month:
            return Duty(_STEP, "indices", waiting_on=("administrator",))
        due = max(due, at_hour(first_day(month)), log.indices_reported_at[base])

    def require(occasion: Occasion) -> Decision:
        sizing = size(log, season, guarantee, occasion.at)
        assert sizing, "indices are never withdrawn"
        stated = None if guarantee.first_posted_at else season.timetable.guarantees
        counted = stated_or_counted(log, season, stated, occasion.at, rules.posting_days)
        return GuaranteeRequired(
            guarantee=guarantee.id,
            purpose="renewal" if held else "replacement" if guarantee.first_posted_at else "first",
            amount=sizing.amount,
            index_month=sizing.index_month,
            due=renewal if renewal and renewal.at > occasion.at else counted,
        )

    return Duty(_STEP, "requirement", due, require)


def _due(duty: Duty) -> tuple[bool, datetime | None]:
    return (duty.due is None, duty.due)


def guarantee_duty(log: Log, season: Season, guarantee: Guarantee) -> Duty | None:
    name, requirement = guarantee.id, guarantee.requirement
    if guarantee.closed or (guarantee.kind == "bid_bond" and not guarantee.instrument):
        return None
    if season.suspended_at:
        return paused(_STEP)
    cured = requirement is not None and requirement.met_late_at is not None
    if guarantee.callable and guarantee.instrument and not cured:
        return Duty(
            _STEP, "call", waiting_on=("administrator",), deadline=at_hour(guarantee.instrument.valid_until)
        )

    # Among duties due at the same moment, the first listed goes first.
    duties = []
    if not guarantee.callable and guarantee.instrument and (cause := forfeit(log, season, guarantee)):
        notice = GuaranteeCallable(guarantee=name, cause=cause.cause, since=cause.since)
        duties.append(Duty(_STEP, "forfeit", cause.since, lambda _: notice))
    release = release_time(season, guarantee)
    if release:
        # A forfeit that is already known must not be outrun by the release.
        release = max(release, duties[0].due or release) if duties and guarantee.forfeit else release
        duties.append(
            Duty(
                _STEP,
                "release",
                max(release, guarantee.owed_since),
                lambda _: GuaranteeReleased(guarantee=name),
            )
        )
    owed = (
        _requirement_duty(log, season, guarantee, requirement)
        if requirement
        else _requiring_duty(log, season, guarantee)
    )
    if owed and not owed.due and duties:
        # Keep showing who is awaited while a later decision is scheduled.
        first = min(duties, key=_due)
        return Duty(_STEP, owed.task, first.due, first.decide, owed.waiting_on, owed.deadline)
    return min([*duties, owed] if owed else duties, key=_due, default=Duty(_STEP, "release"))
