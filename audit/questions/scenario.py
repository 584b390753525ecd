"""The auction run again under other terms. It changes neither the log nor its state."""

from collections.abc import Collection
from typing import NamedTuple

from pydantic import Field

from audit.questions.history import Unanswerable
from audit.wording import field_title
from events.state.season import Season
from events.steps.clearing import (
    competition_as_declared,
    competition_as_offered,
    control,
    is_judged_before_opening,
)
from messages import _
from rules.bids import LimitsEnvelope, limits_faults, make_limits
from rules.clearing import Award, SolverTimeout, clear
from rules.competition import Competition, check_competition
from rules.complementary import Complementary, assign_complementary
from rules.exact import Frozen, Name, NonNegative, Price
from rules.offers import Book, Limits
from rules.scoring import Scores, Weights, score_projects


class Scenario(Frozen):
    """What is absent stays as it was. Zero lifts a limit."""

    target: NonNegative | None = Field(default=None, description="MWh-day, or GWh-year if annual")
    cap_average: Price | None = None
    cap_individual: Price | None = None
    weights: Weights | None = None
    pass_mark: NonNegative | None = None
    without: tuple[Name, ...] = Field(default=(), max_length=500, description="Projects, buyers or companies")


class Run(NamedTuple):
    book: Book
    limits: Limits
    scores: Scores | None
    competition: Competition | None
    award: Award | None
    complementary: Complementary | None


def _limits(season: Season, scenario: Scenario) -> Limits:
    changed = {name: value for name, value in scenario if name in Limits.model_fields and value is not None}
    envelope, product = LimitsEnvelope(**changed), season.rules.product
    if faults := limits_faults(envelope, product):
        raise Unanswerable(
            "; ".join(f"{field_title(fault.location)}: {fault.cause}" for fault in faults) + "."
        )
    limits = make_limits(envelope, product)
    return season.limits.model_copy(update={name: getattr(limits, name) for name in changed})


def _absent(season: Season, names: Collection[str]) -> set[str]:
    absent: set[str] = set()
    for name in names:
        found = {bidder for bidder in season.bids if name in (bidder, season.applications[bidder].company)}
        if not found:
            raise Unanswerable(
                _(
                    "No bidder is named {name}. The bidders are: {bidders}.",
                    name=repr(name),
                    bidders=list(season.bids),
                )
            )
        absent |= found
    return absent


def _scores(season: Season, scenario: Scenario, absent: set[str]) -> Scores | None:
    """Points are relative to the best project, so leaving one out can change the others'."""
    changed = {
        name: value for name, value in scenario if name in ("weights", "pass_mark") and value is not None
    }
    if not season.scores or not season.scoring_reference:
        if changed:
            raise Unanswerable(_("This season scores no projects, so it has no weights and no pass mark."))
        return None
    offers = {name: offer for name, offer in (season.technical_offers or {}).items() if name not in absent}
    return score_projects(offers, season.scoring_reference, season.rules.scoring.model_copy(update=changed))


def _competition(season: Season, book: Book, limits: Limits) -> Competition:
    """As the season itself judged it."""
    if season.competition_rule == "competition/1":
        return check_competition(book, season.rules.competition, control(season))
    if is_judged_before_opening(season):
        return competition_as_declared(
            season, {e.seller for e in book.sales} | {e.buyer for e in book.purchases}
        )
    return competition_as_offered(season, book, limits)


def run_scenario(season: Season, book: Book, scenario: Scenario, time_limit: float | None) -> Run:
    limits, absent = _limits(season, scenario), _absent(season, scenario.without)
    scores = _scores(season, scenario, absent)
    failed = {each.project for each in scores.projects if not each.passed} if scores else set()
    sales = tuple(offer for offer in book.sales if offer.seller not in absent | failed)
    purchases = tuple(offer for offer in book.purchases if offer.buyer not in absent)
    book = book.model_copy(update={"sales": sales, "purchases": purchases})
    competition = _competition(season, book, limits)
    if not competition.passed and season.rules.clearing.failed_competition == "void":
        return Run(book, limits, scores, competition, None, None)
    try:
        award = clear(book, limits, time_limit=time_limit)
    except SolverTimeout:
        raise Unanswerable(_("The solver ran out of time before it proved this scenario's award.")) from None
    complementary = None
    if season.complementary_ruling is not False:
        demand, rules = season.demand or (), season.rules.complementary
        complementary = assign_complementary(book, limits, award, demand, rules)
    return Run(book, limits, scores, competition, award, complementary)
