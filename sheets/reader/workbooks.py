"""Workbooks, recognised by their content: xlsx, xlsm, ods and xls. No macro or formula is ever run."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from zipfile import ZipFile

import xlrd
from python_calamine import CalamineWorkbook

from messages import _
from sheets.faults import Unreadable
from sheets.reader.grid import (
    ERROR_CELL,
    MAX_UNPACKED_BYTES,
    MEGABYTE,
    UNCOMPUTED_CELL,
    Cell,
    Grid,
    check_extent,
    is_blank,
)
from sheets.reader.xls_scan import uncomputed_cells
from sheets.reader.xml_scan import (
    SheetScan,
    awaits_calculation,
    scan_ods,
    scan_xlsx,
    shared_text_lengths,
    xlsx_members,
)

SheetLoaders = dict[str, Callable[[], Grid]]

_ZIP_MARK = b"PK\x03\x04"
_XLS_MARK = b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP_MARK, _XLS_MARK))


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except (Unreadable, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # parsers fail in many ways on a damaged file, and a Rust panic is no Exception
        raise Unreadable(
            _("cannot be opened: it is damaged, has a password, or is not an xlsx, xlsm, xls or ods workbook")
        ) from None


def open_workbook(data: bytes) -> SheetLoaders:
    """Each sheet's name, with a function that loads it."""

    def guarded(load: Callable[[], Grid]) -> Grid:
        with _damage_reported():
            return load()

    with _damage_reported():
        loaders = _open_xls(data) if data.startswith(_XLS_MARK) else _open_zipped(data)
    return {name: cache(partial(guarded, load)) for name, load in loaders.items()}


def _open_zipped(data: bytes) -> SheetLoaders:
    archive = ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise Unreadable(
            _(
                "is too large: unpacked, it is over the limit of {most} MB",
                most=MAX_UNPACKED_BYTES // MEGABYTE,
            )
        )
    # Those sizes are only declared. Python reads no further than them, so calamine gets Python's copy.
    copy = io.BytesIO()
    with ZipFile(copy, "w") as unpacked:
        for name in dict.fromkeys(archive.namelist()):
            with archive.open(name) as member:
                unpacked.writestr(name, member.read(MAX_UNPACKED_BYTES))
    archive = ZipFile(copy)

    scans: dict[str, Callable[[], SheetScan]]
    if "content.xml" in archive.namelist():
        scanned = scan_ods(archive)
        scans = {name: partial(scanned.__getitem__, name) for name in scanned}
    else:
        lengths, uncalculated = shared_text_lengths(archive), awaits_calculation(archive)
        scans = {
            name: partial(scan_xlsx, archive, part, lengths, uncalculated=uncalculated)
            for name, part in xlsx_members(archive).items()
        }
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(copy.getvalue()))

    def load(name: str) -> Grid:
        scan = scans[name]()
        values = workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
        return _completed([list(row) for row in values], scan)

    return {name: partial(load, name) for name in workbook.sheet_names if name in scans}


def _open_xls(data: bytes) -> SheetLoaders:
    # xlrd, because it tells error cells from empty ones and does not allocate the empty ones.
    workbook = xlrd.open_workbook(
        file_contents=data, logfile=io.StringIO(), on_demand=True, ragged_rows=True, formatting_info=True
    )

    def value(cell: xlrd.sheet.Cell) -> Cell:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return ERROR_CELL
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        plain: Cell = xlrd.xldate_as_datetime(cell.value, workbook.datemode) if is_date(cell) else cell.value
        return plain

    def is_date(cell: xlrd.sheet.Cell) -> bool:
        return bool(cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_900_000)

    def load(name: str) -> Grid:
        sheet = workbook.sheet_by_name(name)
        filled = [index for index in range(sheet.nrows) if any(sheet.row_values(index))]
        check_extent(max(filled, default=0) + 1, max(map(sheet.row_len, filled), default=0))
        rows = [[value(cell) for cell in sheet.row(index)] for index in range(max(filled, default=-1) + 1)]
        merges = [(top, past_bottom - 1, left) for top, past_bottom, left, _right in sheet.merged_cells]
        scan = SheetScan(merges=merges, hidden_rows={i for i, row in sheet.rowinfo_map.items() if row.hidden})
        for row, column in uncomputed_cells(data, sheet.number):
            scan.reach(row, column)
            scan.broken[row, column] = UNCOMPUTED_CELL
        return _completed(rows, scan)

    return {name: partial(load, name) for name in workbook.sheet_names()}


def _completed(rows: list[list[Cell]], scan: SheetScan) -> Grid:
    """Put back the broken cells, and give a cell merged over several rows to each of them."""

    def row_reaching(row: int, column: int) -> list[Cell]:
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([""] * (column + 1 - len(rows[row])))
        return rows[row]

    for (row, column), broken in scan.broken.items():
        row_reaching(row, column)[column] = broken
    for top, bottom, column in scan.merges:
        if top >= len(rows) or column >= len(rows[top]) or is_blank(rows[top][column]):
            continue
        for row in range(top + 1, min(bottom + 1, len(rows))):
            if not is_blank(row_reaching(row, column)[column]):
                break
            rows[row][column] = rows[top][column]
    return Grid(rows, hidden_rows=frozenset(scan.hidden_rows))
