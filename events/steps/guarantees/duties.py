"""What happens to a guarantee by itself: requirement, reminders, default, cure and release."""

from dataclasses import replace
from typing import Literal

from events.duty import DecisionInputs, Duty, Step, paused
from events.payload import Access, Context, Decision
from events.state.guarantee import CallCause, Forfeit, Guarantee, Requirement
from events.state.log import Log
from events.state.season import Season
from events.steps.deadlines import business_deadline, reminders_before, stated_or_counted
from events.steps.guarantees.commands import AboutGuarantee
from events.steps.guarantees.terms import (
    forfeit,
    index_month,
    is_covered_to_the_end,
    release_time,
    renewal_deadline,
    size,
)
from rules.calendar import ONE_DAY, Deadline, Instant, at_hour, day_of, first_day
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

    def default(inputs: DecisionInputs) -> Decision:
        # The cure period counts from the notice, which the party cannot have had earlier.
        cure = business_deadline(log, season, day_of(inputs.at), season.rules.guarantees.cure_days)
        return GuaranteeDefaulted(guarantee=name, missed=due, cure_until=cure)

    def expire(_: DecisionInputs) -> Decision:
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
    if is_covered_to_the_end(season, guarantee):
        return None
    rules, held = season.rules.guarantees, guarantee.instrument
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

    def require(inputs: DecisionInputs) -> Decision:
        sizing = size(log, season, guarantee, inputs.at)
        assert sizing, "indices are never withdrawn"
        stated = None if guarantee.first_posted_at else season.timetable.guarantees
        counted = stated_or_counted(log, season, stated, inputs.at, rules.posting_days)
        return GuaranteeRequired(
            guarantee=guarantee.id,
            purpose="renewal" if held else "replacement" if guarantee.first_posted_at else "first",
            amount=sizing.amount,
            index_month=sizing.index_month,
            due=renewal if renewal and renewal.at > inputs.at else counted,
        )

    return Duty(_STEP, "requirement", due, require)


def _keeping_duty(log: Log, season: Season, guarantee: Guarantee) -> Duty | None:
    if guarantee.kind == "bid_bond" and season.applications[guarantee.application or ""].qualified is False:
        # It is only held in case an objection is upheld.
        return None
    if guarantee.requirement:
        return _requirement_duty(log, season, guarantee, guarantee.requirement)
    return _requiring_duty(log, season, guarantee)


def _ending_duty(log: Log, season: Season, guarantee: Guarantee) -> Duty | None:
    name, release = guarantee.id, release_time(season, guarantee)
    cause = forfeit(log, season, guarantee) if guarantee.instrument and not guarantee.callable else None
    # A plant's deadline is only a prospect, which a release may overtake. Any other forfeit is a fact.
    if cause and (guarantee.forfeit or not release or cause.since <= release):
        return Duty(
            _STEP,
            "forfeit",
            cause.since,
            lambda _: GuaranteeCallable(guarantee=name, cause=cause.cause, since=cause.since),
        )
    if release:
        due = max(release, guarantee.owed_since)
        return Duty(_STEP, "release", due, lambda _: GuaranteeReleased(guarantee=name))
    return None


def guarantee_duty(log: Log, season: Season, guarantee: Guarantee) -> Duty | None:
    if guarantee.closed or (guarantee.kind == "bid_bond" and not guarantee.instrument):
        return None
    if season.suspended_at:
        return paused(_STEP)
    cured = guarantee.requirement is not None and guarantee.requirement.met_late_at is not None
    if guarantee.callable and guarantee.instrument and not cured:
        expiry = at_hour(guarantee.instrument.valid_until + ONE_DAY)
        return Duty(_STEP, "call", waiting_on=("administrator",), deadline=expiry)
    keeping, ending = _keeping_duty(log, season, guarantee), _ending_duty(log, season, guarantee)
    if not keeping or not ending:
        return keeping or ending or Duty(_STEP, "release")
    if not keeping.due:
        # Who is awaited stays in view while a later decision is scheduled.
        return replace(keeping, due=ending.due, decide=ending.decide)
    return ending if ending.due and ending.due <= keeping.due else keeping
