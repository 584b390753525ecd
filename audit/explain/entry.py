"""Explaining who got in: qualification, the bid window, the opening and the scores."""

from audit.explain.context import CALENDAR, PESOS, PRICE, Derivation, EventContext, explains, fact
from events.steps.bidding import WindowClosed, WindowOpened
from events.steps.opening import BidsOpened, ProjectsScored, TechnicalOffersOpened
from events.steps.prequalification import ApplicationDecided, PrequalificationClosed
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
        fact("bid bond posted", bond.instrument),
    ]
    if application.project:
        inputs += [fact(name, value) for name, value in application.project]
        inputs += context.parameters("prequalification", "min_capacity_mw", "min_registry_phase")
    for item in checklist(application.side, context.season.rules.prequalification):
        inputs.append(fact(f"document {item}", documents[item].status if item in documents else "missing"))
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


@explains(WindowClosed)
def _window_closed(context: EventContext, decision: WindowClosed) -> Derivation:
    bids = context.of_type("bid.submitted", "bid.withdrawn")
    return Derivation(
        [
            fact("timetable.bids_close", context.season.timetable.bids_close),
            *(fact(f"event {each.position}", f"{each.type} by {each.data['application']}") for each in bids),
        ],
        [fact(f"standing: event {bid.position}", bid.commitment) for bid in decision.bids],
        context.of_type(*CALENDAR) + bids,
    )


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
        derivation.inputs.append(fact(f"sealed by {each.application}", sealed))
        derivation.result.append(
            fact(f"hash of what was opened for {each.application}", each.envelope.commitment)
        )
    return derivation


@explains(BidsOpened)
def _prices(context: EventContext, decision: BidsOpened) -> Derivation:
    derivation = _opening(context)
    derivation.rests_on += context.of_type("limits.sealed")[-1:] + context.of_type("projects.scored")
    derivation.inputs.append(fact("sealed target and caps", context.season.limits_commitment))
    derivation.inputs += [
        fact(f"sealed by {name}", bid.commitment) for name, bid in context.season.bids.items()
    ]
    for name in ("target", "cap_average", "cap_individual"):
        unit = PRICE if name != "target" else BOOK_UNITS[context.season.rules.product.kind]
        derivation.result.append(fact(name, decision.limits.content.get(name), unit))
    for bid in decision.opened(context.season):
        derivation.result += [fact(f"offer of {bid.bidder}", offer) for offer in bid.offers]
    derivation.result.append(fact("left sealed, having failed the scoring", decision.left_sealed))
    return derivation


@explains(ProjectsScored)
def _scores(context: EventContext, decision: ProjectsScored) -> Derivation:
    reference = context.season.scoring_reference
    inputs = list(context.parameters("scoring", "weights", "pass_mark", "worst", "zero_emission_sources"))
    if reference:
        inputs += [fact(f"generation: {e.source}", e.energy_gwh, "GWh") for e in reference.generation]
        inputs.append(fact("flow of the basin", reference.basin_flow))
    inputs += [fact(project, offer) for project, offer in (context.season.technical_offers or {}).items()]
    result = [fact("H of the baseline matrix", decision.scores.baseline_shannon)]
    for score in decision.scores.projects:
        result += [fact(f"{score.project}: {name}", value) for name, value in score if name != "project"]
    return Derivation(inputs, result, context.of_type("season.created", "technical_offers.opened"))
