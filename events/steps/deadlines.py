"""Deadlines and reminders, counted on the log's own holidays."""

from datetime import date, datetime

from events.payload import Context
from events.state.log import Log
from events.state.season import Season
from rules.calendar import Deadline, day_of


def business_deadline(log: Log, season: Season, start: date, days: int) -> Deadline:
    return log.business_days.deadline(start, days, season.rules.deadlines.closing_hour)


def stated_or_counted(
    log: Log, season: Season, stated: datetime | None, start: datetime, days: int
) -> Deadline:
    """A stated date that has already passed would leave no time to comply, so days are counted instead."""
    if stated and stated > start:
        return Deadline(at=stated)
    return business_deadline(log, season, day_of(start), days)


def reminders_before(context: Context, due: datetime) -> list[datetime]:
    season = context.season
    moments = {
        business_deadline(context.log, season, day_of(due), -days).at
        for days in season.rules.deadlines.reminder_days
    }
    return sorted(moment for moment in moments if moment > context.at)
