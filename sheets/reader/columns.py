"""Accounting for a table's columns: those that are missing, misnamed, or there and not read."""

from difflib import get_close_matches
from itertools import islice

from messages import _, name_of
from sheets.account import Reason
from sheets.reader.choices import how_to_ignore, how_to_settle
from sheets.reader.grid import Cell, is_blank, is_figure, match_key
from sheets.reader.headers import Header, find_header
from sheets.reader.sheet import Sheet
from sheets.reader.spec import Column, SheetSpec, Suspect, as_text
from sheets.reader.wording import wording

MISSPELLING_LIKENESS = 0.8
_MOST_NAMED = 30


def header_of(sheet: Sheet, spec: SheetSpec) -> Header:
    def chosen(text: str, row: int, index: int) -> str | None:
        names = sheet.names(text, row, index)
        if sheet.choices.ignores(names):
            return ""
        return next((c.header for c in spec.columns if sheet.choices.maps(names, c.keys)), None)

    return find_header(sheet.grid, spec, chosen if sheet.choices else None)


def _shown(sheet: Sheet, header: Header, index: int) -> str:
    return sheet.shown("".join(header.texts[index : index + 1]), header.bottom, index)


def header_names(sheet: Sheet, header: Header) -> list[str]:
    filled = (index for index, text in enumerate(header.texts) if text)
    return [_shown(sheet, header, index) for index in islice(filled, _MOST_NAMED)]


def _check_placed(sheet: Sheet, header: Header, column: Column) -> None:
    row, index = header.bottom + 1, header.places[column.header]
    name = _shown(sheet, header, index)
    if column.header in header.rivals and column.header in header.understood:
        names = [_shown(sheet, header, each) for each in (index, *header.rivals[column.header][:_MOST_NAMED])]
        cause = _(
            "more than one header could be this column: {names}; choose with --map '{name}={column}'",
            names=names,
            name=name,
            column=column.header,
        )
        sheet.fault(row, column.header, cause)
    elif column.header in header.rivals:
        sheet.fault(row, column.header, _("the header names this column more than once"))
    elif column.header in header.wrong_unit:
        expected = f"{column.header} ({column.unit})" if column.unit else column.header
        cause = _(
            'the unit in "{header}" is not that of {column}; convert the figures and correct the header',
            header=name,
            column=expected,
        )
        sheet.fault(row, column.header, cause)
    elif column.header in header.understood:
        sheet.assume("column", "read_as", None, name, column.header)
    elif column.kind == "share" and "%" in header.texts[index]:
        sheet.assume("column", "fraction", None, name)


def check_header(sheet: Sheet, spec: SheetSpec, header: Header) -> set[int]:
    """Returns the cells that a fault has already spoken of."""
    taken = {*header.places.values(), *header.ignored, *(i for each in header.rivals.values() for i in each)}
    unknown = {match_key(text): i for i, text in enumerate(header.texts) if text and i not in taken}
    spoken = taken - set(header.places.values()) - header.ignored
    for column in spec.columns:
        if column.header in header.places:
            _check_placed(sheet, header, column)
        elif alike := get_close_matches(match_key(column.header), unknown, 1, MISSPELLING_LIKENESS):
            spoken.add(unknown[alike[0]])
            name = _shown(sheet, header, unknown[alike[0]])
            cause = _(
                'the column is missing, and "{header}" is close; check its spelling and unit, or {advice}',
                header=name,
                advice=how_to_settle(name, column.header),
            )
            sheet.fault(header.bottom + 1, column.header, cause)
        elif column.required:
            cause = _(
                "the column is missing; the headers are {names}; "
                "if one of them is this column, add --map 'HEADER={column}'",
                names=header_names(sheet, header),
                column=column.header,
            )
            sheet.fault(header.bottom + 1, column.header, cause)
    return spoken


def _cells_by_column(lines: dict[int, list[Cell]], wanted: set[int]) -> dict[int, dict[int, Cell]]:
    """The filled cells of each wanted column, by row number."""
    columns: dict[int, dict[int, Cell]] = {}
    for number, cells in lines.items() if wanted else ():
        for index, cell in enumerate(cells):
            if index in wanted and not is_blank(cell):
                columns.setdefault(index, {})[number] = cell
    return columns


def _holds_others_ids(cells: dict[int, Cell], ids: dict[int, Cell]) -> bool:
    known = {as_text(each).strip() for each in ids.values() if not is_figure(each)}
    return all(as_text(cell).strip() in known and cell != ids.get(row) for row, cell in cells.items())


def _suspicion(
    spec: SheetSpec, text: str, cells: dict[int, Cell], read: dict[str, dict[int, Cell]]
) -> Suspect | None:
    words = wording(text)
    for suspect in spec.suspects:
        if suspect.column and read.get(suspect.column) and not suspect.refers_to:
            continue
        if suspect.of_figures and not any(map(is_figure, cells.values())):
            continue
        is_cut = len(words.joined) > 3 and match_key(suspect.column or "").startswith(words.joined)
        if is_cut or words.hints_at(suspect.signs):
            return suspect
        if suspect.refers_to and _holds_others_ids(cells, read.get(suspect.refers_to, {})):
            return suspect
    return None


def account_for_columns(
    sheet: Sheet, spec: SheetSpec, header: Header, lines: dict[int, list[Cell]], settled: set[int]
) -> None:
    """Name each column that is not read, and refuse one that could change the result."""
    used = {*header.places.values(), *settled}
    sheet.findings.used_columns.update((sheet.file, sheet.name, index) for index in used)
    unused = set(range(max(len(header.texts), 0, *map(len, lines.values())))) - used
    filled = _cells_by_column(lines, unused)
    watched = {name for each in spec.suspects for name in (each.column, each.refers_to)} if filled else set()
    places = {name: index for name, index in header.places.items() if name in watched}
    by_index = _cells_by_column(lines, set(places.values()))
    read = {name: by_index.get(index, {}) for name, index in places.items()}
    for index in sorted(unused):
        text, name = "".join(header.texts[index : index + 1]), _shown(sheet, header, index)
        reason: Reason = "ignored" if index in header.ignored else "not_read" if text else "no_header"
        suspect = _suspicion(spec, text, filled[index], read) if index in filled else None
        if suspect and reason != "ignored":
            advice = how_to_settle(name, suspect.column)
            sheet.fault(header.bottom + 1, name, name_of(suspect.kind, "could_be", advice=advice))
        elif text or index in filled:
            remark = sheet.remark("column", reason, None, name)
            sheet.findings.unused_columns[sheet.file, sheet.name, index] = remark


def refuse_stray_labels(sheet: Sheet, spec: SheetSpec, header: Header, unread_rows: list[int]) -> None:
    """A cap or the like, typed with its figure above or beside the table. Rows count from 1."""
    suspects = [suspect for suspect in spec.suspects if suspect.as_label]
    unread = set(unread_rows)
    for number, cells in enumerate(sheet.grid.rows if suspects else (), start=1):
        is_beside = number > header.bottom + 1 and len(cells) > len(header.places)
        if not (number in unread or is_beside) or sheet.choices.ignores(sheet.row_names(number)):
            continue
        for index, cell in enumerate(cells):
            is_headed = any(header.texts[index : index + 1]) or index in header.ignored
            if not isinstance(cell, str) or not cell or (is_headed and number not in unread):
                continue
            if not (any(map(str.isdigit, cell)) or any(map(is_figure, cells[index + 1 : index + 6]))):
                continue
            name = sheet.shown(cell, number - 1, index)
            for suspect in suspects:
                if wording(cell).mentions(suspect.signs) and not sheet.choices.ignores(
                    sheet.names(cell, number - 1, index)
                ):
                    sheet.fault(number, name, name_of(suspect.kind, "could_be", advice=how_to_ignore(name)))
