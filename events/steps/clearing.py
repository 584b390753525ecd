"""Step 4: the competition conditions and the award (memoria §1.2.2, §1.6.3)."""

from typing import Literal

from events.duty import Duty, Step
from events.payload import Access, Context, Decision
from events.state.season import Season
from rules.clearing import Award
from rules.competition import Competition, check_competition
from rules.offers import Book

VoidCause = Literal["no_bids", "competition_failed", "nothing_traded"]


class CompetitionChecked(Decision):
    TYPE = "competition.checked"
    ACCESS = Access.PUBLIC

    rule: str = "competition/1"
    competition: Competition

    def apply(self, context: Context) -> None:
        context.season.competition, context.season.ready_at = self.competition, context.at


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


def clearing_duty(season: Season, book: Book) -> Duty:
    def check() -> Decision:
        return CompetitionChecked(
            competition=check_competition(book, season.rules.competition, control(season))
        )

    if not season.competition:
        return Duty(Step.CLEARING, "competition", season.ready_at, lambda _: check())
    if not season.competition.passed and season.rules.clearing.failed_competition == "void":
        return void_duty(season, Step.CLEARING, "competition_failed")
    return Duty(
        Step.CLEARING,
        "clearing",
        season.ready_at,
        lambda inputs: AuctionCleared(award=inputs.clear(book, season.limits)),
    )
