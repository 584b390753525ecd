"""The templates' filters for figures and dates. An absent value is a dash."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction

from babel.dates import format_timedelta

from messages import current_language, formats
from rules.exact import Rational, plain
from rules.offers import KWH_PER_BOOK_UNIT, Product

ABSENT = "—"


def figure(value: Rational | str | None, places: int | None = None) -> str:
    """Rounded half up to `places`. Without them, every decimal but trailing zeros."""
    if value is None:
        return ABSENT
    return formats.figure(plain(Decimal(value)) if isinstance(value, str | Decimal) else value, places)


def energy(kwh: Rational | None, product: Product) -> str:
    """In MWh-day or GWh-year."""
    return figure(None if kwh is None else Fraction(kwh) / KWH_PER_BOOK_UNIT[product], 2)


def day(value: date | None) -> str:
    return formats.day(value) if value else ABSENT


def moment(value: datetime | str | None, seconds: bool = False) -> str:
    return formats.moment(value, seconds) if value else ABSENT


def relative(distance: timedelta) -> str:
    """As in "dentro de 3 días". The threshold keeps 21 hours from being called a day."""
    return format_timedelta(distance, threshold=2, add_direction=True, locale=current_language())
