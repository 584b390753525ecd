"""Notices as plain text for people.

A mail shows the event's name and each of its fields that has a name, written by its type. A `notice` name
replaces the event's where a mail should say more.
"""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, TypeAdapter

from events.catalog import payload_class
from events.record import Event
from events.state.log import LIVE_LOG
from messages import Language, _, day, figure, moment, month, name_of, reading_in
from messages.catalog import names
from messages.stored import recognised
from messages.subjects import guarantee_title, missing_input
from rules.calendar import Deadline
from rules.contracts import ContractTerms
from rules.prequalification import UnmetItem

# A hash tells a person nothing, and the others are tables that the console shows.
LEFT_OUT = frozenset(
    {"rule", "document_hash", "limits_commitment", "bids", "set_aside", "results", "statement", "differences"}
)
_CODE_KINDS = ("choice", "call_cause", "void_reason", "incident_reason", "guarantee_purpose")
_SHOWN_IF_TRUE = ("annul", "new_company")
_MOST_TITLES = 3


def _title(event_type: str) -> str:
    return name_of(event_type, "notice" if event_type in names()["notice"] else "event")


def _one_line(text: str) -> str:
    """So that what a user wrote cannot pass for another line of the notice."""
    return " ".join("".join(char if char.isprintable() else " " for char in text).split())


def _holds_codes(annotation: object) -> bool:
    return get_origin(annotation) is Literal or any(map(_holds_codes, get_args(annotation)))


def _code(field: str, code: str) -> str:
    """A kind that is called as the field comes first."""
    kinds = (kind for kind in (field, *_CODE_KINDS) if code in names().get(kind, ()))
    return name_of(code, next(kinds, "choice"))


def _text(field: str, text: str) -> str:
    if field == "guarantee":
        return guarantee_title(text)
    if field == "missing":
        return missing_input(text)
    if field == "detail":
        return str(recognised(text, "incident_detail"))
    return month(text) if field.endswith("month") else text


def _value(field: str, value: object, coded: bool) -> str:
    match value:
        case tuple() | list():
            return "; ".join(_value(field, each, coded) for each in value)
        case bool():
            return name_of(value, "truth")
        case Decimal():
            return figure(value)
        case Deadline(at=at) | (datetime() as at):
            return f"{moment(at)} (Bogotá)"
        case date():
            return day(value)
        case ContractTerms():
            return value.id
        case UnmetItem():
            return f"{name_of(value.item, 'item')} ({name_of(value.cause, 'document')})"
        case BaseModel():
            return ", ".join(f"{label}: {text}" for label, text in _fields(value))
        case str():
            return _code(field, value) if coded else _text(field, value)
    return str(value)


def _fields(model: BaseModel) -> Iterator[tuple[str, str]]:
    for field, info in type(model).model_fields.items():
        value = getattr(model, field, None)
        if (
            value is not None
            and (value or field not in _SHOWN_IF_TRUE)
            and field not in LEFT_OUT
            and field in names()["field"]
        ):
            # One name can mean two things, so an event may have its own for a field.
            own = f"{getattr(model, 'TYPE', '')}.{field}"
            label = name_of(own if own in names()["field"] else field, "field")
            yield label, _value(field, value, _holds_codes(info.annotation))


@cache
def _adapter(model: type[BaseModel], field: str) -> TypeAdapter[object]:
    annotation: Any = model.model_fields[field].annotation
    return TypeAdapter(annotation)


def _typed(notice: Event) -> BaseModel:
    """Read by its fields' types and not checked again, since a mail that fails holds up all later ones."""
    model = payload_class(notice.type, notice.version)
    shown = notice.data.keys() & model.model_fields.keys() - LEFT_OUT
    values: dict[str, Any] = {
        each: _adapter(model, each).validate_python(notice.data[each]) for each in shown
    }
    return model.model_construct(**values)


def _lines(notice: Event, name: str) -> Iterator[tuple[str, str]]:
    yield _("Season"), notice.season or ""
    yield from _fields(_typed(notice))
    yield _("Companies"), "; ".join(notice.parties)
    yield _("Date"), _value("at", notice.at, coded=False)
    yield _("Notice"), name


def subject_of(notices: Sequence[Event], language: Language) -> str:
    """It holds no user's text."""
    with reading_in(language):
        titles = [_title(kind) for kind in dict.fromkeys(each.type for each in notices)]
        about = "; ".join(titles[:_MOST_TITLES]) + "; …" * (len(titles) > _MOST_TITLES)
        if len(notices) > 1:
            about = _("{count} notices: {titles}", count=len(notices), titles=about)
        if notices[0].log == LIVE_LOG:
            return f"[Subasta] {about}"
        return _("[Subasta REHEARSAL] {subject}", subject=about)


def text_of(notices: dict[str, Event], language: Language) -> str:
    """`notices` are by their ids."""
    with reading_in(language):
        rehearsal = any(each.log != LIVE_LOG for each in notices.values())
        parts = [_("This is a rehearsal. It binds no one.")] if rehearsal else []
        for name, notice in notices.items():
            lines = [f"  {label}: {_one_line(text)}" for label, text in _lines(notice, name) if text]
            parts.append("\n".join([_title(notice.type), *lines]))
        footer = _(
            "Deadlines run whether or not this mail arrives. "
            "The details and the current state are in Subasta's console."
        )
        return "\n\n".join([*parts, footer]) + "\n"
