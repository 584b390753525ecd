"""The one reader: a workbook, a CSV file, a folder of sheets or an upload.

    with open_book(path) as source:
        for row in source.read(SheetSpec("documentos", [Column("nombre"), Column("fecha", "date")])):
            if row["nombre"] not in applicants:
                row.fault("nombre", _("is not an applicant"))

Faults gather in the source. Leaving the block, or `raise_faults`, raises them all as one `BadInput`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache, partial
from pathlib import Path, PurePath
from typing import Self

from messages import Words, _, ngettext
from sheets.faults import BadInput, Fault, Unreadable, cannot_read
from sheets.reader.delimited import DelimitedFile
from sheets.reader.figures import DecimalMark
from sheets.reader.grid import MAX_FILE_BYTES, MEGABYTE, Grid, match_key
from sheets.reader.spec import SheetSpec
from sheets.reader.table import MISSPELLING_LIKENESS, Row, Sheet, find_header, read_table
from sheets.reader.workbooks import is_workbook, open_workbook

MAX_FAULTS = 1_000
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
_SHEET_SUFFIXES = (".csv", ".tsv", ".txt", *_WORKBOOK_SUFFIXES)


@dataclass(frozen=True)
class _Entry:
    """A sheet that is loaded only when it is asked for. The spec tells a CSV file's separator."""

    file: str
    name: str
    load: Callable[[SheetSpec], Grid]


class Source:
    def __init__(
        self, file: str, entries: list[_Entry], decimal: DecimalMark | None, *, sealed: bool
    ) -> None:
        self.file = file
        self.decimal = decimal
        self.faults: list[Fault] = []
        self.files_read: set[str] = set()
        self._entries = entries
        self._sealed = sealed

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *details: object) -> None:
        if error_type is None:
            self.raise_faults()

    @property
    def sheet_names(self) -> list[str]:
        return [entry.name for entry in self._entries]

    def has(self, name: str) -> bool:
        return bool(self._named(name))

    def read(self, spec: SheetSpec, *, keep_faulty: bool = False) -> list[Row]:
        """The sheet's sound rows. With `keep_faulty`, the others too, for checks that span rows."""
        sheet = self.sheet(spec)
        rows = read_table(sheet, spec, self.decimal) if sheet else []
        return rows if keep_faulty else [row for row in rows if row.ok]

    def columns(self, spec: SheetSpec) -> set[str]:
        """Which of the spec's headers the sheet has."""
        sheet = self.sheet(spec)
        return {column.header for column in find_header(sheet.grid, spec)[1]} if sheet else set()

    def sheet(self, spec: SheetSpec) -> Sheet | None:
        """The raw sheet, or None if it is absent or cannot be loaded."""
        entries = self._named(spec.name) or (self._fitting(spec) if spec.standalone else [])
        if len(entries) > 1:
            names = ", ".join(PurePath(e.file).name if e.file != self.file else e.name for e in entries)
            self.fault(spec.name, _("more than one sheet could be this one: {names}; keep one", names=names))
        elif entries:
            entry = entries[0]
            self.files_read.add(entry.file)
            try:
                return Sheet(entry.file, entry.name, entry.load(spec), self.faults, not self._sealed)
            except Unreadable as error:
                self.faults.append(Fault(entry.file, entry.name, error.row, None, error.cause))
        elif spec.required and self._entries:
            self.fault(spec.name, _("the sheet is missing; found: {names}", names=self.sheet_names[:20]))
        elif spec.required:
            self.fault(spec.name, _("the sheet is missing; found: none"))
        return None

    def refuse_lookalike(self, name: str) -> None:
        """For an optional sheet whose absence changes the result: a misspelt name must not hide it."""
        names = {match_key(other): other for other in self.sheet_names}
        alike = get_close_matches(match_key(name), names, 1, MISSPELLING_LIKENESS)
        if alike and not self.has(name):
            self.fault(
                names[alike[0]],
                _("its name looks like {name}; correct it, or rename it to leave it out", name=name),
            )

    def fault(self, sheet: str | None, cause: Words, *, column: str | None = None) -> None:
        """Record a fault of a whole sheet, or with no sheet of the whole source."""
        entries = self._named(sheet) if sheet else []
        self.faults.append(
            Fault(entries[0].file if len(entries) == 1 else self.file, sheet, None, column, str(cause))
        )

    def raise_faults(self) -> None:
        if not self.faults:
            return
        faults = sorted(dict.fromkeys(self.faults), key=lambda f: (f.file, f.sheet or "", f.row or 0))
        if len(faults) > MAX_FAULTS:
            rest = ngettext("{count} more fault", "{count} more faults", len(faults) - MAX_FAULTS)
            faults[MAX_FAULTS:] = [Fault(self.file, None, None, None, rest)]
        raise BadInput(faults)

    def _named(self, name: str) -> list[_Entry]:
        return [entry for entry in self._entries if match_key(entry.name) == match_key(name)]

    def _fitting(self, spec: SheetSpec) -> list[_Entry]:
        if len(self._entries) == 1:
            return self._entries
        fits = [_fit_of(entry, spec) for entry in self._entries]
        return [entry for entry, fit in zip(self._entries, fits, strict=True) if fit == max(fits) > 1]


def _fit(spec: SheetSpec, grid: Grid) -> int:
    return len(find_header(grid, spec)[1])


def _fit_of(entry: _Entry, spec: SheetSpec) -> int:
    try:
        return _fit(spec, entry.load(spec))
    except Unreadable:
        return 0


def _file_entries(file: str, data: bytes) -> list[_Entry]:
    if len(data) > MAX_FILE_BYTES:
        raise Unreadable(_("is too large: the limit is {most} MB", most=MAX_FILE_BYTES // MEGABYTE))
    if not data:
        raise Unreadable(_("the file is empty"))
    if is_workbook(data):
        return [_Entry(file, name, _ignoring_spec(load)) for name, load in open_workbook(data).items()]
    if PurePath(file).suffix.lower() in _WORKBOOK_SUFFIXES:
        raise Unreadable(_("is not a workbook, though it is named as one; save it again as xlsx or CSV"))
    delimited = DelimitedFile(data)
    return [_Entry(file, PurePath(file).stem, lambda spec: delimited.read(partial(_fit, spec)))]


def _ignoring_spec(load: Callable[[], Grid]) -> Callable[[SheetSpec], Grid]:
    return lambda spec: load()


def _path_entries(path: Path) -> list[_Entry]:
    try:
        with path.open("rb") as file:
            return _file_entries(str(path), file.read(MAX_FILE_BYTES + 1))
    except OSError as error:
        raise Unreadable(cannot_read(error)) from None


def _folder_entry(path: Path) -> _Entry:
    """In a folder, each file is the sheet that it is named after."""
    entries = cache(partial(_path_entries, path))

    def load(spec: SheetSpec) -> Grid:
        named = [entry for entry in entries() if match_key(entry.name) == match_key(path.stem)] or entries()
        if len(named) != 1:
            raise Unreadable(_("must have a single sheet, or one named {name}", name=path.stem))
        return named[0].load(spec)

    return _Entry(str(path), path.stem, load)


def _folder_entries(folder: Path) -> list[_Entry]:
    # Excel and macOS leave "~$" and "._" companions beside a file.
    paths = [path for path in sorted(folder.iterdir()) if not path.name.startswith(("~$", "."))]
    return [
        _folder_entry(path) for path in paths if path.suffix.lower() in _SHEET_SUFFIXES and path.is_file()
    ]


def open_book(path: Path | str, *, decimal: DecimalMark | None = None) -> Source:
    """Open a workbook, a CSV file or a folder. `decimal` is for sheets that do not show their own mark."""
    path = Path(path)
    try:
        entries = _folder_entries(path) if path.is_dir() else _path_entries(path)
    except (Unreadable, OSError) as error:
        cause = error.cause if isinstance(error, Unreadable) else cannot_read(error)
        raise BadInput([Fault(str(path), None, None, None, cause)]) from None
    return Source(str(path), entries, decimal, sealed=False)


def open_upload(name: str, data: bytes, *, decimal: DecimalMark | None = None) -> Source:
    """Open an uploaded file. It may hold sealed prices, so its faults keep no cell's value."""
    try:
        return Source(name, _file_entries(name, data), decimal, sealed=True)
    except Unreadable as error:
        raise BadInput([Fault(name, None, None, None, error.cause)]) from None
