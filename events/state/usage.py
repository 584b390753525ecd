"""What each sender has added to a log in a day. It bears on no rule: only the quotas read it."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date


@dataclass(slots=True)
class Usage:
    day: date
    # By the quota's name.
    spent: Counter[str] = field(default_factory=Counter)
    # Each as its season and hash. Their sizes are in the database, not in the log, and are looked up once.
    measured: set[tuple[str, str]] = field(default_factory=set)
    unmeasured: set[tuple[str, str]] = field(default_factory=set)
    document_bytes: int = 0

    def note_document(self, document: tuple[str, str]) -> None:
        if document not in self.measured:
            self.unmeasured.add(document)

    def measure(self, sizes: dict[tuple[str, str], int]) -> None:
        self.document_bytes += sum(sizes.get(each, 0) for each in self.unmeasured)
        self.measured |= self.unmeasured
        self.unmeasured = set()

    def bytes_with(self, sizes: dict[tuple[str, str], int]) -> int:
        """A file is stored once, and so counts once."""
        return self.document_bytes + sum(size for each, size in sizes.items() if each not in self.measured)
