"""Explaining the award: competition, clearing and the complementary mechanism."""

from audit.explain.case import PESOS, PRICE, Case, Fact, Working, explains, fact
from events.steps.clearing import AuctionCleared, AuctionVoided, CompetitionChecked, control
from events.steps.complementary import ComplementaryDecided, ComplementaryHeld
from events.steps.contracts.drafting import ResultsPublished
from rules.calendar import day_of
from rules.clearing import Award
from rules.offers import PurchaseOffer, SaleOffer


def limit_facts(case: Case) -> list[Fact]:
    limits = case.season.limits
    return [
        fact("target demand", limits.target, case.unit),
        fact("average cap", limits.cap_average, PRICE),
        fact("individual cap", limits.cap_individual, PRICE),
    ]


def opened_offers(case: Case) -> list[SaleOffer | PurchaseOffer]:
    book = case.season.book
    return [*book.sales, *book.purchases] if book else []


def _book(case: Case) -> list[Fact]:
    return [
        fact(f"{'sale' if isinstance(o, SaleOffer) else 'purchase'} offer", o) for o in opened_offers(case)
    ]


def total_facts(case: Case, award: Award) -> list[Fact]:
    return [
        fact("energy traded", award.energy, case.unit),
        fact("average sale price", award.average_price, PRICE),
        fact("surplus", award.surplus, PESOS),
    ]


@explains(CompetitionChecked)
def _competition(case: Case, decision: CompetitionChecked) -> Working:
    conditions = decision.competition.conditions
    return Working(
        [
            *case.parameters("competition", *(each.name for each in conditions)),
            *(fact(f"{project} is controlled by", group) for project, group in control(case.season).items()),
            *_book(case),
        ],
        [*(fact("condition", each) for each in conditions), fact("passed", decision.competition.passed)],
        case.of_type("season.created", "application.submitted", "bids.opened"),
    )


@explains(AuctionCleared)
def _clearing(case: Case, decision: AuctionCleared) -> Working:
    result = total_facts(case, decision.award)
    for side, outcomes in (("sale", decision.award.sales), ("purchase", decision.award.purchases)):
        result += [fact(f"{side} {each.offer} ({each.reason})", each.energy, case.unit) for each in outcomes]
    return Working(
        limit_facts(case) + _book(case), result, case.of_type("bids.opened", "competition.checked")
    )


@explains(AuctionVoided)
def _void(case: Case, decision: AuctionVoided) -> Working:
    season = case.season
    return Working(
        [
            fact("standing bids", len(season.bids)),
            fact("competition conditions passed", season.competition and season.competition.passed),
            *case.parameters("clearing", "failed_competition"),
            fact("energy traded", season.award and season.award.energy, case.unit),
        ],
        [fact("void because of", decision.cause)],
        case.of_type("window.closed", "competition.checked", "auction.cleared", "complementary.decided"),
    )


@explains(ComplementaryHeld)
def _held(case: Case, decision: ComplementaryHeld) -> Working:
    return Working(
        [fact("day of the award", decision.award_day), fact("day of this event", day_of(case.event.at))],
        [fact("held for the administrator's ruling", True)],
        case.of_type("auction.cleared", "demand.reported"),
    )


@explains(ComplementaryDecided)
def _complementary(case: Case, decision: ComplementaryDecided) -> Working:
    season, found = case.season, decision.result
    inputs = [
        *limit_facts(case),
        fact("energy awarded", season.award and season.award.energy, case.unit),
        *case.parameters("complementary", "min_demand_share", "include_remainders"),
        *(fact(f"regulated demand, in {case.unit}", each) for each in season.demand or ()),
    ]
    result = [
        fact("outcome", found.outcome),
        fact("gap", found.gap, case.unit),
        fact("γ", found.gamma),
        *(fact("selected", each) for each in found.sales),
        *(fact("not selected", each) for each in found.unselected if each.reason != "already_awarded"),
        *(fact("retailer", each) for each in found.retailers),
    ]
    rests_on = case.of_type("bids.opened", "auction.cleared", "complementary.held", "complementary.ruled")
    return Working(inputs, result, rests_on + case.of_type("demand.reported")[-1:])


@explains(ResultsPublished)
def _results(case: Case, decision: ResultsPublished) -> Working:
    results, award = decision.results, case.season.award
    return Working(
        [*(total_facts(case, award) if award else ()), fact("contracts drafted", len(case.season.contracts))],
        [*(fact("sale", each) for each in results.sales), *(fact("purchase", e) for e in results.purchases)],
        case.of_type("bids.opened", "competition.checked", "auction.cleared", "complementary.decided"),
    )
