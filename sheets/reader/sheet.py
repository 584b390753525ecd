"""A sheet being read, its rows, and the record of what was wrong, left out or assumed."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from xlsxwriter.utility import xl_col_to_name

from messages import Words
from sheets.account import Part, Reason, Remark
from sheets.faults import Fault
from sheets.reader.choices import Choices
from sheets.reader.grid import Cell, Grid, is_blank
from sheets.reader.spec import as_text

_LONGEST_NAME = 80


@dataclass
class Findings:
    """Of a whole book. A sheet may be read twice, so a column is left out only if neither used it."""

    faults: list[Fault] = field(default_factory=list)
    left_out: list[Remark] = field(default_factory=list)
    assumed: list[Remark] = field(default_factory=list)
    unused_columns: dict[tuple[str, str, int], Remark] = field(default_factory=dict)
    used_columns: set[tuple[str, str, int]] = field(default_factory=set)


def reference(row: int, column: int) -> str:
    """Both count from 0."""
    return f"{xl_col_to_name(column)}{row + 1}"


@dataclass
class Sheet:
    """One sheet of one file. `role` is the name that it was asked for by."""

    file: str
    name: str
    role: str
    grid: Grid
    findings: Findings
    choices: Choices
    keeps_values: bool

    def fault(self, row: int | None, column: str | None, cause: Words, cell: Cell = "") -> None:
        value = as_text(cell).strip()[:60] if self.keeps_values else ""
        self.findings.faults.append(Fault(self.file, self.name, row, column, str(cause), value or None))

    def remark(
        self, part: Part, reason: Reason, row: int | None, column: str | None, read_as: str | None = None
    ) -> Remark:
        return Remark(part, reason, self.file, self.name, row, row, column, read_as)

    def leave_out(self, part: Part, reason: Reason, row: int | None, column: str | None) -> None:
        self.findings.left_out.append(self.remark(part, reason, row, column))

    def assume(
        self, part: Part, reason: Reason, row: int | None, column: str | None, read_as: str | None = None
    ) -> None:
        self.findings.assumed.append(self.remark(part, reason, row, column, read_as))

    def row_remarks(self, numbers: Iterable[int], reason: Reason) -> list[Remark]:
        """One for each run of consecutive rows."""
        groups = groupby(enumerate(numbers), key=lambda pair: pair[1] - pair[0])
        runs = ([number for _index, number in pairs] for _offset, pairs in groups)
        return [Remark("row", reason, self.file, self.name, run[0], run[-1]) for run in runs]

    def name_hidden(self, numbers: Iterable[int]) -> None:
        hidden = [number for number in numbers if number - 1 in self.grid.hidden_rows]
        self.findings.assumed += self.row_remarks(hidden, "hidden")

    def shown(self, text: str, row: int, column: int) -> str:
        """A header or a label as messages name it. In an upload, one with a figure may hold a price."""
        text = " ".join(text.split())
        is_secret = not self.keeps_values and any(map(str.isnumeric, text))
        is_awkward = not any(map(str.isalnum, text)) or len(text) > _LONGEST_NAME or "'" in text
        return reference(row, column) if is_secret or is_awkward else text

    def names(self, text: str, row: int, column: int) -> list[str]:
        """Every way in which a user's choice can name a header or a label."""
        own = [name for name in (text, reference(row, column)) if name.strip()]
        return [f"{sheet}:{name}" for sheet in ("", self.name, self.role) for name in own]

    def row_names(self, number: int) -> list[str]:
        return [f"{self.role}:{number}", f"{self.name}:{number}"]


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
