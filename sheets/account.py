"""What a reading did not use, and what it took on trust."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from itertools import groupby
from typing import Any, Literal, Self

from messages import _, name_of
from sheets.faults import Fault

Part = Literal["file", "sheet", "column", "label", "row", "cell"]
Reason = Literal[
    "not_read",
    "ignored",
    "no_header",
    "above_header",
    "repeated_header",
    "footnote",
    "outside_columns",
    "too_many",
    "read_as",
    "hidden",
    "adds_up",
    "fraction",
]


@dataclass(frozen=True)
class Remark:
    """`column` is a header, a label, or a cell such as H1. Of an upload, it is never text with a figure."""

    part: Part
    reason: Reason
    file: str
    sheet: str | None = None
    row: int | None = None
    last_row: int | None = None
    column: str | None = None
    read_as: str | None = None

    def __str__(self) -> str:
        cause = name_of(self.reason, "remark", name=self.read_as)
        if self.last_row != self.row:
            cause = _("{cause} (down to row {last})", cause=cause, last=self.last_row)
        if self.part in ("cell", "label"):
            return str(Fault(self.file, self.sheet, self.row, None, f"{self.column}: {cause}"))
        return str(Fault(self.file, self.sheet, self.row, self.column, cause))


def in_words(remarks: Sequence[Remark]) -> list[str]:
    """Columns or cells of one sheet that share a reason share a line."""
    return [
        str(replace(shared, column=", ".join(remark.column for remark in group if remark.column) or None))
        for shared, group in groupby(remarks, key=lambda remark: replace(remark, column=None))
    ]


@dataclass(frozen=True)
class Account:
    """Whatever is not in `left_out` was used. `assumed` was used too, but is worth a look."""

    left_out: tuple[Remark, ...] = ()
    assumed: tuple[Remark, ...] = ()

    @classmethod
    def from_json(cls, document: Mapping[str, Any]) -> Self:
        """A server of another version may give neither list, or more keys."""
        left_out, assumed = (
            tuple(Remark(**{f.name: each[f.name] for f in fields(Remark)}) for each in document.get(key, ()))
            for key in ("left_out", "assumed")
        )
        return cls(left_out, assumed)

    def as_json(self) -> dict[str, list[dict[str, str | int | None]]]:
        return {"left_out": list(map(asdict, self.left_out)), "assumed": list(map(asdict, self.assumed))}
