"""Records of the API as tables and lists of fields, with each value in the reader's words and notation."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from cli.client.connection import Json
from cli.output import console, say, table
from messages import _, figure, name_of

Format = Callable[[Any], str]


class Column(NamedTuple):
    """`format` gets the value under `key`, or each item of a list. A column of `figure` is right-aligned."""

    header: str
    key: str
    format: Format = str
    typed_next: bool = False  # an id that the reader will copy, so it is never folded

    def cell(self, record: Json) -> str:
        value = record.get(self.key)
        if isinstance(value, list):
            return "; ".join(map(self.format, value))
        return "" if value is None else self.format(value)


def named(kind: str) -> Format:
    return lambda code: name_of(code, kind)


def yes_or_no(value: bool) -> str:
    return name_of(value, "truth")


def field_column(key: str, format: Format = str) -> Column:
    """Headed by the field's own name."""
    return Column(name_of(key, "field"), key, format)


def print_rows(title: str, rows: Iterable[Json], columns: Sequence[Column]) -> None:
    if cells := [[column.cell(row) for column in columns] for row in rows]:
        shown = table(title, [">" * (each.format is figure) + each.header for each in columns], cells)
        for drawn, column in zip(shown.columns, columns, strict=True):
            drawn.no_wrap = column.typed_next
        console().print(shown)
    else:
        say(_("{title}: none.", title=title))


def print_fields(title: str, record: Json, fields: Sequence[Column]) -> None:
    say(title, "bold")
    width = max(len(each.header) for each in fields)
    for field in fields:
        if shown := field.cell(record):
            say(f"  {field.header:<{width}}  {shown}")
    say("")
