"""Explaining a guarantee's amount, its deadlines and its end, from the dated facts about it."""

from collections.abc import Iterator

from audit.explain.context import CALENDAR, Derivation, EarlierEvent, EventContext, explains
from audit.explain.contracts import own_fields
from audit.explain.facts import PESOS, PRICE, Fact, as_field, fact
from events.state.guarantee import Guarantee
from events.state.season import Season
from events.steps.guarantees.decisions import (
    DefaultCured,
    GuaranteeCallable,
    GuaranteeDefaulted,
    GuaranteeLifted,
    GuaranteeReleased,
    GuaranteeReminder,
    GuaranteeRequired,
    GuaranteeResized,
)
from events.steps.guarantees.obligations import (
    application_of,
    contracts_behind_startup,
    plant_deadline,
    successors,
    taken_up_at,
    tenures_of,
)
from events.steps.guarantees.standing import Standing
from rules.calendar import day_of

_AUCTIONS_END = ("window.closed", "share.submitted", "results.published", "auction.voided")
_RULINGS = ("application.decided", "application.overturned", "project.")


def indexed_sizing(context: EventContext, guarantee: Guarantee, month: str) -> Iterator[Fact]:
    log, terms = context.log, context.season.contracts[guarantee.contract or ""].terms
    yield from context.parameters("guarantees", f"{guarantee.kind}_share")
    yield fact("a year's energy", terms.yearly_supply().energy, "kWh")
    yield fact("a year's value as bid", terms.yearly_supply().value_as_bid, PESOS)
    yield fact("IPP of {month}", log.ipp.get(month), month=as_field("month", month))
    yield fact(
        "IPP of the award month, {month}",
        log.ipp.get(terms.base_month),
        month=as_field("month", terms.base_month),
    )
    yield fact("CERE of {month}", log.cere.get(month), PRICE, month=as_field("month", month))


def _sizing(context: EventContext, standing: Standing, month: str | None) -> Iterator[Fact]:
    guarantee = standing.guarantee
    if guarantee.contract and month:
        yield from indexed_sizing(context, guarantee, month)
    elif guarantee.kind == "startup":
        yield from context.parameters("guarantees", "startup_rate", "startup_share")
        for each in contracts_behind_startup(standing.season, guarantee, day_of(context.event.at)):
            energy = each.terms.yearly_supply().energy
            yield fact("a year's energy of {contract}", energy, "kWh", contract=each.id)
    elif guarantee.kind == "bid_bond":
        yield fact("bid bond, as sized for the application", guarantee.amount, PESOS)


def _obligation(context: EventContext, standing: Standing) -> Iterator[Fact]:
    season, guarantee = standing.season, standing.guarantee
    yield fact("kind", guarantee.kind)
    yield fact("owed by", guarantee.party)
    yield fact("for", guarantee.contract or guarantee.application)
    for contract, tenure in tenures_of(season, guarantee):
        first = max(tenure.first, day_of(max(contract.signatures.values())))
        yield fact("holds {contract} from", first, contract=contract.id)
        yield fact("holds {contract} until", tenure.last, contract=contract.id)
    yield fact("no longer owed from", standing.ends_at)
    for each in successors(season, guarantee):
        name = as_field("guarantee", each.id)
        yield fact("{guarantee} first posted", taken_up_at(season, each), guarantee=name)
    if guarantee.kind == "startup":
        application = application_of(season, guarantee)
        yield fact("the plant must operate by", plant_deadline(standing.log, season, application))
        yield fact("it has operated since", application.operating_since)
        yield from context.parameters("guarantees", "startup_grace_months")
        yield fact("months of extension", application.extension_months)


def _cover(standing: Standing) -> Iterator[Fact]:
    """Of the instruments, the latest, those in hand, and those that were called."""
    guarantee, cover = standing.guarantee, standing.cover
    shown = [each.posting for each in cover.held if each.drawn or each in cover.in_hand]
    for posting in dict.fromkeys([*shown, *guarantee.postings[-1:]]):
        yield fact("instrument of event {position}", posting.instrument, position=posting.id)
        yield fact("event {position}: posted", posting.at, position=posting.id)
        yield fact("event {position}: counts", posting.counts, position=posting.id)
    for call in guarantee.calls:
        yield fact(
            "called on {day}, by event {position}",
            call.amount,
            PESOS,
            day=as_field("day", call.day),
            position=call.id,
        )
    yield from (fact("waived by event {position}", each.at, position=each.id) for each in guarantee.waivers)
    yield fact("cover left", standing.left, PESOS)
    yield fact("cover expires", cover.expiry)
    if asked := standing.requirement or guarantee.requirement:
        yield fact("notice given", asked.noticed_at)
        yield fact("amount required", asked.amount, PESOS)
        yield fact("instrument due", asked.due)
        yield fact("cure period ends", asked.cure_until)
    if guarantee.corrected_at:
        yield fact("a fact was last corrected", guarantee.corrected_at)


def _causes(context: EventContext, standing: Standing) -> Iterator[Fact]:
    """Those that had arisen. The rest are only foreseen."""
    arisen = [each for each in standing.causes if each.since <= context.event.at]
    for number, cause in enumerate(arisen, start=1):
        yield fact("cause {number}", as_field("cause", cause.code), number=number)
        if cause.against is not standing.guarantee:
            yield fact("cause {number}: against", as_field("guarantee", cause.against.id), number=number)
        yield fact("cause {number}: since", cause.since, number=number)
        ends = {"put right": cause.until, "called": cause.called_at, "waived": cause.waived_at}
        yield from (fact(f"cause {{number}}: {how}", at, number=number) for how, at in ends.items() if at)
    yield fact("open causes", sum(each.is_open for each in arisen))


def _with_successors(season: Season, guarantee: Guarantee) -> list[Guarantee]:
    found = [guarantee]
    for each in found:
        found += [later for later in successors(season, each) if later not in found]
    return found


def _history(context: EventContext, standing: Standing, month: str | None) -> list[EarlierEvent]:
    """Its own events, and those of the guarantees, contracts and applications that it answers for."""
    season, guarantee = standing.season, standing.guarantee
    related = [*_with_successors(season, guarantee), *(each.against for each in standing.causes)]
    rests_on = context.of_type(*CALENDAR, "season.cancelled")
    if guarantee.contract:
        contracts = [season.contracts[guarantee.contract]]
        # A call on the guarantee that stood in for it answers for its causes too.
        related += [each for each in contracts[0].guarantees if each.kind == guarantee.kind]
        applicants = [contracts[0].terms.project, contracts[0].terms.buyer]
        rests_on += context.indices(contracts[0].terms.base_month, month)
    else:
        application = application_of(season, guarantee)
        contracts, applicants = application.contracts, [application.id]
        rests_on += context.of_type(*_AUCTIONS_END) if guarantee.kind == "bid_bond" else []
    rulings = context.about(*(f"application:{each}" for each in applicants))
    rests_on += [each for each in rulings if each.type.startswith(_RULINGS)]
    subjects = [*(f"guarantee:{each.id}" for each in related), *(f"contract:{c.id}" for c in contracts)]
    return rests_on + context.about(*subjects)


def _standing(context: EventContext, name: str) -> Standing:
    return Standing(context.log, context.season, context.season.guarantees[name])


def _facts(context: EventContext, standing: Standing) -> list[Fact]:
    return [*_obligation(context, standing), *_cover(standing), *_causes(context, standing)]


@explains(GuaranteeRequired, GuaranteeResized)
def _amount(context: EventContext, decision: GuaranteeRequired | GuaranteeResized) -> Derivation:
    standing = _standing(context, decision.guarantee)
    month, result = standing.guarantee.index_month, []
    if isinstance(decision, GuaranteeRequired):
        month, result = decision.index_month, [fact("purpose", decision.purpose)]
    inputs = [
        *_facts(context, standing),
        *_sizing(context, standing, month),
        *context.parameters("guarantees", "posting_days", "renewal_days", "renewal_notice_days"),
        fact("timetable.guarantees", context.season.timetable.guarantees),
    ]
    result += [
        fact("whole cover owed", decision.total or decision.amount, PESOS),
        fact("amount", decision.amount, PESOS),
        fact("due", decision.due) if decision.due else fact("deadline unchanged", True),
    ]
    return Derivation(inputs, result, _history(context, standing, month))


@explains(GuaranteeReminder, GuaranteeDefaulted, DefaultCured)
def _deadline(
    context: EventContext, decision: GuaranteeReminder | GuaranteeDefaulted | DefaultCured
) -> Derivation:
    standing = _standing(context, decision.guarantee)
    inputs = [
        *_facts(context, standing),
        *context.parameters("deadlines", "reminder_days", "closing_hour"),
        *context.parameters("guarantees", "cure_days"),
    ]
    return Derivation(inputs, own_fields(decision), _history(context, standing, None))


@explains(GuaranteeCallable, GuaranteeLifted, GuaranteeReleased)
def _end(
    context: EventContext, decision: GuaranteeCallable | GuaranteeLifted | GuaranteeReleased
) -> Derivation:
    standing = _standing(context, decision.guarantee)
    guarantee = standing.guarantee
    inputs = [*_facts(context, standing), *context.parameters("guarantees", "last_days", "remainder_days")]
    if isinstance(decision, GuaranteeLifted):
        inputs += _sizing(context, standing, guarantee.index_month)
        inputs += [
            fact("was announced callable for", as_field("cause", e.cause)) for e in guarantee.announced
        ]
    return Derivation(inputs, own_fields(decision), _history(context, standing, guarantee.index_month))
