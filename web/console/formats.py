"""Figures and dates as Colombia writes them, in both languages: 1.234,56 and 26/02/2019, in Bogotá time."""

import re
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction

from babel.dates import format_date, format_timedelta
from babel.numbers import format_decimal

from messages import Language
from rules.calendar import BOGOTA, first_day
from rules.exact import Rational, plain, round_half_up
from rules.offers import KWH_PER_BOOK_UNIT, Product

ABSENT = "—"


def figure(value: Rational | str | None, places: int | None = None) -> str:
    """Rounded half up to `places`. Without them, every decimal that the figure has."""
    if value is None:
        return ABSENT
    if isinstance(value, str):
        value = Decimal(value)
    if places is None:
        places = len(plain(value).partition(".")[2]) if isinstance(value, Decimal) else 0
    pattern = "#,##0" + ("." + "0" * places if places else "")
    return format_decimal(round_half_up(value, places), pattern, locale="es_CO")


def colombian(text: str, unit: str) -> str:
    """An explanation's value. With a unit or decimals it is a figure; anything else may be a name."""
    if re.fullmatch(r"-?[0-9]+(\.[0-9]+)" + ("?" if unit else ""), text):
        return figure(text, len(text.partition(".")[2]))
    return text


def energy(kwh: Rational | None, product: Product) -> str:
    """In MWh-day or GWh-year."""
    return figure(None if kwh is None else Fraction(kwh) / KWH_PER_BOOK_UNIT[product], 2)


def day(value: date | None) -> str:
    if isinstance(value, datetime):
        value = value.astimezone(BOGOTA)
    return f"{value:%d/%m/%Y}" if value else ABSENT


def moment(value: datetime | str | None, seconds: bool = False) -> str:
    if not value:
        return ABSENT
    local = (datetime.fromisoformat(value) if isinstance(value, str) else value).astimezone(BOGOTA)
    return f"{local:%d/%m/%Y %H:%M}" + (f":{local:%S}" if seconds else "")


def month(language: Language, value: str) -> str:
    return format_date(first_day(value), "MMM y", locale=language)


def relative(language: Language, distance: timedelta) -> str:
    """As in "dentro de 3 días". The threshold keeps 21 hours from being called a day."""
    return format_timedelta(distance, threshold=2, add_direction=True, locale=language)
