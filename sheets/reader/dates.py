"""Dates, times and months as they are written in Colombia: day first, and in Bogotá's time."""

import re
import unicodedata
from datetime import date, datetime, time, timedelta, tzinfo
from zoneinfo import ZoneInfo

from messages import Message, _
from sheets.faults import Unreadable
from sheets.reader.grid import Cell

_BOGOTA = ZoneInfo("America/Bogota")
_MONTH_NAMES = (
    "enero january",
    "febrero february",
    "marzo march",
    "abril april",
    "mayo may",
    "junio june",
    "julio july",
    "agosto august",
    "septiembre setiembre september sept",
    "octubre october",
    "noviembre november",
    "diciembre december",
)
MONTH_NUMBERS = {
    spelling: number
    for number, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for spelling in (name, name[:3])
}
_FILLERS = {"de", "del", "a", "las", "la", "t"}
_WEEKDAYS = {"lunes", "martes", "miercoles", "jueves", "viernes", "sabado", "domingo"}
_CLOCK = re.compile(
    r"(?<![0-9])(?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})(?::(?P<second>[0-9]{2})(?:[.,](?P<part>[0-9]{1,6}))?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)? ?(?P<offset>z|[-+][0-9]{2}(?::?[0-9]{2})?)?$"
)
_DATE_HELP = Message("must be a real date, day first (22/10/2019, 22 de octubre de 2019) or as 2019-10-22")
_MONTH_HELP = Message("must be a month, such as 2022-02, 02/2022 or febrero de 2022")


def _folded(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text[:100]).casefold()
    return " ".join("".join(char for char in letters if not unicodedata.combining(char)).split())


def _words(text: str) -> list[str]:
    words = re.findall(r"[0-9]+|[a-z]+|[^-/., ]", text)
    return [word for word in words if word not in _FILLERS | _WEEKDAYS]


def _year(word: str) -> int:
    year = int(word) + 2000 * (len(word) == 2)
    if not 1900 <= year < 2200:
        raise ValueError("year out of range")
    return year


def _day(words: list[str]) -> date:
    first, second, third = words
    if len(first) == 4 and first.isdigit():
        year, month, day = first, second, third
    elif first in MONTH_NUMBERS:
        month, day, year = first, second, third
    else:
        day, month, year = first, second, third
    return date(_year(year), MONTH_NUMBERS.get(month) or int(month), int(day))


def _zone(offset: str | None) -> tzinfo | None:
    return time.fromisoformat(f"00:00{offset.upper()}").tzinfo if offset else _BOGOTA


def _time(clock: re.Match[str]) -> time:
    hour = int(clock["hour"])
    if clock["half"]:
        if not 1 <= hour <= 12:
            raise ValueError("not an hour of a 12-hour clock")
        hour = hour % 12 + 12 * (clock["half"] == "p")
    microsecond = int((clock["part"] or "").ljust(6, "0"))
    return time(hour, int(clock["minute"]), int(clock["second"] or 0), microsecond, _zone(clock["offset"]))


def _without_clock(text: str) -> list[str]:
    return _words(_CLOCK.sub("", _folded(text)))


def read_moment(cell: Cell) -> datetime:
    """A date with no time is the start of its day; a time with no offset is Bogotá's."""
    try:
        if isinstance(cell, str):
            clock = _CLOCK.search(_folded(cell))
            moment = datetime.combine(
                _day(_without_clock(cell)), _time(clock) if clock else time(tzinfo=_BOGOTA)
            )
        elif isinstance(cell, datetime):
            # A workbook keeps a time as a binary fraction of a day, which can fall just short of the second.
            moment = (cell + timedelta(milliseconds=500)).replace(microsecond=0, tzinfo=_BOGOTA)
        elif isinstance(cell, date):
            moment = datetime.combine(cell, time(tzinfo=_BOGOTA))
        else:
            raise ValueError("not a date")
        _year(str(moment.year))
        return moment.astimezone(_BOGOTA)
    except (ValueError, OverflowError):
        raise Unreadable(_DATE_HELP) from None


def read_date(cell: Cell) -> date:
    return read_moment(cell).date()


def read_month(cell: Cell) -> str:
    """The month as YYYY-MM. A spreadsheet turns a typed month into its first day, so dates are read too."""
    if isinstance(cell, int | float):
        cell = format(cell, "g")
    words = _without_clock(cell) if isinstance(cell, str) else []
    if len(words) == 1 and len(words[0]) == 6 and words[0].isdigit():
        words = [words[0][:4], words[0][4:]]
    try:
        if len(words) == 2:
            month, year = reversed(words) if len(words[0]) == 4 and words[0].isdigit() else words
            # 02/22 may be a day and a month, and the number 2022.1 may be January or October.
            if month not in MONTH_NUMBERS and (len(year) != 4 or cell == f"{year}.1"):
                raise ValueError("ambiguous")
            day = _day([str(_year(year)), month, "1"])
        else:
            day = _day(words) if words else read_date(cell)
    except (ValueError, OverflowError, Unreadable):
        raise Unreadable(_MONTH_HELP) from None
    is_numeric_date = len(words) == 3 and all(map(str.isdigit, words)) and len(words[0]) <= 2
    if is_numeric_date and day.month == 1 and 1 < day.day <= 12:
        raise Unreadable(
            _("is ambiguous: a day of January, or a month's first day written month first; use YYYY-MM")
        )
    return f"{day:%Y-%m}"
