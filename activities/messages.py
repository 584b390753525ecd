"""What passes between workflows and activities, and so into Temporal's history: ids and times only."""

from datetime import datetime

from pydantic import BaseModel


class Scope(BaseModel, frozen=True):
    """`season` is None for the pass-through, which spans a log's seasons."""

    log: str
    season: str | None = None


class Progress(BaseModel):
    """Where a step stands. With no `next_due`, only a person's command can move it."""

    done: bool
    next_due: datetime | None
    rehearsal: bool
