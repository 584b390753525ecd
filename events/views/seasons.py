"""What anyone may know of a season: its calendar, its rules and its published results."""

from datetime import date, datetime

from pydantic import Field

from events.crypto.custody import Custody
from events.state.log import Log
from events.state.season import Season
from events.views.policy import NotFound
from messages import Named
from rules.exact import Frozen
from rules.offers import Product
from rules.results import Results
from rules.rulebook import Provenance, Rulebook
from rules.scoring import ScoringReference
from rules.timetable import Timetable


class SeasonView(Frozen):
    id: str
    title: str
    status: str
    rehearsal: bool
    log: str
    position: int = Field(description="The last event of its log")
    now: datetime = Field(description="The business time by which deadlines are judged")
    rulebook: str
    rule_set: int
    product: Product
    scored: bool
    timetable: Timetable
    suspended_at: datetime | None
    limits_commitment: str | None
    custody: Custody
    shares_received: int


class RulesView(Frozen):
    rules: Rulebook
    sources: tuple[Provenance, ...] = Field(description='A source that starts with "assumed" is not law')
    scoring_reference: ScoringReference | None
    holidays: tuple[date, ...]


def season_view(log: Log, season: Season, now: datetime) -> SeasonView:
    return SeasonView(
        id=season.id,
        title=season.title,
        status=season.status,
        rehearsal=log.rehearsal,
        log=log.id,
        position=log.position,
        now=now,
        rulebook=season.rules.name,
        rule_set=season.rule_set,
        product=season.rules.product.kind,
        scored=season.rules.product.scored,
        timetable=season.timetable,
        suspended_at=season.suspended_at,
        limits_commitment=season.limits_commitment,
        custody=season.custody,
        shares_received=len(season.shares_from),
    )


def rules_view(log: Log, season: Season) -> RulesView:
    return RulesView(
        rules=season.rules,
        sources=season.provenance,
        scoring_reference=season.scoring_reference,
        holidays=tuple(sorted(log.business_days.holidays)),
    )


def published_results(season: Season) -> Results:
    if not season.results:
        raise NotFound("results", status=Named(season.status, "season"))
    return season.results
