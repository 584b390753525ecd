"""The sheets that a file or a folder holds, each loaded only when it is asked for."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path, PurePath

from messages import _
from sheets.faults import Unreadable, cannot_read
from sheets.reader.delimited import DelimitedFile
from sheets.reader.grid import MAX_FILE_BYTES, MEGABYTE, Grid, match_key
from sheets.reader.headers import find_header
from sheets.reader.spec import SheetSpec
from sheets.reader.workbooks import is_workbook, open_workbook

_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
_SHEET_SUFFIXES = (".csv", ".tsv", ".txt", *_WORKBOOK_SUFFIXES)


@dataclass(frozen=True, eq=False)
class Entry:
    """The spec tells a CSV file's separator. `siblings` are the other sheets of a workbook in a folder."""

    file: str
    name: str
    load: Callable[[SheetSpec], Grid]
    is_file: bool = False
    is_readable: bool = True
    siblings: Callable[[], list["Entry"]] = list

    @property
    def label(self) -> str:
        return PurePath(self.file).name if self.is_file else self.name

    def peek(self, spec: SheetSpec) -> Grid:
        """For a sheet that may be something else, and whose faults are then of no interest."""
        try:
            return self.load(spec)
        except Unreadable:
            return Grid([])


def fit(spec: SheetSpec, grid: Grid) -> int:
    return len(find_header(grid, spec).places)


def file_entries(file: str, data: bytes) -> list[Entry]:
    if len(data) > MAX_FILE_BYTES:
        raise Unreadable(_("is too large: the limit is {most} MB", most=MAX_FILE_BYTES // MEGABYTE))
    if not data:
        raise Unreadable(_("the file is empty"))
    if is_workbook(data):
        return [Entry(file, name, _ignoring_spec(load)) for name, load in open_workbook(data).items()]
    if PurePath(file).suffix.lower() in _WORKBOOK_SUFFIXES:
        raise Unreadable(_("is not a workbook, though it is named as one; save it again as xlsx or CSV"))
    delimited = DelimitedFile(data)
    return [Entry(file, PurePath(file).stem, lambda spec: delimited.read(partial(fit, spec)))]


def _ignoring_spec(load: Callable[[], Grid]) -> Callable[[SheetSpec], Grid]:
    return lambda spec: load()


def _path_entries(path: Path) -> list[Entry]:
    try:
        with path.open("rb") as file:
            return file_entries(str(path), file.read(MAX_FILE_BYTES + 1))
    except OSError as error:
        raise Unreadable(cannot_read(error)) from None


def _not_read(spec: SheetSpec) -> Grid:
    raise Unreadable(_("is named as a sheet, in a format that is not read; save it as xlsx or CSV"))


def _folder_entry(path: Path) -> Entry:
    """In a folder, each file is the sheet that it is named after."""
    if path.suffix.lower() not in _SHEET_SUFFIXES or not path.is_file():
        return Entry(str(path), path.name.partition(".")[0], _not_read, is_file=True, is_readable=False)
    entries = cache(partial(_path_entries, path))

    def named() -> list[Entry]:
        return [entry for entry in entries() if match_key(entry.name) == match_key(path.stem)] or entries()

    def load(spec: SheetSpec) -> Grid:
        if len(named()) != 1:
            raise Unreadable(_("must have a single sheet, or one named {name}", name=path.stem))
        return named()[0].load(spec)

    def siblings() -> list[Entry]:
        return [entry for entry in entries() if entry not in named()]

    return Entry(str(path), path.stem, load, is_file=True, siblings=siblings)


def book_entries(path: Path) -> list[Entry]:
    if not path.is_dir():
        return _path_entries(path)
    # Excel and macOS leave "~$" and "._" companions beside a file.
    return [_folder_entry(each) for each in sorted(path.iterdir()) if not each.name.startswith(("~$", "."))]
