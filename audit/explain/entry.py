"""Explaining who got in: qualification, the bid window, the opening and the scores."""

from audit.explain.context import CALENDAR, Derivation, EarlierEvent, EventContext, explains
from audit.explain.facts import PESOS, PRICE, Fact, Worded, as_field, fact, titled
from audit.wording import shown_json
from events.state.cover import cover_of
from events.steps.bidding import WindowClosed, WindowOpened
from events.steps.opening import BidsOpened, ProjectsScored, TechnicalOffersOpened
from events.steps.prequalification import ApplicationDecided, PrequalificationClosed, judged_at
from messages import _, name_of
from rules.calendar import day_of
from rules.offers import BOOK_UNITS
from rules.prequalification import checklist


@explains(ApplicationDecided)
def _application(context: EventContext, decision: ApplicationDecided) -> Derivation:
    application = context.season.applications[decision.application]
    documents, bond = application.documents, application.bond
    inputs = [
        fact("side", application.side),
        fact("energy declared", application.yearly_energy_gwh, "GWh-year"),
        *context.parameters("guarantees", "bid_bond_rate", f"{application.side}_bid_bond_share"),
        fact("bid bond posted", cover_of(bond).instrument),
    ]
    if application.project:
        inputs += [fact(name, value) for name, value in application.project]
        inputs += context.parameters("prequalification", "min_capacity_mw", "min_registry_phase")
    for item in checklist(application.side, context.season.rules.prequalification):
        status = documents[item].status if item in documents else "missing"
        inputs.append(fact("document {item}", as_field("status", status), item=as_field("item", item)))
    if context.rule_set > 1:
        at = judged_at(context.season, application)
        inputs += [
            fact("judged as of", at),
            fact("the bond's worth then", cover_of(bond).worth_on(day_of(at)), PESOS),
        ]
        inputs += context.parameters("prequalification", "correction_days")
        inputs += [
            fact("time to correct {item}", until, item=as_field("item", item))
            for item, until in application.correct_by.items()
        ]
    result = [
        fact("qualified", decision.qualified),
        fact("bid bond required", decision.bid_bond_required, PESOS),
        *(fact("unmet", each) for each in decision.unmet),
    ]
    objections = [o.id for o in context.season.objections.values() if o.application == application.id]
    subjects = (context.event.subject, f"guarantee:{bond.id}", *(f"objection:{each}" for each in objections))
    return Derivation(inputs, result, context.of_type(*CALENDAR) + context.about(*subjects))


@explains(PrequalificationClosed)
def _closing(context: EventContext, decision: PrequalificationClosed) -> Derivation:
    return Derivation(
        [fact("timetable.qualification", context.season.timetable.qualification)],
        [fact("sellers applied", decision.sellers_applied), fact("buyers applied", decision.buyers_applied)],
        context.of_type(*CALENDAR, "application.submitted"),
    )


@explains(WindowOpened)
def _window_opened(context: EventContext, decision: WindowOpened) -> Derivation:
    return Derivation(
        [fact("timetable.bids_open", context.season.timetable.bids_open)],
        [fact("commitment to the target and the caps", decision.limits_commitment)],
        context.of_type(*CALENDAR, "limits.sealed"),
    )


def _bid_event(event: EarlierEvent) -> Fact:
    bidder = event.data["application"]
    words = _("{event} by {bidder}", event=name_of(event.type, "event"), bidder=bidder)
    return fact("event {position}", Worded(f"{event.type} by {bidder}", words), position=event.position)


@explains(WindowClosed)
def _window_closed(context: EventContext, decision: WindowClosed) -> Derivation:
    bids = context.of_type("bid.submitted", "bid.withdrawn")
    derivation = Derivation(
        [
            fact("timetable.bids_close", context.season.timetable.bids_close),
            *map(_bid_event, bids),
        ],
        [fact("standing: event {position}", bid.commitment, position=bid.position) for bid in decision.bids],
        context.of_type(*CALENDAR) + bids,
    )
    for each in (bid for bid in bids if bid.position in (decision.set_aside or ())):
        bidder = context.season.applications[each.data["application"]]
        derivation.inputs.append(fact("{bidder} is qualified", bool(bidder.qualified), bidder=bidder.id))
        derivation.result.append(fact("set aside: event {position}", bidder.id, position=each.position))
        derivation.rests_on += context.about(f"application:{bidder.id}")
    return derivation


def _opening(context: EventContext) -> Derivation:
    custody, shares = context.season.custody, context.season.shares_from
    return Derivation(
        [fact("shares needed", custody.threshold), fact("shares given by", shares)],
        [],
        context.of_type("window.closed", "share.submitted") + context.standing_bids(),
    )


@explains(TechnicalOffersOpened)
def _technical_offers(context: EventContext, decision: TechnicalOffersOpened) -> Derivation:
    derivation = _opening(context)
    for each in decision.offers:
        sealed = context.season.bids[each.application].technical_commitment
        derivation.inputs.append(fact("sealed by {bidder}", sealed, bidder=each.application))
        derivation.result.append(
            fact("hash of what was opened for {bidder}", each.envelope.commitment, bidder=each.application)
        )
    return derivation


@explains(BidsOpened)
def _prices(context: EventContext, decision: BidsOpened) -> Derivation:
    derivation = _opening(context)
    derivation.rests_on += context.of_type("limits.sealed")[-1:] + context.of_type("projects.scored")
    derivation.inputs.append(fact("sealed target and caps", context.season.limits_commitment))
    derivation.inputs += [
        fact("sealed by {bidder}", bid.commitment, bidder=name) for name, bid in context.season.bids.items()
    ]
    for name in ("target", "cap_average", "cap_individual"):
        unit = PRICE if name != "target" else BOOK_UNITS[context.season.rules.product.kind]
        limit = decision.limits.content.get(name)
        derivation.result.append(fact(name, Worded(limit, shown_json(limit)), unit))
    for bid in decision.opened(context.season):
        derivation.result += [fact("offer of {bidder}", offer, bidder=bid.bidder) for offer in bid.offers]
    derivation.result.append(fact("left sealed, having failed the scoring", decision.left_sealed))
    return derivation


@explains(ProjectsScored)
def _scores(context: EventContext, decision: ProjectsScored) -> Derivation:
    reference = context.season.scoring_reference
    inputs = list(context.parameters("scoring", "weights", "pass_mark", "worst", "zero_emission_sources"))
    if reference:
        inputs += [
            fact("generation: {source}", e.energy_gwh, "GWh", source=e.source) for e in reference.generation
        ]
        inputs.append(fact("flow of the basin", reference.basin_flow))
    inputs += [
        fact("{project}", offer, project=project)
        for project, offer in (context.season.technical_offers or {}).items()
    ]
    result = [fact("H of the baseline matrix", decision.scores.baseline_shannon)]
    for score in decision.scores.projects:
        result += [
            fact("{owner}: {field}", value, owner=score.project, field=titled(name))
            for name, value in score
            if name != "project"
        ]
    return Derivation(inputs, result, context.of_type("season.created", "technical_offers.opened"))
