"""What is wrong with a user's file, and where."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from messages import Words, _
from messages.system import system_cause


@dataclass(frozen=True)
class Fault:
    """`cause` is in the reader's language, and never quotes a figure.

    `value` is the cell as typed; it is not kept for an upload.
    """

    file: str
    sheet: str | None
    row: int | None
    column: str | None
    cause: str
    value: str | None = field(default=None, repr=False, compare=False)

    @property
    def location(self) -> str:
        parts = (
            (self.sheet, _("sheet {name}", name=self.sheet)),
            (self.row, _("row {number}", number=self.row)),
            (self.column, _("column {name}", name=self.column)),
        )
        return ", ".join([self.file, *(words for part, words in parts if part is not None)])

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

    def __init__(self, cause: Words, row: int | None = None) -> None:
        self.cause = str(cause)
        self.row = row
        super().__init__(self.cause)


def cannot_read(error: OSError) -> str:
    return _("cannot be read: {cause}", cause=system_cause(error))


def cannot_write(error: OSError) -> str:
    return _("cannot be written: {cause}", cause=system_cause(error))
