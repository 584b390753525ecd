"""Explaining who got in: qualification, the bid window, the opening and the scores."""

from audit.explain.case import CALENDAR, PESOS, PRICE, Case, Working, explains, fact
from events.steps.bidding import WindowClosed, WindowOpened
from events.steps.opening import BidsOpened, ProjectsScored, TechnicalOffersOpened
from events.steps.prequalification import ApplicationDecided, PrequalificationClosed
from rules.offers import BOOK_UNITS
from rules.prequalification import checklist


@explains(ApplicationDecided)
def _application(case: Case, decision: ApplicationDecided) -> Working:
    application = case.season.applications[decision.application]
    documents, bond = application.documents, application.bond
    inputs = [
        fact("side", application.side),
        fact("energy declared", application.yearly_energy_gwh, "GWh-year"),
        *case.parameters("guarantees", "bid_bond_rate", f"{application.side}_bid_bond_share"),
        fact("bid bond posted", bond.instrument),
    ]
    if application.project:
        inputs += [fact(name, value) for name, value in application.project]
        inputs += case.parameters("prequalification", "min_capacity_mw", "min_registry_phase")
    for item in checklist(application.side, case.season.rules.prequalification):
        inputs.append(fact(f"document {item}", documents[item].status if item in documents else "missing"))
    result = [
        fact("qualified", decision.qualified),
        fact("bid bond required", decision.bid_bond_required, PESOS),
        *(fact("unmet", each) for each in decision.unmet),
    ]
    objections = [o.id for o in case.season.objections.values() if o.application == application.id]
    subjects = (case.event.subject, f"guarantee:{bond.id}", *(f"objection:{each}" for each in objections))
    return Working(inputs, result, case.of_type(*CALENDAR) + case.about(*subjects))


@explains(PrequalificationClosed)
def _closing(case: Case, decision: PrequalificationClosed) -> Working:
    return Working(
        [fact("timetable.qualification", case.season.timetable.qualification)],
        [fact("sellers applied", decision.sellers_applied), fact("buyers applied", decision.buyers_applied)],
        case.of_type(*CALENDAR, "application.submitted"),
    )


@explains(WindowOpened)
def _window_opened(case: Case, decision: WindowOpened) -> Working:
    return Working(
        [fact("timetable.bids_open", case.season.timetable.bids_open)],
        [fact("commitment to the target and the caps", decision.limits_commitment)],
        case.of_type(*CALENDAR, "limits.sealed"),
    )


@explains(WindowClosed)
def _window_closed(case: Case, decision: WindowClosed) -> Working:
    bids = case.of_type("bid.submitted", "bid.withdrawn")
    return Working(
        [
            fact("timetable.bids_close", case.season.timetable.bids_close),
            *(fact(f"event {each.position}", f"{each.type} by {each.data['application']}") for each in bids),
        ],
        [fact(f"standing: event {bid.position}", bid.commitment) for bid in decision.bids],
        case.of_type(*CALENDAR) + bids,
    )


def _opening(case: Case) -> Working:
    custody, shares = case.season.custody, case.season.shares_from
    return Working(
        [fact("shares needed", custody.threshold), fact("shares given by", shares)],
        [],
        case.of_type("window.closed", "share.submitted") + case.standing_bids(),
    )


@explains(TechnicalOffersOpened)
def _technical_offers(case: Case, decision: TechnicalOffersOpened) -> Working:
    working = _opening(case)
    for each in decision.offers:
        sealed = case.season.bids[each.application].technical_commitment
        working.inputs.append(fact(f"sealed by {each.application}", sealed))
        working.result.append(
            fact(f"hash of what was opened for {each.application}", each.envelope.commitment)
        )
    return working


@explains(BidsOpened)
def _prices(case: Case, decision: BidsOpened) -> Working:
    working = _opening(case)
    working.rests_on += case.of_type("limits.sealed")[-1:] + case.of_type("projects.scored")
    working.inputs.append(fact("sealed target and caps", case.season.limits_commitment))
    working.inputs += [fact(f"sealed by {name}", bid.commitment) for name, bid in case.season.bids.items()]
    for name in ("target", "cap_average", "cap_individual"):
        unit = PRICE if name != "target" else BOOK_UNITS[case.season.rules.product.kind]
        working.result.append(fact(name, decision.limits.content.get(name), unit))
    for bid in decision.opened(case.season):
        working.result += [fact(f"offer of {bid.bidder}", offer) for offer in bid.offers]
    working.result.append(fact("left sealed, having failed the scoring", decision.left_sealed))
    return working


@explains(ProjectsScored)
def _scores(case: Case, decision: ProjectsScored) -> Working:
    reference = case.season.scoring_reference
    inputs = list(case.parameters("scoring", "weights", "pass_mark", "worst", "zero_emission_sources"))
    if reference:
        inputs += [fact(f"generation: {e.source}", e.energy_gwh, "GWh") for e in reference.generation]
        inputs.append(fact("flow of the basin", reference.basin_flow))
    inputs += [fact(project, offer) for project, offer in (case.season.technical_offers or {}).items()]
    result = [fact("H of the baseline matrix", decision.scores.baseline_shannon)]
    for score in decision.scores.projects:
        result += [fact(f"{score.project}: {name}", value) for name, value in score if name != "project"]
    return Working(inputs, result, case.of_type("season.created", "technical_offers.opened"))
