"""Colombian time: Bogotá days, months and business days."""

from calendar import monthrange
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta
from functools import lru_cache
from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, AwareDatetime

from messages import Message
from rules.exact import Frozen

BOGOTA = ZoneInfo("America/Bogota")
ONE_DAY = timedelta(days=1)


def _within_range(day: date) -> date:
    if not 2000 <= day.year <= 2099:
        raise ValueError(Message("must be between the years 2000 and 2099"))
    return day


def _in_utc(moment: datetime) -> datetime:
    _within_range(moment)
    return moment.astimezone(UTC)


Day = Annotated[date, AfterValidator(_within_range)]
Instant = Annotated[AwareDatetime, AfterValidator(_in_utc)]


@lru_cache(maxsize=8192)
def day_of(moment: datetime) -> date:
    return moment.astimezone(BOGOTA).date()


@lru_cache(maxsize=8192)
def at_hour(day: date, hour: int = 0) -> datetime:
    return datetime.combine(day, time(hour), BOGOTA).astimezone(UTC)


@lru_cache(maxsize=8192)
def month_of(day: date) -> str:
    return f"{day.year:04d}-{day.month:02d}"


@lru_cache(maxsize=8192)
def shift_month(month: str, count: int) -> str:
    year, index = divmod(int(month[:4]) * 12 + int(month[5:]) - 1 + count, 12)
    return f"{year:04d}-{index + 1:02d}"


def months_between(first: str, last: str) -> list[str]:
    """Both ends included."""
    count = (int(last[:4]) - int(first[:4])) * 12 + int(last[5:]) - int(first[5:]) + 1
    return [shift_month(first, offset) for offset in range(count)]


@lru_cache(maxsize=8192)
def first_day(month: str) -> date:
    return date(int(month[:4]), int(month[5:]), 1)


@lru_cache(maxsize=8192)
def last_day(month: str) -> date:
    year, number = int(month[:4]), int(month[5:])
    return date(year, number, monthrange(year, number)[1])


@lru_cache(maxsize=8192)
def end_of_term(start: date, months: int) -> date:
    """The last day of a term of whole months: 15 March 2020 plus twelve ends on 14 March 2021."""
    month_end = last_day(shift_month(month_of(start), months))
    return month_end if start.day > month_end.day else month_end.replace(day=start.day) - ONE_DAY


def colombian_holidays(years: Iterable[int]) -> tuple[date, ...]:
    """Today's list. It changes by law, so decisions use the copy that the log holds."""
    import holidays  # slow to load, and only needed when a season is created

    return tuple(sorted(holidays.country_holidays("CO", years=list(years))))


class Deadline(Frozen):
    """What is done at `at` or later is late. `holidays` are the weekdays that the count skipped."""

    at: Instant
    holidays: tuple[date, ...] = ()


class BusinessDays:
    """A business day is a weekday that is no Colombian holiday."""

    def __init__(self, holidays: Iterable[date] = ()) -> None:
        self.holidays = frozenset(holidays)
        self._counted: dict[tuple[date, int, int], Deadline] = {}

    def includes(self, day: date) -> bool:
        return day.weekday() < 5 and day not in self.holidays

    def deadline(self, start: date, count: int, hour: int) -> Deadline:
        """`count` business days after `start`, or before it if negative. Zero rolls forward to one."""
        key = (start, count, hour)
        if key not in self._counted:
            self._counted[key] = self._count(start, count, hour)
        return self._counted[key]

    def _count(self, start: date, count: int, hour: int) -> Deadline:
        step = -ONE_DAY if count < 0 else ONE_DAY
        day, left = (start - ONE_DAY, 1) if count == 0 else (start, abs(count))
        skipped = []
        while left:
            day += step
            if self.includes(day):
                left -= 1
            elif day.weekday() < 5:
                skipped.append(day)
        return Deadline(at=at_hour(day, hour), holidays=tuple(sorted(skipped)))

    def postpone(self, moment: datetime, delay: timedelta) -> datetime:
        """Move a deadline by `delay`, and on to a business day if it lands on another day that is none."""
        moved = moment + delay
        while day_of(moved) != day_of(moment) and not self.includes(day_of(moved)):
            moved += ONE_DAY
        return moved

    def replacing_years(self, holidays: Iterable[date]) -> "BusinessDays":
        """A calendar in which `holidays` is the whole list for each year that it mentions."""
        new = set(holidays)
        years = {day.year for day in new}
        return BusinessDays(new | {day for day in self.holidays if day.year not in years})
