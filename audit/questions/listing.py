"""Finding events."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from pydantic import Field

from audit.bundle.entries import Entry
from audit.questions.history import History
from events.actors import Actor
from rules.exact import Frozen


class Listed(Frozen):
    """`actor`, `subject` and `data` are null where the body is left out."""

    position: int
    at: datetime
    season: str | None
    type: str
    actor: Actor | None
    subject: str | None
    data: dict[str, Any] | None


class Listing(Frozen):
    events: tuple[Listed, ...]
    next: int | None = Field(description="Where to go on after, if more match")


@dataclass(frozen=True)
class Search:
    """`type` is a whole type or its first word. `subject` is `kind:id`, or the id alone."""

    season: str | None = None
    type: str | None = None
    subject: str | None = None
    after: int = 0
    limit: int = 100

    def matches(self, entry: Entry) -> bool:
        subject = entry.event.subject if entry.event else None
        return (
            entry.position > self.after
            and (self.season is None or entry.season in (self.season, None))
            and self.type in (None, entry.type, entry.type.partition(".")[0])
            and self.subject in (None, subject, subject and subject.partition(":")[2])
        )


def list_events(history: History, search: Search) -> Listing:
    if search.season:
        history.season_id(search.season)
    found: list[Listed] = []
    for entry in filter(search.matches, history.entries()):
        if len(found) == search.limit:
            return Listing(events=tuple(found), next=found[-1].position)
        header = {name: getattr(entry, name) for name in ("position", "at", "season", "type")}
        body = {name: getattr(entry.event, name, None) for name in ("actor", "subject", "data")}
        found.append(Listed(**header, **body))
    return Listing(events=tuple(found), next=None)
