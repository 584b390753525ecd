"""A sheet's raw cells, whatever file they came from, and the size limits of every reader."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal

from messages import Message, _
from sheets.faults import Unreadable

MEGABYTE = 1_000_000
MAX_FILE_BYTES = 10 * MEGABYTE
MAX_UNPACKED_BYTES = 50 * MEGABYTE
MAX_ROWS = 100_000
# Counted over the rectangle from A1 to the last value, because that is what a reader allocates.
MAX_CELLS = 2_000_000
_FIGURE = re.compile(r"\s*+(?:COP)?[\s$(=+-]*+[.,]?[0-9]")


@dataclass(frozen=True)
class BrokenCell:
    """A cell that must not pass for an empty one."""

    cause: Message


ERROR_CELL = BrokenCell(Message("holds a spreadsheet error, such as #N/A or #REF!"))
UNCOMPUTED_CELL = BrokenCell(
    Message("holds a formula with no saved result; recalculate the workbook and save it")
)

Cell = str | int | float | bool | date | datetime | time | timedelta | BrokenCell


@dataclass(frozen=True)
class Grid:
    """`rows[0]` is row 1. An empty cell is "". Only a text file has a `delimiter`."""

    rows: list[list[Cell]]
    delimiter: str | None = None
    hidden_rows: frozenset[int] = frozenset()


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


def is_figure(cell: Cell) -> bool:
    """Whether it is a number or stands for one, be it readable or not."""
    if isinstance(cell, str):
        return bool(_FIGURE.match(cell))
    return isinstance(cell, int | float | BrokenCell)


def match_key(name: str) -> str:
    """Headers and sheet names match on their letters and digits, in any case and without accents."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


def check_extent(rows: int, columns: int) -> None:
    if rows > MAX_ROWS or rows * columns > MAX_CELLS:
        raise Unreadable(
            _(
                "is too large: values reach row {row} and column {column}, and the limit is {rows} rows "
                "and {cells} cells; delete any stray cell far from the table",
                row=rows,
                column=columns,
                rows=Decimal(MAX_ROWS),
                cells=Decimal(MAX_CELLS),
            )
        )
