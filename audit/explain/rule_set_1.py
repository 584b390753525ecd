"""Explaining a guarantee by the flags of rule set 1, for the seasons that followed it."""

from collections.abc import Iterator

from audit.explain.context import CALENDAR, Derivation, EarlierEvent, EventContext, explains_under_rule_set_1
from audit.explain.contracts import own_fields
from audit.explain.facts import PESOS, Fact, as_field, fact
from audit.explain.guarantees import indexed_sizing
from events.rule_set_1.flags import flags, latest_guarantee, successors
from events.rule_set_1.guarantee_terms import needed_until, plant_deadline, release_time
from events.state.guarantee import Guarantee
from events.steps.guarantees.decisions import (
    DefaultCured,
    GuaranteeCallable,
    GuaranteeDefaulted,
    GuaranteeReleased,
    GuaranteeReminder,
    GuaranteeRequired,
)


def _standing(context: EventContext, guarantee: Guarantee) -> Iterator[Fact]:
    yield fact("kind", guarantee.kind)
    yield fact("owed by", guarantee.party)
    yield fact("for", guarantee.contract or guarantee.application)
    yield fact("instrument held", flags(context.season, guarantee).instrument)
    if guarantee.contract:
        yield fact("needed until", needed_until(context.season, guarantee))
    if requirement := guarantee.requirement:
        yield fact("amount required", guarantee.amount, PESOS)
        yield fact("instrument due", requirement.due)
        yield fact("cure period ends", requirement.cure_until)
        yield fact("posted late", flags(context.season, guarantee).met_late_at)


def _history(context: EventContext, guarantee: Guarantee) -> list[EarlierEvent]:
    """Its own events, and those of the contracts that it answers for."""
    subjects, types = [context.event.subject, f"contract:{guarantee.contract}"], list(CALENDAR)
    if guarantee.application:
        contracts = context.season.applications[guarantee.application].contracts
        subjects += [f"contract:{each.id}" for each in contracts]
    return context.of_type(*types, "season.cancelled") + context.about(*subjects)


def _sizing(context: EventContext, guarantee: Guarantee, month: str | None) -> Iterator[Fact]:
    season = context.season
    if guarantee.contract and month:
        yield from indexed_sizing(context, guarantee, month)
    elif guarantee.kind == "startup":
        contracts = season.applications[guarantee.application or ""].contracts
        yield from context.parameters("guarantees", "startup_rate", "startup_share")
        yield fact("a year's award", sum(each.terms.yearly_supply().energy for each in contracts), "kWh")
    else:
        yield fact("bid bond, as sized for the application", guarantee.amount, PESOS)


@explains_under_rule_set_1(GuaranteeRequired)
def _required(context: EventContext, decision: GuaranteeRequired) -> Derivation:
    guarantee = context.season.guarantees[decision.guarantee]
    inputs = [
        *_standing(context, guarantee),
        *_sizing(context, guarantee, decision.index_month),
        *context.parameters("guarantees", "posting_days", "renewal_days", "renewal_notice_days"),
        fact("timetable.guarantees", context.season.timetable.guarantees),
    ]
    rests_on = _history(context, guarantee)
    if guarantee.contract:
        base = context.season.contracts[guarantee.contract].terms.base_month
        rests_on += context.indices(base, decision.index_month)
    result = [
        fact("purpose", decision.purpose),
        fact("amount", decision.amount, PESOS),
        fact("due", decision.due),
    ]
    return Derivation(inputs, result, rests_on)


@explains_under_rule_set_1(GuaranteeReminder, GuaranteeDefaulted, DefaultCured)
def _deadline(
    context: EventContext, decision: GuaranteeReminder | GuaranteeDefaulted | DefaultCured
) -> Derivation:
    guarantee = context.season.guarantees[decision.guarantee]
    inputs = [
        *_standing(context, guarantee),
        *context.parameters("deadlines", "reminder_days", "closing_hour"),
        *context.parameters("guarantees", "cure_days"),
    ]
    return Derivation(inputs, own_fields(decision), _history(context, guarantee))


@explains_under_rule_set_1(GuaranteeCallable, GuaranteeReleased)
def _end(context: EventContext, decision: GuaranteeCallable | GuaranteeReleased) -> Derivation:
    season = context.season
    guarantee = season.guarantees[decision.guarantee]
    forfeit = flags(season, guarantee).forfeit
    inputs = [
        *_standing(context, guarantee),
        fact("forfeited for", as_field("cause", forfeit and forfeit.cause)),
        fact("no longer owed from", release_time(season, guarantee)),
    ]
    rests_on, others = _history(context, guarantee), successors(season, guarantee)
    if application := season.applications.get(guarantee.application or ""):
        own = context.about(f"application:{application.id}")
        rests_on += [each for each in own if each.type in ("application.decided", "project.operating")]
        if guarantee.kind == "startup":
            inputs.append(fact("the plant must operate by", plant_deadline(context.log, season)))
            inputs.append(fact("it has operated since", application.operating_since))
            inputs += context.parameters("guarantees", "startup_grace_months")
        else:
            rests_on += context.of_type("window.closed", "results.published", "auction.voided")
            others += filter(
                None, (latest_guarantee(each, application.side) for each in application.contracts)
            )
            others += [application.startup] if application.startup else []
    inputs += [
        fact(
            "{guarantee} first posted",
            flags(season, each).first_posted_at,
            guarantee=as_field("guarantee", each.id),
        )
        for each in others
    ]
    rests_on += context.about(*(f"guarantee:{each.id}" for each in others))
    return Derivation(inputs, own_fields(decision), rests_on)
