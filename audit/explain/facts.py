"""One line of an explanation: for programs in a spelling that never changes, and for people in words."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from fractions import Fraction

from pydantic import BaseModel, Field

from audit.wording import field_title, shown, unit_title
from messages import name_of
from messages.catalog import names
from rules import fast
from rules.calendar import BOGOTA, Deadline
from rules.exact import Frozen, plain, round_half_up

PRICE = "COP/kWh"
PESOS = "COP"


class Fact(Frozen):
    """`name`, `value` and `unit` are the same in every language."""

    name: str
    value: str
    unit: str = ""
    label: str = Field(description="The name, in the reader's language")
    shown: str = Field(description="The value and its unit, in the reader's language")


@dataclass(frozen=True)
class Worded:
    """A value, with the words that a person reads in its place."""

    value: object
    words: str


def as_field(field: str, value: object) -> Worded:
    """Worded as that field of the log is: a month, a guarantee's id, a code."""
    return Worded(value, shown(value, field))


def titled(key: str, parent: str = "") -> Worded:
    return Worded(key, field_title(key, parent))


def _for_programs(value: object) -> str:
    match value:
        case Worded():
            return _for_programs(value.value)
        case None:
            return "none"
        case bool():
            return "yes" if value else "no"
        case Decimal():
            return plain(value)
        case Fraction() | fast.Fraction():
            return plain(round_half_up(value, 6))
        case datetime():
            return f"{value.astimezone(BOGOTA):%Y-%m-%d %H:%M:%S} (Bogotá)"
        case Deadline():
            skipped = f", skipping the holidays {_for_programs(value.holidays)}" if value.holidays else ""
            return _for_programs(value.at) + skipped
        case BaseModel():
            return ", ".join(f"{name} {_for_programs(each)}" for name, each in value if each is not None)
        case list() | tuple():
            return ", ".join(map(_for_programs, value)) or "none"
    return str(value)


def labelled(name: str, label: str, value: Worded, unit: str = "") -> Fact:
    unit = "" if value.value is None else unit
    words = f"{value.words} {unit_title(unit)}".rstrip()
    return Fact(name=name, value=_for_programs(value), unit=unit, label=label, shown=words)


def fact(name: str, value: object, unit: str = "", /, **parts: object) -> Fact:
    """`name` is a code of `[fact]` in messages/names, whose placeholders `parts` fill, or a field's key."""
    parent, _dot, key = name.replace(" ", "_").rpartition(".")
    if name in names()["fact"]:
        words = {part: each.words if isinstance(each, Worded) else each for part, each in parts.items()}
        label = name_of(name, "fact", **words)
        name = name.format_map({part: _for_programs(each) for part, each in parts.items()})
    else:
        label = field_title(key, parent)
    return labelled(name, label, value if isinstance(value, Worded) else as_field(key, value), unit)
