"""From a grid of cells to typed rows. Each row is read, refused or named as left out."""

import re
from collections.abc import Iterable
from itertools import filterfalse, islice

from messages import _
from sheets.account import Reason
from sheets.faults import Unreadable
from sheets.reader.choices import how_to_ignore
from sheets.reader.columns import account_for_columns, check_header, header_of, refuse_stray_labels
from sheets.reader.dates import MONTH_NUMBERS
from sheets.reader.figures import DecimalMark, is_accounting_zero, shown_mark
from sheets.reader.grid import Cell, is_blank
from sheets.reader.headers import Header
from sheets.reader.sheet import Row, Sheet
from sheets.reader.spec import NUMERIC_KINDS, Column, SheetSpec, Value, as_text, read_cell
from sheets.reader.split_months import join_years
from sheets.reader.totals import Totals

_FOOTNOTE = re.compile(r"\s*(fuente|notas?|source|notes?|actualizado|fecha de|\*|\(pr?\))\W", re.IGNORECASE)
_YEAR = re.compile(r"[12][0-9]{3}")

Lines = dict[int, list[Cell]]


def _first_two(cells: Iterable[Cell]) -> list[Cell]:
    return list(islice(filterfalse(is_blank, cells), 2))


def _needs_several(spec: SheetSpec) -> bool:
    return sum(column.required and not column.blank_allowed for column in spec.columns) > 2


def _result_columns(spec: SheetSpec, header: Header) -> set[int]:
    last_words = {text.rpartition(" ")[2] for text in header.texts}  # each stands under its unit
    if not spec.results or not last_words.issuperset(spec.results):
        return set()
    return {index for index, text in enumerate(header.texts) if text.rpartition(" ")[2] in spec.results}


def _sort_rows(sheet: Sheet, spec: SheetSpec, header: Header) -> tuple[Lines, Lines]:
    """By number, the rows of the table and those under its header that have nothing in a column it reads."""
    lines: Lines = {}
    beside: Lines = {}
    left_out: dict[Reason, list[int]] = {}
    reason: Reason
    rows, places = sheet.grid.rows, list(header.places.values())
    header_rows = rows[header.top : header.bottom + 1]
    is_published = any(column.kind == "month" for column in spec.columns) and not _needs_several(spec)
    for number, cells in enumerate(rows, start=1):
        if header.top < number <= header.bottom + 1 or all(map(is_blank, cells)):
            continue
        if number <= header.top and _result_columns(spec, header) and all(map(is_blank, cells[1:])):
            continue
        if number <= header.top:
            reason = "above_header"
        elif sheet.choices and sheet.choices.ignores(sheet.row_names(number)):
            reason = "ignored"
        elif cells in header_rows:
            reason = "repeated_header"
        elif is_published and len(only := _first_two(cells)) == 1 and _FOOTNOTE.match(as_text(only[0])):
            reason = "footnote"
        elif any(index < len(cells) and not is_blank(cells[index]) for index in places):
            lines[number] = cells
            continue
        else:
            reason, beside[number] = "outside_columns", cells
        left_out.setdefault(reason, []).append(number)
    for reason, numbers in left_out.items():
        sheet.findings.left_out += sheet.row_remarks(numbers, reason)
    refuse_stray_labels(sheet, spec, header, [*range(1, header.top + 1), *beside])
    sheet.name_hidden(lines)
    return lines, beside


def _untyped_rows(sheet: Sheet, spec: SheetSpec, header: Header, lines: Lines) -> list[Row]:
    width = len(header.texts)
    uneven = sheet.grid.delimiter == "," and len(set(map(len, lines.values()))) > 1
    unread = dict.fromkeys(column.header for column in spec.columns)
    needs_several = _needs_several(spec)
    rows = []
    for number, cells in lines.items():
        named = {name: cells[index] if index < len(cells) else "" for name, index in header.places.items()}
        rows.append(row := Row(sheet, number, named, unread.copy()))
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
        elif needs_several and len(_first_two(cells)) == 1:
            row.fault(None, _("has a single cell; complete the row, or delete it if it is a note"))
    return rows


def _fill(rows: list[Row], column: Column, mark: DecimalMark | None) -> None:
    # Most cells repeat one above them. The type is in the key because True equals 1.
    known: dict[tuple[type, Cell], Value] = {}
    is_numeric = column.kind in NUMERIC_KINDS
    for row in rows:
        cell = row.cells[column.header]
        if not is_blank(cell):
            try:
                if (key := (type(cell), cell)) not in known:
                    is_zero = is_numeric and is_accounting_zero(cell, bare=column.dash_is_zero)
                    known[key] = read_cell(0 if is_zero else cell, column, mark)
                row.values[column.header] = known[key]
            except Unreadable as error:
                row.fault(column.header, error.cause)
        elif column.required and not column.blank_allowed:
            row.fault(column.header, _("is empty, and a value is required"))


def _is_period(label: str) -> bool:
    """A year alone may stand for its months."""
    parts = re.findall(r"\d+|[^\W\d]+", label.casefold())
    return all(p.isdigit() or p in MONTH_NUMBERS or p == "de" for p in parts) and not _YEAR.fullmatch(label)


def _refuse_totals(sheet: Sheet, spec: SheetSpec, rows: list[Row], columns: list[Column]) -> None:
    """Such a row's other faults would only hide this one, so they are dropped."""
    figures = [column.header for column in columns if column.kind in NUMERIC_KINDS and not column.is_ordinal]
    if spec.rows_are == "settings":
        return
    texts = [column.header for column in columns if column.kind in ("text", "month")]
    totals = Totals([[row.values[name] for name in figures] for row in rows], spec.rows_are)
    causes = {}
    for index, row in enumerate(rows):
        labels = [text for name in texts if (text := as_text(row.cells[name]).strip())]
        is_dated = spec.rows_are == "periods" and any(map(_is_period, labels))
        if sheet.choices and sheet.choices.maps(sheet.row_names(row.number), ("data", "datos")):
            continue
        if not (verdict := totals.verdict(index, labels, is_dated=is_dated)):
            continue
        if verdict == "doubtful":
            sheet.assume("row", "adds_up", row.number, None)
            continue
        totals.exclude(index)
        name = sheet.row_names(row.number)[0]
        causes[row.number] = (
            row,
            _(
                "is a totals row or an average, which would count twice; delete it or {advice}; "
                "if it is data, add --map '{name}=data'",
                advice=how_to_ignore(name),
                name=name,
            ),
        )
    if causes:
        faults, own = sheet.findings.faults, (sheet.file, sheet.name)
        faults[:] = [each for each in faults if each.row not in causes or (each.file, each.sheet) != own]
    for row, cause in causes.values():
        row.fault(None, cause)
        row.values = dict.fromkeys(row.values)


def _refuse_repeats(rows: list[Row], headers: list[str]) -> None:
    first_seen: dict[tuple[object, ...], int] = {}
    for row in rows:
        key = tuple(row[header] for header in headers)
        if None not in key and first_seen.setdefault(key, row.number) != row.number:
            row.fault(
                headers[-1],
                _("duplicate: row {row} has the same {columns}", row=first_seen[key], columns=headers),
            )


def _refuse_headless(sheet: Sheet, spec: SheetSpec) -> None:
    expected = [column.header for column in spec.columns if column.required]
    if all(is_blank(cell) for cells in sheet.grid.rows for cell in cells):
        sheet.fault(None, None, _("is empty; it needs the columns {columns}", columns=expected))
    else:
        sheet.fault(None, None, _("has no header row; it needs the columns {columns}", columns=expected))


def read_table(sheet: Sheet, spec: SheetSpec, stated_mark: DecimalMark | None) -> list[Row]:
    """Every row, faulty or not. The decimal mark that the sheet itself shows comes before a stated one."""
    header = header_of(sheet, spec)
    if not header.places:
        _refuse_headless(sheet, spec)
        return []
    settled = check_header(sheet, spec, header) | _result_columns(spec, header)
    columns = [column for column in spec.columns if column.header in header.columns]
    lines, beside = _sort_rows(sheet, spec, header)
    rows = _untyped_rows(sheet, spec, header, lines)
    for column in columns:
        if column.kind == "month":
            settled |= join_years(rows, column.header, header, lines)
    account_for_columns(sheet, spec, header, lines | beside, settled)

    figures = [column.header for column in columns if column.kind in NUMERIC_KINDS]
    mark = shown_mark(row.cells[name] for row in rows for name in figures) or stated_mark
    whole = [row for row in rows if row.ok]
    for column in columns:
        _fill(whole, column, mark)
    _refuse_totals(sheet, spec, whole, columns)
    is_complete = all(column.header in header.columns for column in spec.columns if column.required)
    for row in rows:
        row.ok &= is_complete
    if spec.unique:
        _refuse_repeats(rows, list(spec.unique))
    return rows
