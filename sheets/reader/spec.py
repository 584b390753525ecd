"""How a sheet is declared, and how one cell is read by its column's declaration."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from decimal import Decimal
from functools import cached_property
from typing import Literal

from messages import _
from rules.exact import plain, truncate
from sheets.faults import Unreadable
from sheets.reader.dates import read_date, read_moment, read_month
from sheets.reader.figures import DecimalMark, read_figure
from sheets.reader.grid import ERROR_CELL, BrokenCell, Cell, match_key
from sheets.reader.wording import Meaning, Unit, wording

Kind = Literal["text", "decimal", "share", "integer", "boolean", "date", "datetime", "month"]
Value = str | Decimal | int | bool | date | datetime

NUMERIC_KINDS = ("decimal", "share", "integer")

_TRUTH = {
    **dict.fromkeys(("1", "si", "s", "x", "yes", "true", "verdadero"), True),
    **dict.fromkeys(("0", "no", "n", "false", "falso"), False),
}
_EXPORTED_ERROR = re.compile(r"#(N/[AD]|¡?(REF|DIV/0|VALOR|VALUE|NUM|NULO|NULL)!|¿?(NOMBRE|NAME)\?|##+)")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u202a\u202c\u2060\ufeff\u00ad"))


@dataclass(frozen=True)
class Column:
    """A required column must be there, with every cell filled unless `blank_allowed`.

    A `share` is a decimal from 0 to 1, or a percentage. Figures must not be negative unless `signed`.
    `aliases` are as good as the header. `phrases` are what people call the column, and serve, unless it is
    `exact`, when no header has its own name. `unit` is for a header that does not end in one, or "any".
    """

    header: str
    kind: Kind = "text"
    required: bool = True
    aliases: Sequence[str] = ()
    blank_allowed: bool = False
    signed: bool = False
    places: int | None = None
    max_length: int = 200
    phrases: Sequence[str] = ()
    exact: bool = False
    unit: str = ""
    dash_is_zero: bool = True
    is_ordinal: bool = False

    @cached_property
    def meaning(self) -> Meaning:
        return Meaning((self.header, *self.aliases, *self.phrases))

    @cached_property
    def own_unit(self) -> Unit | None:
        if self.kind not in NUMERIC_KINDS or self.unit == "any":
            return None
        return wording("%" if self.kind == "share" else self.unit or self.header).unit

    @cached_property
    def keys(self) -> set[str]:
        return {match_key(name) for name in (self.header, *self.aliases)}


@dataclass(frozen=True)
class Suspect:
    """What an unread column is refused for, if its header has all the words of one of the `signs`.

    It is only named where `column` was found and is filled, unless it `refers_to` the ids in a column: then
    holding other rows' ids is a sign too. One that is `as_label` is also looked for around the table.
    """

    kind: Literal["cap", "minimum", "link", "index", "company"]
    signs: Sequence[str]
    column: str | None = None
    refers_to: str | None = None
    as_label: bool = False

    @property
    def of_figures(self) -> bool:
        return self.kind in ("cap", "minimum", "index")


@dataclass(frozen=True)
class SheetSpec:
    """No two rows may agree in all the `unique` columns.

    A `standalone` sheet is a file's whole purpose, so it is found by its columns if it has another name.
    `rows_are` tells how likely it is that a row adds up others by chance. A sheet with all the `results`
    columns is one that the product wrote: they and its title are no input, and are not named as left out.
    """

    name: str
    columns: Sequence[Column]
    required: bool = True
    unique: Sequence[str] = ()
    standalone: bool = False
    suspects: Sequence[Suspect] = ()
    results: Sequence[str] = ()
    rows_are: Literal["amounts", "offers", "periods", "settings"] = "amounts"


def read_cell(cell: Cell, column: Column, mark: DecimalMark | None) -> Value:
    if isinstance(cell, BrokenCell):
        raise Unreadable(cell.cause)
    if isinstance(cell, str):
        cell = (cell if cell.isascii() else cell.translate(_INVISIBLE)).strip()
        if _EXPORTED_ERROR.fullmatch(cell):
            raise Unreadable(ERROR_CELL.cause)
    match column.kind:
        case "text":
            return _read_text(cell, column.max_length)
        case "boolean":
            return _read_truth(cell)
        case "date":
            return read_date(cell)
        case "datetime":
            return read_moment(cell)
        case "month":
            return read_month(cell)
        case _:
            return _checked(read_figure(cell, mark, percent_allowed=column.kind == "share"), column)


def _checked(figure: Decimal, column: Column) -> Decimal | int:
    if figure < 0 and not column.signed:
        raise Unreadable(_("must not be negative"))
    if column.kind == "share" and figure > 1:
        raise Unreadable(_("must be between 0 and 1, or a percentage"))
    if column.kind == "integer":
        if figure != int(figure):
            raise Unreadable(_("must be a whole number"))
        return int(figure)
    if column.places is not None and figure != truncate(figure, column.places):
        raise Unreadable(_("must have at most {most} decimals", most=column.places))
    return figure


def as_text(cell: Cell) -> str:
    """A cell as its user sees it: the id 21 is not "21.0"."""
    if isinstance(cell, float):
        return plain(Decimal(format(cell, ".15g")))
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    return "" if isinstance(cell, BrokenCell) else str(cell)


def _read_text(cell: Cell, max_length: int) -> str:
    text = " ".join(unicodedata.normalize("NFC", as_text(cell)).split())
    if not text:
        raise Unreadable(_("holds only invisible characters"))
    if len(text) > max_length:
        raise Unreadable(_("must have at most {most} characters", most=max_length))
    if not text.isprintable() and any(unicodedata.category(char) in ("Cc", "Cs") for char in text):
        raise Unreadable(_("must not contain control characters"))
    return text


def _read_truth(cell: Cell) -> bool:
    word = re.sub(r"(?<=^[01])[.,]0{1,2}$", "", as_text(cell))
    truth = _TRUTH.get(match_key(word)) if unicodedata.normalize("NFC", word).isalnum() else None
    if truth is None:
        raise Unreadable(_("must be 1 or 0, sí or no"))
    return truth
