"""The log's fields and values, as a person reads them. Their names are in messages/names/audit.toml."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

from pydantic import BaseModel

from messages import _, day, figure, moment, month, name_of, ngettext
from messages.catalog import names
from messages.subjects import guarantee_title, missing_input, subject_title
from rules import fast
from rules.calendar import Deadline
from rules.exact import plain, round_half_up
from rules.offers import BOOK_UNITS, UNITS

# The kinds of name that a field's codes have. The first kind that knows a code names it.
_KINDS_OF_CODE = {
    "at_fault": ("choice",),
    "buyer_documents": ("item",),
    "cause": ("call_cause", "document", "void_reason", "incident_reason"),
    "command": ("event",),
    "decision": ("event",),
    "failed_at": ("referral_cause",),
    "failed_competition": ("choice",),
    "flags": ("flag",),
    "foreign_instruments": ("choice",),
    "formula": ("choice",),
    "instruments": ("choice",),
    "item": ("item",),
    "kind": ("guarantee_kind", "choice", "product"),
    "lifted": ("lifted",),
    "mechanism": ("mechanism",),
    "name": ("condition",),
    "outcome": ("complementary",),
    "purpose": ("guarantee_purpose",),
    "reason": ("unselected", "reason"),
    "role": ("role",),
    "seller_documents": ("item",),
    "side": ("choice",),
    "source": ("citation", "source"),
    "status": ("document",),
    "task": ("task",),
    "unsigned_by": ("choice",),
    "worst": ("choice",),
}
_MONTHS = ("month", "base_month", "from_month", "index_month")
_ORDINALS = (
    "arrival",
    "objection",
    "position",
    "posting",
    "call",
    "waiver",
    "assignment",
    "breach",
    "set_aside",
)
_UNITS = {
    unit: (product, kind)
    for kind, units in (("kwh_unit", UNITS), ("unit", BOOK_UNITS))
    for product, unit in units.items()
}


def _first_name(candidates: Iterable[tuple[str, str]], otherwise: str) -> str:
    return next((name_of(code, kind) for code, kind in candidates if code in names()[kind]), otherwise)


def field_title(key: str, parent: str = "") -> str:
    """`parent` is the field or the type of event that holds it. A symbol, such as PSA, stands for itself."""
    candidates = [(f"{parent}.{key}", "log_field"), (f"{parent}.{key}", "field")]
    if parent == "rules":
        candidates.append((key, "section"))
    elif parent in names()["section"]:
        candidates.append((key, "parameter"))
    return _first_name(
        candidates + [(key, kind) for kind in ("log_field", "field", "parameter", "term")], key
    )


def parameter_title(parameter: str) -> str:
    """From a rulebook's `section.key`."""
    section, _dot, key = parameter.partition(".")
    return f"{name_of(section, 'section')} › {name_of(key, 'parameter')}"


def unit_title(unit: str) -> str:
    return name_of(*_UNITS[unit]) if unit in _UNITS else unit


def audience_title(audience: str) -> str:
    """Whom a bundle was made for: a role, or anyone."""
    return _("The public") if audience == "public" else name_of(audience, "role")


def duration(span: timedelta) -> str:
    hours = timedelta(seconds=span.seconds)
    return (
        ngettext("{count} day, {time}", "{count} days, {time}", span.days, time=hours)
        if span.days
        else str(hours)
    )


def stated_time(text: str) -> str:
    """A forged bundle can state anything as a time."""
    try:
        return shown(datetime.fromisoformat(text))
    except (ValueError, OverflowError):
        return text


def _text(text: str, field: str) -> str:
    if field in _MONTHS:
        with suppress(ValueError):
            return month(text)
    match field:
        case "guarantee":
            return guarantee_title(text)
        case "subject":
            return subject_title(text)
        case "missing":
            return missing_input(text)
        case "parameter":
            return parameter_title(text)
    candidates = [(text, kind) for kind in _KINDS_OF_CODE.get(field, ())]
    name = _first_name(candidates, "")
    return name.removesuffix(".") or text


def _record(fields: Iterable[tuple[str, Any]], parent: str) -> str:
    stated = ((key, value) for key, value in fields if value is not None)
    return "; ".join(f"{field_title(key, parent)}: {_inner(value, key)}" for key, value in stated)


def _inner(value: object, field: str) -> str:
    return f"({shown(value, field)})" if isinstance(value, BaseModel | dict) else shown(value, field)


def shown(value: object, field: str = "") -> str:
    """`field` is the key that holds the value, which tells what its codes mean."""
    match value:
        case None | []:
            return name_of("none", "empty_value")
        case bool():
            return name_of(value, "truth")
        case int():
            return str(value) if field in _ORDINALS else figure(value)
        case Decimal():
            return figure(plain(value))
        case Fraction() | fast.Fraction():
            return figure(plain(round_half_up(value, 6)))
        case datetime():
            return f"{moment(value)} (Bogotá)"
        case date():
            return day(value)
        case Deadline(at=at, holidays=holidays):
            return (
                _("{time}, skipping the holidays {days}", time=at, days=holidays) if holidays else shown(at)
            )
        case BaseModel():
            return _record(value, field)
        case dict():
            return _record(value.items(), field)
        case list() | tuple():
            # A comma between figures would read as a decimal mark.
            return (", " if isinstance(value[0], str | date) else "; ").join(
                _inner(each, field) for each in value
            )
    return _text(str(value), field)


def shown_json(value: object, field: str = "") -> str:
    """As `shown`, for JSON, whose figures, days and times are strings. A figure keeps all its places."""
    if isinstance(value, dict):
        return "; ".join(f"{field_title(key, field)}: {shown_json(each, key)}" for key, each in value.items())
    if isinstance(value, list) and value:
        return "; ".join(shown_json(each, field) for each in value)
    if isinstance(value, str):
        if re.fullmatch(r"-?(0|[1-9][0-9]{0,30})(\.[0-9]{1,60})?", value):
            return figure(value)
        if re.fullmatch(r"\d{4}-\d\d-\d\dT.+(Z|[+-]\d\d:\d\d)", value):
            return stated_time(value)
        if re.fullmatch(r"\d{4}-\d\d-\d\d", value):
            with suppress(ValueError):
                return day(value)
    return shown(value, field)
