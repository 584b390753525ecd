"""What each sender has added to a log in a day. It bears on no rule: only the quotas read it."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date


@dataclass(slots=True)
class Usage:
    day: date
    # By the quota's name.
    spent: Counter[str] = field(default_factory=Counter)
    # Each as its season and hash. Their sizes are in the database, not in the log.
    documents: set[tuple[str, str]] = field(default_factory=set)
