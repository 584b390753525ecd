"""What a person typed in a form, read into the values that a model takes."""

import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any

from messages import _
from messages.validation import ContentFault
from rules.calendar import BOGOTA
from rules.exact import plain
from sheets.faults import Unreadable
from sheets.reader.dates import read_date, read_moment, read_month
from sheets.reader.figures import is_ambiguous, read_figure
from web.console.forms.fields import Field

Entries = dict[str, str]


def as_typed(value: object) -> str:
    """A value for a field, in a spelling that reads back the same."""
    if isinstance(value, Decimal):
        text = plain(value).replace(".", ",")
        return f"{text}0" if is_ambiguous(text) else text
    if isinstance(value, datetime):
        return f"{value.astimezone(BOGOTA):%d/%m/%Y %H:%M}"
    if hasattr(value, "day"):
        return f"{value:%d/%m/%Y}"
    return "" if value is None else str(value)


def row_count(entries: Entries, field: Field) -> int:
    pattern = re.compile(rf"{re.escape(field.name)}\.([0-9]{{1,4}})\.")
    return max((int(found[1]) + 1 for name in entries if (found := pattern.match(name))), default=0)


def gathered(form: Mapping[str, Any], fields: Sequence[Field]) -> Entries:
    """The fields that were filled. Rows close up, so that a fault's row is the row on the page."""
    typed = {name: value.strip() for name, value in form.items() if isinstance(value, str) and value.strip()}
    entries = {field.name: typed[field.name] for field in fields if field.name in typed}
    for field in (each for each in fields if each.kind == "rows"):
        rows = [
            {
                each.name: typed[name]
                for each in field.inner
                if (name := f"{field.name}.{n}.{each.name}") in typed
            }
            for n in range(row_count(typed, field))
        ]
        # One too many is enough to be refused.
        for number, row in enumerate(
            list(filter(None, rows))[: field.most_rows + 1 if field.most_rows else None]
        ):
            entries |= {f"{field.name}.{number}.{column}": value for column, value in row.items()}
    return entries


def _figure(text: str) -> Decimal:
    if is_ambiguous(text):
        raise Unreadable(_("can be read in two ways: drop the thousands separator, or add a fourth decimal"))
    return read_figure(text, None)


def _moment(text: str) -> str:
    # A bare day would put a deadline at the midnight before it.
    if ":" not in text:
        raise Unreadable(_("must be a day and a time, as in 26/02/2027 17:00"))
    return read_moment(text).isoformat()


def _value(field: Field, text: str) -> object:
    match field.kind:
        case "figure":
            return _figure(text)
        case "whole":
            if (number := _figure(text)) != int(number):
                raise Unreadable(_("must be a whole number"))
            return int(number)
        case "day":
            return read_date(text).isoformat()
        case "moment":
            return _moment(text)
        case "month":
            return read_month(text)
        case "yes_no":
            return {"yes": True, "no": False}.get(text, text)
        case "list":
            return [_value(field.inner[0], each) for each in re.split(r"[;\s]+", text) if each]
    return text.replace("\r\n", "\n")


def _place(values: dict[str, Any], path: str, value: object) -> None:
    *parents, last = path.split(".")
    for parent in parents:
        values = values.setdefault(parent, {})
    values[last] = value


def read_entries(
    entries: Entries, fields: Sequence[Field], prefix: str = ""
) -> tuple[dict[str, Any], list[ContentFault]]:
    values: dict[str, Any] = {}
    faults: list[ContentFault] = []
    for field in fields:
        name = prefix + field.name
        if field.kind == "rows":
            rows = [
                read_entries(entries, field.inner, f"{name}.{n}.") for n in range(row_count(entries, field))
            ]
            _place(values, field.name, [row for row, _ in rows])
            faults += [fault for _, found in rows for fault in found]
        elif name in entries:
            try:
                _place(values, field.name, _value(field, entries[name]))
            except Unreadable as error:
                faults.append(ContentFault(name, error.cause))
    return values, faults
