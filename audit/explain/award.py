"""Explaining the award: competition, clearing and the complementary mechanism."""

from audit.explain.context import Derivation, EventContext, explains
from audit.explain.facts import PESOS, PRICE, Fact, Worded, as_field, fact
from audit.wording import unit_title
from events.steps.clearing import AuctionCleared, AuctionVoided, CompetitionChecked, control
from events.steps.complementary import ComplementaryDecided, ComplementaryHeld
from events.steps.contracts.drafting import ResultsPublished
from rules.calendar import day_of
from rules.clearing import Award, describe
from rules.offers import PurchaseOffer, SaleOffer


def limit_facts(context: EventContext) -> list[Fact]:
    limits = context.season.limits
    return [
        fact("target demand", limits.target, context.unit),
        fact("average cap", limits.cap_average, PRICE),
        fact("individual cap", limits.cap_individual, PRICE),
    ]


def opened_offers(context: EventContext) -> list[SaleOffer | PurchaseOffer]:
    book = context.season.book
    return [*book.sales, *book.purchases] if book else []


def _book(context: EventContext) -> list[Fact]:
    return [
        fact("sale offer", o) if isinstance(o, SaleOffer) else fact("purchase offer", o)
        for o in opened_offers(context)
    ]


def total_facts(context: EventContext, award: Award) -> list[Fact]:
    return [
        fact("energy traded", award.energy, context.unit),
        fact("average sale price", award.average_price, PRICE),
        fact("surplus", award.surplus, PESOS),
    ]


@explains(CompetitionChecked)
def _competition(context: EventContext, decision: CompetitionChecked) -> Derivation:
    conditions, season = decision.competition.conditions, context.season
    failed = {each.project for each in season.scores.projects if not each.passed} if season.scores else set()
    declared = [
        fact("declared by {bidder}", season.applications[name].yearly_energy_gwh, "GWh-year", bidder=name)
        for name in season.bids
        if name not in failed
    ]
    cap = [fact("individual cap", season.limits.cap_individual, PRICE)] if season.rule_set > 1 else []
    return Derivation(
        [
            *context.parameters("competition", *(each.name for each in conditions)),
            *(
                fact("{project} is controlled by", group, project=project)
                for project, group in control(context.season).items()
            ),
            *([*cap, *_book(context)] if season.book else declared),
        ],
        [*(fact("condition", each) for each in conditions), fact("passed", decision.competition.passed)],
        context.of_type("season.created", "application.submitted", "bids.opened")
        + ([] if season.book else context.of_type("window.closed", "projects.scored")),
    )


@explains(AuctionCleared)
def _clearing(context: EventContext, decision: AuctionCleared) -> Derivation:
    result = total_facts(context, decision.award)
    for name, outcomes in (
        ("sale {offer} ({reason})", decision.award.sales),
        ("purchase {offer} ({reason})", decision.award.purchases),
    ):
        for each in outcomes:
            reason = Worded(each.reason, str(describe(each)).removesuffix("."))
            result.append(fact(name, each.energy, context.unit, offer=each.offer, reason=reason))
    return Derivation(
        limit_facts(context) + _book(context), result, context.of_type("bids.opened", "competition.checked")
    )


@explains(AuctionVoided)
def _void(context: EventContext, decision: AuctionVoided) -> Derivation:
    season = context.season
    return Derivation(
        [
            fact("standing bids", len(season.bids)),
            fact("competition conditions passed", season.competition and season.competition.passed),
            *context.parameters("clearing", "failed_competition"),
            fact("energy traded", season.award and season.award.energy, context.unit),
        ],
        [fact("void because of", as_field("cause", decision.cause))],
        context.of_type("window.closed", "competition.checked", "auction.cleared", "complementary.decided"),
    )


@explains(ComplementaryHeld)
def _held(context: EventContext, decision: ComplementaryHeld) -> Derivation:
    return Derivation(
        [fact("day of the award", decision.award_day), fact("day of this event", day_of(context.event.at))],
        [fact("held for the administrator's ruling", True)],
        context.of_type("auction.cleared", "demand.reported"),
    )


@explains(ComplementaryDecided)
def _complementary(context: EventContext, decision: ComplementaryDecided) -> Derivation:
    season, found = context.season, decision.result
    unit = Worded(context.unit, unit_title(context.unit))
    inputs = [
        *limit_facts(context),
        fact("energy awarded", season.award and season.award.energy, context.unit),
        *context.parameters("complementary", "min_demand_share", "include_remainders"),
        *(fact("regulated demand, in {unit}", each, unit=unit) for each in season.demand or ()),
    ]
    result = [
        fact("outcome", found.outcome),
        fact("gap", found.gap, context.unit),
        fact("γ", found.gamma),
        *(fact("selected", each) for each in found.sales),
        *(fact("not selected", each) for each in found.unselected if each.reason != "already_awarded"),
        *(fact("retailer", each) for each in found.retailers),
    ]
    rests_on = context.of_type("bids.opened", "auction.cleared", "complementary.held", "complementary.ruled")
    return Derivation(inputs, result, rests_on + context.of_type("demand.reported")[-1:])


@explains(ResultsPublished)
def _results(context: EventContext, decision: ResultsPublished) -> Derivation:
    results, award = decision.results, context.season.award
    return Derivation(
        [
            *(total_facts(context, award) if award else ()),
            fact("contracts drafted", len(context.season.contracts)),
        ],
        [*(fact("sale", each) for each in results.sales), *(fact("purchase", e) for e in results.purchases)],
        context.of_type("bids.opened", "competition.checked", "auction.cleared", "complementary.decided"),
    )
