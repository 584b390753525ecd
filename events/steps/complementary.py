"""Step 5: the complementary mechanism, on the day of the award (draft resolution of 2019, arts 2 to 7)."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Self

from pydantic import Field, model_validator

from events.actors import ADMINISTRATOR
from events.duty import DecisionInputs, Duty, Step, unless_auction_runs
from events.payload import Access, Command, Context, Decision, Safeguard
from events.refusal import Refusal, refuse
from events.state.companies import other_spelling
from events.state.season import Season
from messages import Message
from rules.calendar import day_of
from rules.clearing import Award
from rules.complementary import Complementary, assign_complementary
from rules.exact import Frozen, Name, NonNegative, Text
from rules.offers import KWH_PER_BOOK_UNIT, Book, RegulatedDemand


class RetailerDemand(Frozen):
    """In MWh-day, or GWh-year for the annual product."""

    retailer: Name
    previous_year: NonNegative = Field(le=10**8)
    last_year: NonNegative = Field(le=10**8)


def unlisted_buyers(season: Season, retailers: Iterable[str]) -> list[str]:
    listed = set(retailers)
    buyers = (each for each in season.applications.values() if each.side == "buyer" and each.qualified)
    return [each.id for each in buyers if each.id not in listed]


class ReportRegulatedDemand(Command):
    """Every retailer's regulated demand, also of those that do not bid. A later report replaces it."""

    TYPE = "demand.reported"
    PATH = "demand"
    ROLES = ADMINISTRATOR
    ACCESS = Access.STAFF

    retailers: tuple[RetailerDemand, ...] = Field(max_length=2000)

    @model_validator(mode="after")
    def _each_once(self) -> Self:
        if len({each.retailer for each in self.retailers}) < len(self.retailers):
            raise ValueError(Message("a retailer appears twice"))
        return self

    def refusals(self, context: Context) -> Iterator[Refusal]:
        season = context.season
        yield from unless_auction_runs(context)
        # Once prices are known, a change could steer who is assigned what.
        if season.complementary_done or (season.book and season.demand is not None):
            yield refuse("late.demand")
        # Under a second spelling, a retailer would be assigned energy as if it had bought none.
        buyers = [each.id for each in season.applications.values() if each.side == "buyer"]
        for each in self.retailers:
            if buyer := other_spelling(each.retailer, buyers):
                yield refuse("second_spelling.retailer", name=each.retailer, spelling=buyer)

    def safeguards(self, context: Context) -> Iterator[Safeguard]:
        """A buyer that is left out would escape its assignment, and leave it to the others."""
        unlisted = unlisted_buyers(context.season, (each.retailer for each in self.retailers))
        if self.retailers and unlisted:
            strict = context.season.rules.strict.demand_lists_buyers
            yield Safeguard(refuse("incomplete.demand", buyers=unlisted), strict)

    def apply(self, context: Context) -> None:
        season = context.season
        unit = KWH_PER_BOOK_UNIT[season.rules.product.kind]
        season.ready_at = context.at
        season.demand = tuple(
            RegulatedDemand(
                retailer=each.retailer,
                previous_year=each.previous_year * unit,
                last_year=each.last_year * unit,
            )
            for each in self.retailers
        )


class ComplementaryHeld(Decision):
    """Article 4 wants it on the day of the award. That day is over, so the administrator must rule."""

    TYPE = "complementary.held"
    ACCESS = Access.PUBLIC
    NOTICE = True

    rule: str = "complementary/1"
    award_day: date

    def apply(self, context: Context) -> None:
        context.season.complementary_held = True


class RuleOnComplementary(Command):
    """Decide whether a complementary mechanism that missed its day runs or is dropped."""

    TYPE = "complementary.ruled"
    PATH = "complementary/ruling"
    ROLES = ADMINISTRATOR
    ACCESS = Access.PUBLIC

    proceed: bool
    reason: Text

    def refusals(self, context: Context) -> Iterator[Refusal]:
        yield from unless_auction_runs(context)
        if not context.season.complementary_held or context.season.complementary_ruling is not None:
            yield refuse("not_held")

    def apply(self, context: Context) -> None:
        season = context.season
        season.complementary_ruling, season.ready_at = self.proceed, context.at
        season.complementary_done = not self.proceed


class ComplementaryDecided(Decision):
    TYPE = "complementary.decided"
    MILESTONE = True

    rule: str = "complementary/1"
    result: Complementary

    def apply(self, context: Context) -> None:
        season = context.season
        season.complementary, season.complementary_done, season.ready_at = self.result, True, context.at


def complementary_duty(season: Season, book: Book, award: Award) -> Duty:
    has_gap = (season.limits.target or 0) > award.energy
    award_day = day_of(season.awarded_at or season.ready_at)

    def decide(inputs: DecisionInputs) -> Decision:
        if has_gap and not season.complementary_ruling and day_of(inputs.at) > award_day:
            return ComplementaryHeld(award_day=award_day)
        demand, rules = season.demand or (), season.rules.complementary
        return ComplementaryDecided(result=assign_complementary(book, season.limits, award, demand, rules))

    if has_gap and season.demand is None:
        return Duty(Step.COMPLEMENTARY, "regulated_demand", waiting_on=("administrator",))
    if season.complementary_held and not season.complementary_ruling:
        return Duty(Step.COMPLEMENTARY, "ruling", waiting_on=("administrator",))
    return Duty(Step.COMPLEMENTARY, "complementary", season.ready_at, decide)
