"""Step 4: the competition conditions and the award (memoria §1.2.2, §1.6.3)."""

from collections import defaultdict
from collections.abc import Callable, Collection
from decimal import Decimal
from typing import Literal

from events.duty import Duty, Step
from events.payload import Access, Context, Decision
from events.state.season import Season
from rules.clearing import Award
from rules.competition import Competition, check_competition, judge_competition
from rules.offers import Book, Limits

VoidCause = Literal["no_bids", "competition_failed", "nothing_traded"]


class CompetitionChecked(Decision):
    TYPE = "competition.checked"
    ACCESS = Access.PUBLIC

    rule: str = "competition/2"
    competition: Competition

    def apply(self, context: Context) -> None:
        context.season.competition, context.season.ready_at = self.competition, context.at
        context.season.competition_rule = self.rule


class AuctionCleared(Decision):
    TYPE = "auction.cleared"
    MILESTONE = True

    rule: str = "clearing/1"
    award: Award

    def apply(self, context: Context) -> None:
        season = context.season
        season.award = self.award
        season.awarded_at = season.ready_at = context.at


class AuctionVoided(Decision):
    TYPE = "auction.voided"
    ACCESS = Access.PUBLIC
    NOTICE = True
    MILESTONE = True

    rule: str = "clearing/1"
    cause: VoidCause

    def apply(self, context: Context) -> None:
        context.season.outcome, context.season.ended_at = "void", context.at


def void_duty(season: Season, step: Step, cause: VoidCause) -> Duty:
    return Duty(step, "void", season.ready_at, lambda _: AuctionVoided(cause=cause))


def control(season: Season) -> dict[str, str]:
    """Each project's controlling group. Projects that share a company or a declared group share one."""
    parents: dict[str, str] = {}

    def root(name: str) -> str:
        return root(parents[name]) if name in parents else name

    sellers = [each for each in season.applications.values() if each.side == "seller"]
    for seller in sellers:
        if root(seller.company) != root(seller.group):
            parents[root(seller.company)] = root(seller.group)
    return {seller.id: root(seller.company) for seller in sellers}


def is_judged_before_opening(season: Season) -> bool:
    """A declaration says little unless bids are held to it."""
    return season.rules.strict.bids_within_application


def competition_as_declared(season: Season, bidders: Collection[str]) -> Competition:
    groups, energies = control(season), defaultdict[str, Decimal](Decimal)
    for name in (each for each in bidders if each in groups):
        energies[groups[name]] += season.applications[name].yearly_energy_gwh
    buyers = sum(name not in groups for name in bidders)
    return judge_competition(list(energies.values()), buyers, season.rules.competition)


def competition_as_offered(season: Season, book: Book, limits: Limits) -> Competition:
    return check_competition(book, season.rules.competition, control(season), limits.cap_individual)


def competition_duty(season: Season, step: Step, judge: Callable[[], Competition]) -> Duty | None:
    """None once the auction may go on."""
    if not season.competition:
        return Duty(step, "competition", season.ready_at, lambda _: CompetitionChecked(competition=judge()))
    if not season.competition.passed and season.rules.clearing.failed_competition == "void":
        return void_duty(season, step, "competition_failed")
    return None


def clearing_duty(season: Season, book: Book) -> Duty:
    return competition_duty(
        season, Step.CLEARING, lambda: competition_as_offered(season, book, season.limits)
    ) or Duty(
        Step.CLEARING,
        "clearing",
        season.ready_at,
        lambda inputs: AuctionCleared(award=inputs.clear(book, season.limits)),
    )
