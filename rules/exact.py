"""Exact figures: the value types that rules and events share, and how they are rounded and written."""

import re
import unicodedata
from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    WithJsonSchema,
)

from messages import Message

Rational = int | Fraction | Decimal

_PLAIN_DECIMAL = r"^-?[0-9]{1,24}(\.[0-9]{1,40})?$"
_is_plain = re.compile(_PLAIN_DECIMAL).fullmatch
# Unicode's categories Cc and Cs, but for tabs and line ends.
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff]")


class Frozen(BaseModel):
    """An immutable value. Errors never quote the input, which may be a sealed price."""

    model_config = ConfigDict(frozen=True, extra="forbid", hide_input_in_errors=True)


def plain(value: Decimal) -> str:
    """The one spelling of a decimal: no exponent and no trailing zeros, so that equal values hash alike."""
    text = format(value, "f")
    if "." in text:
        text = text.rstrip("0").rstrip(".")
    return "0" if text == "-0" else text


def _scaled(units: int, places: int) -> Decimal:
    # Built from text, because Decimal arithmetic would round to the context's precision.
    return Decimal(f"{units}E-{places}")


def round_half_up(value: Rational, places: int) -> Decimal:
    """Round to `places` decimals, halves away from zero."""
    numerator, denominator = value.as_integer_ratio()
    units = (2 * abs(numerator) * 10**places + denominator) // (2 * denominator)
    return _scaled(-units if numerator < 0 else units, places)


def truncate(value: Rational, places: int) -> Decimal:
    """Drop everything after `places` decimals."""
    numerator, denominator = value.as_integer_ratio()
    units = abs(numerator) * 10**places // denominator
    return _scaled(-units if numerator < 0 else units, places)


def fixed(value: Rational, places: int) -> str:
    """A figure for display, with exactly `places` decimals."""
    return format(round_half_up(value, places), "f")


def _read_exact(value: object) -> Decimal:
    if type(value) is Decimal and _is_plain(str(value)):
        return value
    if isinstance(value, float):
        raise ValueError(
            Message('write a figure with decimals as a string, such as "114.88", to keep it exact')
        )
    if isinstance(value, Decimal) and value.is_finite() and abs(value.adjusted()) < 70:
        value = format(value, "f")
    elif isinstance(value, int) and not isinstance(value, bool) and abs(value) < 10**24:
        value = str(value)
    if not isinstance(value, str) or not _is_plain(value):
        raise ValueError(Message('must be a plain decimal number, such as "114.88"'))
    return Decimal(value)


def _not_negative(value: Decimal) -> Decimal:
    if value < 0:
        raise ValueError(Message("must not be negative"))
    return value


def _above_zero(value: Decimal) -> Decimal:
    if value <= 0:
        raise ValueError(Message("must be above zero"))
    return value


def _at_most_one(value: Decimal) -> Decimal:
    if value > 1:
        raise ValueError(Message("must be between 0 and 1"))
    return value


def _whole_centavos(value: Decimal) -> Decimal:
    if value != truncate(value, 2):
        raise ValueError(Message("must have at most two decimals"))
    return value


def _storable(text: str) -> str:
    # NUL fails in PostgreSQL and a lone surrogate in UTF-8; other controls garble terminals and sheets.
    if _CONTROL.search(text):
        raise ValueError(Message("must not contain control characters"))
    if not text.strip():
        raise ValueError(Message("must not be blank"))
    return text


def _one_line(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).split())


Exact = Annotated[
    Decimal,
    BeforeValidator(_read_exact),
    PlainSerializer(plain, return_type=str, when_used="json"),
    WithJsonSchema({"type": "string", "pattern": _PLAIN_DECIMAL, "examples": ["114.88"]}),
]
NonNegative = Annotated[Exact, AfterValidator(_not_negative)]
Positive = Annotated[Exact, AfterValidator(_above_zero)]
Share = Annotated[NonNegative, AfterValidator(_at_most_one)]
Price = Annotated[NonNegative, AfterValidator(_whole_centavos)]
Pesos = Price

Text = Annotated[str, Field(min_length=1, max_length=4000), AfterValidator(_storable)]
Name = Annotated[
    str, Field(min_length=1, max_length=200), AfterValidator(_storable), AfterValidator(_one_line)
]
Month = Annotated[str, Field(pattern=r"^(19|20|21)[0-9]{2}-(0[1-9]|1[0-2])$", examples=["2022-01"])]


def if_stated(description: str | None = None) -> Any:
    """An optional field that is written only when it has a value, so that older events keep their bytes."""
    return Field(default=None, description=description, exclude_if=lambda value: value is None)
