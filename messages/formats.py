"""Figures and dates for the reader: 1,234.56 and 2019-02-26, or as in Colombia 1.234,56 and 26/02/2019."""

from datetime import date, datetime
from decimal import ROUND_HALF_UP, Context, Decimal
from fractions import Fraction
from zoneinfo import ZoneInfo

from messages.language import current_language, uses_colombian_notation

_BOGOTA = ZoneInfo("America/Bogota")
_SWAPPED_MARKS = str.maketrans(",.", ".,")
_AMPLE = Context(prec=200, rounding=ROUND_HALF_UP)


def figure(value: int | Decimal | Fraction | str, places: int | None = None) -> str:
    """Rounded half up to `places`. Without them, a decimal shows every place that it has."""
    if not isinstance(value, int | Decimal | str):
        number, places = _AMPLE.divide(value.numerator, value.denominator), places or 0
    else:
        number = Decimal(value)
    if places is not None:
        number = _AMPLE.quantize(number, Decimal(f"1E-{places}"))
    text = format(number if number else number.copy_abs(), ",f")
    return text.translate(_SWAPPED_MARKS) if uses_colombian_notation() else text


def day(value: date | str) -> str:
    if isinstance(value, str):
        value = date.fromisoformat(value)
    if isinstance(value, datetime):
        value = value.astimezone(_BOGOTA).date()
    return f"{value:%d/%m/%Y}" if uses_colombian_notation() else value.isoformat()


def moment(value: datetime | str, seconds: bool = True) -> str:
    """In Bogotá's time."""
    local = (datetime.fromisoformat(value) if isinstance(value, str) else value).astimezone(_BOGOTA)
    return f"{day(local)} {local:%H:%M}" + (f":{local:%S}" if seconds else "")


def month(value: str) -> str:
    """From `2022-01`, which plain English keeps."""
    if not uses_colombian_notation():
        return value
    from babel.dates import format_date  # slow to load

    return format_date(date.fromisoformat(f"{value}-01"), "MMM y", locale=current_language())
