"""Under rule set 1: creating a season, its addenda, prequalification, bids and the competition conditions."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from typing import Any, Literal

from pydantic import Field, field_serializer

from events.duty import DecisionInputs, Duty, Step, if_suspended, paused
from events.payload import Context, Decision
from events.refusal import Refusal, refuse
from events.rule_set_1.flags import flags
from events.rule_set_1.overrides import EFFECTS, REFUSALS, overrides
from events.state.application import Application
from events.state.season import Season
from events.steps.administration import AmendTimetable, if_closed
from events.steps.bidding import SubmitBid
from events.steps.clearing import CompetitionChecked, control
from events.steps.creation import CreateSeason
from events.steps.prequalification import ApplicationDecided, ReviewDocument
from rules.calendar import day_of
from rules.competition import check_competition
from rules.offers import Book
from rules.prequalification import unmet_items
from rules.rulebook import ADDED_BY_RULE_SET_2, Rulebook


class CreateSeasonV1(CreateSeason):
    """Its rulebook has none of the parameters that came later."""

    TYPE = "season.created"
    VERSION = 1
    FOLLOWS = 1

    format: Literal[1] = Field(default=1, exclude=True)

    @field_serializer("rules")
    def _as_it_was(self, rules: Rulebook) -> dict[str, Any]:
        return rules.model_dump(mode="json", exclude={**ADDED_BY_RULE_SET_2})


@overrides(REFUSALS, AmendTimetable)
def _against_addendum(command: AmendTimetable, context: Context) -> Iterator[Refusal]:
    season = context.season
    yield from if_closed(season)
    yield from if_suspended(season)
    yield from command.unless_its_dates_can_move(context)
    if command.supply_start and context.at >= season.timetable.bids_open:
        yield refuse("already_passed.supply_start")
    yield from command.unless_in_order(season)


@overrides(REFUSALS, SubmitBid)
def _against_bid(command: SubmitBid, context: Context) -> Iterator[Refusal]:
    season, today = context.season, day_of(context.at)
    return command.refusals_given(context, lambda each: bool(flags(season, each.bond).in_force(today)))


@overrides(EFFECTS, ReviewDocument)
def _review(command: ReviewDocument, context: Context) -> None:
    """A rejection gives no more time."""
    command.apply(context)
    context.season.applications[command.application].correct_by.clear()


def application_duty(season: Season, application: Application) -> Duty | None:
    if application.qualified is not None or season.ended_at:
        return None
    if season.suspended_at:
        return paused(Step.PREQUALIFICATION)
    dates, required = season.timetable, application.bond.amount or Decimal(0)
    due: datetime = max(dates.qualification, application.reviewed_at or dates.qualification)

    def decide(_: DecisionInputs) -> Decision:
        bond = flags(season, application.bond).in_force(day_of(due))
        statuses = {item: document.status for item, document in application.documents.items()}
        held, rules = bond.amount if bond else None, season.rules.prequalification
        unmet = tuple(unmet_items(application.project, statuses, required, held, rules))
        return ApplicationDecided(
            application=application.id, qualified=not unmet, bid_bond_required=required, unmet=unmet
        )

    if any(document.status == "unreviewed" for document in application.documents.values()):
        return Duty(
            Step.PREQUALIFICATION, "review", dates.bids_close, decide, ("reviewer",), dates.qualification
        )
    return Duty(Step.PREQUALIFICATION, "qualification", due, decide)


def competition_duty(season: Season, book: Book) -> Duty:
    """On all the energy offered, even above the individual cap."""

    def check(_: DecisionInputs) -> Decision:
        found = check_competition(book, season.rules.competition, control(season))
        return CompetitionChecked(rule="competition/1", competition=found)

    return Duty(Step.CLEARING, "competition", season.ready_at, check)
