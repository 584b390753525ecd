"""Creating a season, and the time that all its steps share."""

from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from events.actors import ADMINISTRATOR
from events.crypto.custody import Custody
from events.payload import Access, Command, Context
from events.refusal import Refusal, refuse
from events.state.log import LIVE_LOG
from events.state.season import Season
from messages import Message, Named
from rules.calendar import Day, Instant, colombian_holidays
from rules.exact import Frozen, Name, Text
from rules.rulebook import (
    Provenance,
    Rulebook,
    RulebookName,
    SeasonFormat,
    came_with_rule_set_2,
    load_rulebook,
    provenance,
)
from rules.scoring import ScoringReference
from rules.timetable import Timetable

SeasonId = Annotated[str, Field(pattern=r"^[a-z0-9][a-z0-9-]{0,59}$", examples=["clpe-2027"])]


class Rehearsal(Frozen):
    starts_at: Instant = Field(description="Where its clock starts")
    log: SeasonId | None = Field(
        default=None, description="An earlier rehearsal whose clock and retailers it shares. Default: its own"
    )


class CreateSeason(Command):
    """A season's first event. It freezes the rules, and marks a rehearsal as one for good."""

    TYPE = "season.created"
    VERSION = 2
    # The rule set of a season that it creates.
    FOLLOWS: ClassVar[int] = 2
    ROLES = ADMINISTRATOR
    ACCESS = Access.PUBLIC
    MILESTONE = True

    format: SeasonFormat
    season: SeasonId
    title: Name
    rehearsal: Rehearsal | None
    rules: Rulebook
    provenance: tuple[Provenance, ...]
    timetable: Timetable
    holidays: tuple[Day, ...]
    custody: Custody
    scoring_reference: ScoringReference | None

    @property
    def log(self) -> str:
        return (self.rehearsal.log or self.season) if self.rehearsal else LIVE_LOG

    def faults(self) -> list[Named]:
        faults = [Named("timetable", "season_fault", fault=each.cause) for each in self.timetable.faults()]
        if self.rehearsal and self.log == LIVE_LOG:
            faults.append(Named("live_name", "season_fault", name=LIVE_LOG))
        unconfirmed = [each.parameter for each in self.provenance if each.is_unconfirmed]
        unconfirmed = [each for each in unconfirmed if self.format == 2 or not came_with_rule_set_2(each)]
        if unconfirmed and not self.rehearsal:
            faults.append(Named("unconfirmed", "season_fault", parameters=unconfirmed))
        if self.rules.product.scored and not self.scoring_reference:
            faults.append(Named("no_reference", "season_fault"))
        return faults

    def refusals(self, context: Context) -> Iterator[Refusal]:
        if self.season in context.log.seasons:
            yield refuse("exists", season=self.season)
        if self.log != context.log.id or self.season != context.season_id:
            yield refuse("wrong_log")
        if context.at >= self.timetable.applications_close:
            yield refuse("in_the_past.applications")
        yield from (refuse("invalid.season", fault=fault) for fault in self.faults())

    def apply(self, context: Context) -> None:
        log = context.log
        # A list that an administrator corrected outranks the library's.
        known = {day.year for day in log.business_days.holidays}
        log.business_days = log.business_days.replacing_years(d for d in self.holidays if d.year not in known)
        log.note_correction(context.at)
        log.seasons[self.season] = Season(
            id=self.season,
            title=self.title,
            rules=self.rules,
            provenance=self.provenance,
            timetable=self.timetable,
            custody=self.custody,
            scoring_reference=self.scoring_reference,
            ready_at=context.at,
            supply_start_set_at=context.at,
            rehearsal=log.rehearsal,
            rule_set=self.FOLLOWS,
        )


class SeasonDefinition(Frozen):
    """A season as its administrator states it."""

    format: SeasonFormat = Field(default=1, description="2 turns the strict rules on")
    id: SeasonId
    title: Name
    rulebook: RulebookName
    rules: dict[Name, dict[Name, Any]] = Field(
        default={}, description="Values over the rulebook's, by section"
    )
    timetable: Timetable
    custody: Custody
    scoring_reference: ScoringReference | None = None
    rehearsal: Rehearsal | None = None

    def command(self) -> CreateSeason:
        """Raises pydantic's ValidationError for a rule that is unknown or out of range."""
        rules = load_rulebook(self.rulebook, self.rules, self.format)
        last_year = min(2099, self.timetable.supply_start.year + rules.contracts.term_years + 2)
        return CreateSeason(
            format=self.format,
            season=self.id,
            title=self.title,
            rehearsal=self.rehearsal,
            rules=rules,
            provenance=provenance(self.rulebook, self.rules),
            timetable=self.timetable,
            holidays=colombian_holidays(range(self.timetable.applications_open.year, last_year + 1)),
            custody=self.custody,
            scoring_reference=self.scoring_reference,
        )


class AdvanceClock(Command):
    """Move a rehearsal's clock forward. A live season's clock cannot be moved."""

    TYPE = "clock.advanced"
    PATH = "clock"
    ROLES = ADMINISTRATOR
    ACCESS = Access.PUBLIC

    to: Instant

    def refusals(self, context: Context) -> Iterator[Refusal]:
        if not context.log.rehearsal:
            yield refuse("live_clock")
        elif self.to < context.at:
            yield refuse("in_the_past.clock", at=context.at)

    def apply(self, context: Context) -> None:
        context.log.now = self.to


class CorrectHolidays(Command):
    """Replace one year's holidays. Deadlines that are already recorded stay as they are."""

    TYPE = "holidays.corrected"
    PATH = "holidays"
    ROLES = ADMINISTRATOR
    ACCESS = Access.PUBLIC

    holidays: tuple[Day, ...] = Field(min_length=1, max_length=40)
    reason: Text

    @model_validator(mode="after")
    def _one_year(self) -> Self:
        if len({day.year for day in self.holidays}) > 1:
            raise ValueError(Message("give the whole list of one year"))
        return self

    def refusals(self, context: Context) -> Iterator[Refusal]:
        if self.holidays[0].year < context.at.year - 1:
            yield refuse("in_the_past.holidays")

    def apply(self, context: Context) -> None:
        context.log.business_days = context.log.business_days.replacing_years(self.holidays)
        context.log.note_correction(context.at)
