"""What is wrong with a user's file, and where."""

from collections.abc import Iterable
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Fault:
    """`cause` never quotes a figure. `value` is the cell as typed; it is not kept for an upload."""

    file: str
    sheet: str | None
    row: int | None
    column: str | None
    cause: str
    value: str | None = field(default=None, repr=False, compare=False)

    @property
    def location(self) -> str:
        parts = (("sheet", self.sheet), ("row", self.row), ("column", self.column))
        return ", ".join([self.file, *(f"{label} {part}" for label, part in parts if part is not None)])

    def as_json(self) -> dict[str, str | int | None]:
        return {
            "file": self.file,
            "sheet": self.sheet,
            "row": self.row,
            "column": self.column,
            "cause": self.cause,
        }

    def __str__(self) -> str:
        return f"{self.location}: {self.cause}"


class BadInput(Exception):
    """Every fault that was found. Its text holds no cell's value."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))


class Unreadable(Exception):
    """A cause, raised by code that does not know which file or cell it is reading."""

    def __init__(self, cause: str, row: int | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.row = row
