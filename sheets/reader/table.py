"""From a grid of cells to typed rows: find the header, match the columns, read each cell."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import filterfalse, islice
from typing import Any

from messages import Words, _
from sheets.faults import Fault, Unreadable
from sheets.reader.figures import DecimalMark, shown_mark
from sheets.reader.grid import Cell, Grid, is_blank, match_key
from sheets.reader.spec import NUMERIC_KINDS, Column, SheetSpec, Value, as_text, read_cell

_HEADER_SEARCH_ROWS = 50
_TOTAL_LABELS = {"total", "totales", "totalgeneral", "grantotal", "totalnacional", "subtotal", "suma"}
MISSPELLING_LIKENESS = 0.8


@dataclass
class Sheet:
    """One sheet of one file, and the list that its faults go to."""

    file: str
    name: str
    grid: Grid
    faults: list[Fault]
    keeps_values: bool

    def fault(self, row: int | None, column: str | None, cause: Words, cell: Cell = "") -> None:
        value = as_text(cell).strip()[:60] if self.keeps_values else ""
        self.faults.append(Fault(self.file, self.name, row, column, str(cause), value or None))


@dataclass
class Row:
    """`row[header]` is the typed value, or None for a blank or faulty cell or an absent column."""

    sheet: Sheet = field(repr=False)
    number: int
    cells: dict[str, Cell] = field(repr=False)
    values: dict[str, Any] = field(repr=False)
    ok: bool = True

    def __getitem__(self, header: str) -> Any:
        return self.values[header]

    def is_filled(self, header: str) -> bool:
        return not is_blank(self.cells.get(header, ""))

    def fault(self, column: str | None, cause: Words) -> None:
        """Record a fault in this row. The cause must not quote a figure."""
        self.ok = False
        self.sheet.fault(self.number, column, cause, self.cells.get(column or "", ""))


def _keys(cells: list[Cell]) -> list[str]:
    return [match_key(as_text(cell)[:300]) for cell in cells]


def find_header(grid: Grid, spec: SheetSpec) -> tuple[int, list[Column]]:
    """The index of the row that names the most columns, and those columns."""
    filled = (index for index, cells in enumerate(grid.rows) if not all(map(is_blank, cells)))
    wanted = [(column, column.keys) for column in spec.columns]
    best: tuple[int, list[Column]] = (0, [])
    for index in islice(filled, _HEADER_SEARCH_ROWS):
        keys = set(_keys(grid.rows[index]))
        named = [column for column, names in wanted if names & keys]
        if len(named) > len(best[1]):
            best = (index, named)
        if len(named) == len(wanted):
            break
    return best


def _place_columns(sheet: Sheet, spec: SheetSpec, header: int) -> dict[str, int]:
    cells = sheet.grid.rows[header]
    keys = _keys(cells)
    known = {key for column in spec.columns for key in column.keys}
    unknown = {key: cell for key, cell in zip(keys, cells, strict=True) if key not in known}
    places = {}
    for column in spec.columns:
        names = column.keys
        found = [index for index, key in enumerate(keys) if key in names]
        if len(found) > 1:
            sheet.fault(header + 1, column.header, _("the header names this column more than once"))
        if found:
            places[column.header] = found[0]
        # Ignoring a misspelt optional column would drop its minimums or links without a word.
        elif alike := get_close_matches(match_key(column.header), unknown, 1, MISSPELLING_LIKENESS):
            cause = _(
                'the column is missing, and "{header}" is close; check its spelling and unit',
                header=unknown[alike[0]],
            )
            sheet.fault(header + 1, column.header, cause)
        elif column.required:
            sheet.fault(header + 1, column.header, _("the column is missing"))
    return places


def _body(sheet: Sheet, spec: SheetSpec, header: int, places: dict[str, int]) -> Iterator[Row]:
    """The rows under the header that have something in a known column, not yet typed."""
    lines = [
        (number, cells)
        for number, cells in enumerate(sheet.grid.rows[header + 1 :], start=header + 2)
        if any(index < len(cells) and not is_blank(cells[index]) for index in places.values())
    ]
    width = len(sheet.grid.rows[header])
    uneven = sheet.grid.delimiter == "," and len({len(cells) for _number, cells in lines}) > 1
    texts = [column.header for column in spec.columns if column.kind == "text" and column.header in places]
    unread = dict.fromkeys(column.header for column in spec.columns)
    needs_several = sum(column.required and not column.blank_allowed for column in spec.columns) > 2
    for number, cells in lines:
        named = {name: cells[index] if index < len(cells) else "" for name, index in places.items()}
        row = Row(sheet, number, named, unread.copy())
        if sheet.grid.delimiter and len(cells) > width and (uneven or not all(map(is_blank, cells[width:]))):
            row.fault(
                None,
                _(
                    "has {cells} cells and the header has {width}; "
                    "a name or a decimal comma that holds the separator needs quotation marks",
                    cells=len(cells),
                    width=width,
                ),
            )
        elif _is_totals_row(row, texts):
            row.fault(None, _("is a totals row, which would count twice; delete it"))
        elif needs_several and len(_first_two(cells)) == 1:
            row.fault(None, _("has a single cell; complete the row, or delete it if it is a note"))
        yield row


def _first_two(cells: Iterable[Cell]) -> list[Cell]:
    return list(islice(filterfalse(is_blank, cells), 2))


def _is_totals_row(row: Row, text_columns: list[str]) -> bool:
    """A company may be called Total, but then its row has an id or another text too."""
    labels = _first_two(map(row.cells.__getitem__, text_columns))
    return len(labels) == 1 and match_key(as_text(labels[0])) in _TOTAL_LABELS


def _fill(rows: list[Row], column: Column, mark: DecimalMark | None) -> None:
    # Most cells repeat one above them. The type is in the key because True equals 1.
    known: dict[tuple[type, Cell], Value] = {}
    for row in rows:
        cell = row.cells[column.header]
        if not is_blank(cell):
            try:
                if (key := (type(cell), cell)) not in known:
                    known[key] = read_cell(cell, column, mark)
                row.values[column.header] = known[key]
            except Unreadable as error:
                row.fault(column.header, error.cause)
        elif column.required and not column.blank_allowed:
            row.fault(column.header, _("is empty, and a value is required"))


def _refuse_repeats(rows: list[Row], headers: list[str]) -> None:
    first_seen: dict[tuple[object, ...], int] = {}
    for row in rows:
        key = tuple(row[header] for header in headers)
        if None not in key and first_seen.setdefault(key, row.number) != row.number:
            row.fault(
                headers[-1],
                _("duplicate: row {row} has the same {columns}", row=first_seen[key], columns=headers),
            )


def read_table(sheet: Sheet, spec: SheetSpec, stated_mark: DecimalMark | None) -> list[Row]:
    """Every row, faulty or not. The decimal mark that the sheet itself shows comes before a stated one."""
    header, columns = find_header(sheet.grid, spec)
    if not columns:
        is_empty = all(is_blank(cell) for cells in sheet.grid.rows for cell in cells)
        expected = [column.header for column in spec.columns if column.required]
        if is_empty:
            sheet.fault(None, None, _("is empty; it needs the columns {columns}", columns=expected))
        else:
            sheet.fault(None, None, _("has no header row; it needs the columns {columns}", columns=expected))
        return []
    places = _place_columns(sheet, spec, header)
    rows = list(_body(sheet, spec, header, places))
    figures = [column.header for column in columns if column.kind in NUMERIC_KINDS]
    mark = shown_mark(row.cells[name] for row in rows for name in figures) or stated_mark
    is_complete = all(column.header in places for column in spec.columns if column.required)
    whole = [row for row in rows if row.ok]
    for column in columns:
        _fill(whole, column, mark)
    for row in rows:
        row.ok &= is_complete
    if spec.unique:
        _refuse_repeats(rows, list(spec.unique))
    return rows
