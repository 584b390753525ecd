"""Under rule set 1: a guarantee's requirement, reminders, default, cure and release."""

from dataclasses import replace

from events.duty import DecisionInputs, Duty, Step, paused
from events.payload import Context, Decision
from events.rule_set_1.flags import flags, latest_guarantee
from events.rule_set_1.guarantee_terms import forfeit, is_covered_to_the_end, release_time, size
from events.rule_set_1.overrides import EFFECTS, overrides
from events.state.guarantee import Forfeit, Guarantee, Requirement
from events.state.log import Log
from events.state.season import Season
from events.steps.deadlines import business_deadline, stated_or_counted
from events.steps.guarantees.decisions import (
    DefaultCured,
    GuaranteeCallable,
    GuaranteeDefaulted,
    GuaranteeReleased,
    GuaranteeReminder,
    GuaranteeRequired,
)
from events.steps.guarantees.obligations import index_month, renewal_deadline, renewal_notice_time
from rules.calendar import ONE_DAY, at_hour, day_of, first_day

_STEP = Step.GUARANTEES


@overrides(EFFECTS, GuaranteeRequired)
def _require(decision: GuaranteeRequired, context: Context) -> None:
    decision.apply(context)
    own = flags(context.season, context.season.guarantees[decision.guarantee])
    own.cure_expired, own.met_late_at = False, None


@overrides(EFFECTS, DefaultCured)
def _cure(decision: DefaultCured, context: Context) -> None:
    guarantee = context.season.guarantees[decision.guarantee]
    guarantee.requirements[-1].cure_announced, guarantee.requirement = True, None
    if guarantee.callable and guarantee.callable.cause == "default_not_cured":
        guarantee.announced = []


@overrides(EFFECTS, GuaranteeCallable)
def _become_callable(decision: GuaranteeCallable, context: Context) -> None:
    season = context.season
    guarantee = season.guarantees[decision.guarantee]
    own = flags(season, guarantee)
    guarantee.announced = [Forfeit(decision.cause, decision.since)]
    if decision.cause != "default_not_cured" or not guarantee.requirement:
        return
    own.cure_expired = True
    if own.first_posted_at:
        return
    # There is no instrument to call, so the bid bond that was held for it answers.
    for application in season.applications.values():
        its_own = application.id == guarantee.application or any(
            latest_guarantee(each, application.side) is guarantee for each in application.contracts
        )
        if its_own and application.company == guarantee.party:
            bond = flags(season, application.bond)
            bond.forfeit = bond.forfeit or Forfeit("failed_to_post", context.at)


def _requirement_duty(log: Log, season: Season, guarantee: Guarantee, requirement: Requirement) -> Duty:
    own = flags(season, guarantee)
    name, party, met = guarantee.id, (guarantee.party,), own.met_late_at
    due = requirement.cure_until or requirement.due
    task = "cure" if requirement.cure_until else "renewal" if own.instrument else "guarantee"

    def default(inputs: DecisionInputs) -> Decision:
        cure = business_deadline(log, season, day_of(inputs.at), season.rules.guarantees.cure_days)
        return GuaranteeDefaulted(guarantee=name, missed=due, cure_until=cure)

    def expire(_: DecisionInputs) -> Decision:
        return GuaranteeCallable(guarantee=name, cause="default_not_cured", since=due)

    if met and requirement.cure_until and (met < due or own.cure_expired):
        return Duty(_STEP, "cure", met, lambda _: DefaultCured(guarantee=name))
    if own.cure_expired:
        return Duty(_STEP, task, waiting_on=party, deadline=due)
    if requirement.reminders and not met:
        moment = requirement.reminders[0]
        return Duty(_STEP, task, moment, lambda _: GuaranteeReminder(guarantee=name, due=due), party, due)
    return Duty(_STEP, task, due, expire if requirement.cure_until else default, party, due)


def _requiring_duty(log: Log, season: Season, guarantee: Guarantee) -> Duty | None:
    if is_covered_to_the_end(season, guarantee):
        return None
    own = flags(season, guarantee)
    held, due, renewal = own.instrument, own.owed_since, None
    if held:
        renewal = renewal_deadline(log, season, held.valid_until)
        due = max(due, renewal_notice_time(log, season, held.valid_until))
    if guarantee.contract and not guarantee.amount:
        base = season.contracts[guarantee.contract].terms.base_month
        month = index_month(log, base, max(due, log.now))
        if not month:
            return Duty(_STEP, "indices", waiting_on=("administrator",))
        due = max(due, at_hour(first_day(month)), log.indices_reported_at[base])

    def require(inputs: DecisionInputs) -> Decision:
        sizing = size(log, season, guarantee, inputs.at)
        assert sizing, "indices are never withdrawn"
        stated = None if own.first_posted_at else season.timetable.guarantees
        counted = stated_or_counted(log, season, stated, inputs.at, season.rules.guarantees.posting_days)
        return GuaranteeRequired(
            guarantee=guarantee.id,
            purpose="renewal" if held else "replacement" if own.first_posted_at else "first",
            amount=sizing.amount,
            index_month=sizing.index_month,
            due=renewal if renewal and renewal.at > inputs.at else counted,
        )

    return Duty(_STEP, "requirement", due, require)


def _keeping_duty(log: Log, season: Season, guarantee: Guarantee) -> Duty | None:
    if guarantee.kind == "bid_bond" and season.applications[guarantee.application or ""].qualified is False:
        return None
    if guarantee.requirement:
        return _requirement_duty(log, season, guarantee, guarantee.requirement)
    return _requiring_duty(log, season, guarantee)


def _ending_duty(log: Log, season: Season, guarantee: Guarantee) -> Duty | None:
    own, name, release = flags(season, guarantee), guarantee.id, release_time(season, guarantee)
    cause = forfeit(log, season, guarantee) if own.instrument and not guarantee.callable else None
    # A plant's deadline is only a prospect, which a release may overtake. Any other forfeit is a fact.
    if cause and (own.forfeit or not release or cause.since <= release):
        return Duty(
            _STEP,
            "forfeit",
            cause.since,
            lambda _: GuaranteeCallable(guarantee=name, cause=cause.cause, since=cause.since),
        )
    if release:
        return Duty(
            _STEP, "release", max(release, own.owed_since), lambda _: GuaranteeReleased(guarantee=name)
        )
    return None


def guarantee_duty(log: Log, season: Season, guarantee: Guarantee) -> Duty | None:
    if guarantee.closed:
        return None
    own = flags(season, guarantee)
    if guarantee.kind == "bid_bond" and not own.instrument:
        return None
    if season.suspended_at:
        return paused(_STEP)
    cured = guarantee.requirement is not None and own.met_late_at is not None
    if guarantee.callable and own.instrument and not cured:
        expiry = at_hour(own.instrument.valid_until + ONE_DAY)
        return Duty(_STEP, "call", waiting_on=("administrator",), deadline=expiry)
    keeping, ending = _keeping_duty(log, season, guarantee), _ending_duty(log, season, guarantee)
    if not keeping or not ending:
        return keeping or ending or Duty(_STEP, "release")
    if not keeping.due:
        return replace(keeping, due=ending.due, decide=ending.decide)
    return ending if ending.due and ending.due <= keeping.due else keeping
