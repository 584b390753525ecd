"""The one reader: a workbook, a CSV file, a folder of sheets or an upload.

    with open_book(path) as source:
        for row in source.read(SheetSpec("documentos", [Column("nombre"), Column("fecha", "date")])):
            if row["nombre"] not in applicants:
                row.fault("nombre", _("is not an applicant"))

Faults gather in the source. Leaving the block, or `raise_faults`, raises them all as one `BadInput`.
Once all is read, `account` names what was left out.
"""

from collections.abc import Callable, Iterator, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Self

from messages import Words, _, ngettext
from sheets.account import Account, Reason, Remark
from sheets.faults import BadInput, Fault, Unreadable, cannot_read
from sheets.reader.choices import Choices, how_to_ignore, how_to_settle
from sheets.reader.columns import MISSPELLING_LIKENESS, header_of
from sheets.reader.entries import Entry, book_entries, file_entries
from sheets.reader.figures import DecimalMark
from sheets.reader.grid import Grid, match_key
from sheets.reader.headers import find_header
from sheets.reader.sheet import Findings, Row, Sheet
from sheets.reader.spec import SheetSpec
from sheets.reader.table import read_table

MAX_FAULTS = 1_000
# A template's own explanations are no part of the user's input.
GUIDE_SHEET, GUIDE_MARK = "instrucciones", "subasta template"
_ANY = SheetSpec("", [])


class Source:
    def __init__(
        self, file: str, entries: list[Entry], decimal: DecimalMark | None, choices: Choices, *, sealed: bool
    ) -> None:
        self.file = file
        self.decimal = decimal
        self._choices = choices
        self._findings = Findings()
        self.faults = self._findings.faults
        self._ignored = [entry for entry in entries if choices.ignores((entry.name, entry.label))]
        self._entries = [entry for entry in entries if entry not in self._ignored]
        self._read: dict[Entry, None] = {}
        self._sealed = sealed

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: type[BaseException] | None, *details: object) -> None:
        if error_type is None:
            self.raise_faults()

    @property
    def sheet_names(self) -> list[str]:
        return [entry.name for entry in self._entries if entry.is_readable]

    @property
    def files_read(self) -> set[str]:
        return {entry.file for entry in self._read}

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
        return header_of(sheet, spec).columns if sheet else set()

    def sheet(self, spec: SheetSpec) -> Sheet | None:
        """The raw sheet, or None if it is absent or cannot be loaded."""
        entries = self._named(spec.name) or (self._fitting(spec) if spec.standalone else [])
        if len(entries) > 1:
            names = ", ".join(entry.label for entry in entries)
            self.fault(spec.name, _("more than one sheet could be this one: {names}; keep one", names=names))
        elif entries:
            entry = entries[0]
            self._read[entry] = None
            try:
                grid = entry.load(spec)
                return Sheet(
                    entry.file, entry.name, spec.name, grid, self._findings, self._choices, not self._sealed
                )
            except Unreadable as error:
                advice = "" if entry.is_readable else f"; {how_to_ignore(entry.label)}"
                self.faults.append(Fault(entry.file, entry.name, error.row, None, error.cause + advice))
        elif spec.required and self.sheet_names:
            cause = _(
                "the sheet is missing; found: {names}; if it is one of them, add --map 'NAME={sheet}'",
                names=self.sheet_names[:20],
                sheet=spec.name,
            )
            self.fault(spec.name, cause)
        elif spec.required:
            self.fault(spec.name, _("the sheet is missing; found: none"))
        return None

    def refuse_lookalike(
        self, spec: SheetSpec, holds_it: Callable[[Grid], bool] | None = None, others: Sequence[str] = ()
    ) -> None:
        """For an optional sheet whose absence changes the result: another name must not hide it.

        `holds_it` knows the sheet by its content. `others` name the sheets known to be something else.
        """
        if self.has(spec.name):
            return
        key, known = match_key(spec.name), {*map(match_key, others), GUIDE_SHEET}
        for entry in self._entries:
            if entry in self._read or match_key(entry.name) in known:
                continue
            advice = how_to_settle(entry.name, spec.name if entry.is_readable else None)
            if get_close_matches(key, [match_key(entry.name)], 1, MISSPELLING_LIKENESS):
                cause = _("its name looks like {name}; {advice}", name=spec.name, advice=advice)
            elif holds_it and holds_it(entry.peek(spec)):
                cause = _("its content looks like that of {name}; {advice}", name=spec.name, advice=advice)
            else:
                continue
            self.faults.append(Fault(entry.file, entry.name, None, None, cause))

    def account(self, read_elsewhere: Sequence[str] = ()) -> Account:
        """Call it when all is read. Raises BadInput for a mapping that nothing answered to."""
        for typed in self._choices.unapplied:
            cause = _(
                "--map '{typed}' matches nothing; write a name that is in the file, =, and what it is",
                typed=typed,
            )
            self.fault(None, cause)
        self.raise_faults()
        found = self._findings
        columns = [remark for key, remark in found.unused_columns.items() if key not in found.used_columns]
        left_out = [*self._unread(read_elsewhere), *columns, *found.left_out]
        return Account(self._limited(left_out), self._limited(found.assumed))

    def _unread(self, read_elsewhere: Sequence[str]) -> Iterator[Remark]:
        siblings = [other for entry in self._read for other in entry.siblings()]
        for entry in (*self._ignored, *self._entries, *siblings):
            if entry in self._read or entry.label in read_elsewhere or _is_guide(entry):
                continue
            reason: Reason = "ignored" if entry in self._ignored else "not_read"
            if entry.is_file:
                yield Remark("file", reason, entry.file)
            else:
                yield Remark("sheet", reason, entry.file, entry.name)

    def _limited(self, remarks: list[Remark]) -> tuple[Remark, ...]:
        remarks = list(dict.fromkeys(remarks))
        if len(remarks) > MAX_FAULTS:
            remarks[MAX_FAULTS:] = [Remark("file", "too_many", self.file)]
        return tuple(remarks)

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

    def _named(self, name: str) -> list[Entry]:
        mapped = [entry for entry in self._entries if self._choices.maps((entry.name, entry.label), [name])]
        named = mapped or [entry for entry in self._entries if match_key(entry.name) == match_key(name)]
        return [entry for entry in named if entry.is_readable] or named[:1]

    def _fitting(self, spec: SheetSpec) -> list[Entry]:
        entries = [entry for entry in self._entries if entry.is_readable and not _is_guide(entry)]
        if len(entries) == 1:
            return entries
        headers = [find_header(entry.peek(spec), spec).fit for entry in entries]
        return [
            entry for entry, own in zip(entries, headers, strict=True) if own == max(headers) and own[0] > 1
        ]


def _is_guide(entry: Entry) -> bool:
    return entry.name == GUIDE_SHEET and [row[:1] for row in entry.peek(_ANY).rows[:1]] == [[GUIDE_MARK]]


def open_book(
    path: Path | str, *, decimal: DecimalMark | None = None, choices: Choices | None = None
) -> Source:
    """Open a workbook, a CSV file or a folder. `decimal` is for sheets that do not show their own mark."""
    path = Path(path)
    try:
        entries = book_entries(path)
    except (Unreadable, OSError) as error:
        cause = error.cause if isinstance(error, Unreadable) else cannot_read(error)
        raise BadInput([Fault(str(path), None, None, None, cause)]) from None
    return Source(str(path), entries, decimal, choices or Choices(), sealed=False)


def open_upload(
    name: str, data: bytes, *, decimal: DecimalMark | None = None, choices: Choices | None = None
) -> Source:
    """Open an uploaded file. It may hold sealed prices, so its faults and account keep no cell's value."""
    try:
        return Source(name, file_entries(name, data), decimal, choices or Choices(), sealed=True)
    except Unreadable as error:
        raise BadInput([Fault(name, None, None, None, error.cause)]) from None
