"""A duty: the next thing that must happen to one subject, and when."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from enum import IntEnum
from typing import Protocol

from events.crypto.sealing import Revealed
from events.payload import Context, Decision
from events.refusal import Refusal, refuse
from events.state.season import Season
from messages import Named
from rules.clearing import Award
from rules.offers import Book, Limits


class Step(IntEnum):
    PREQUALIFICATION = 1
    BID_WINDOW = 2
    SCORING = 3
    CLEARING = 4
    COMPLEMENTARY = 5
    CONTRACTS = 6
    GUARANTEES = 7
    PASS_THROUGH = 8


class DecisionInputs(Protocol):
    """What a decision needs besides the log. A worker and an auditor's replay each provide it."""

    @property
    def at(self) -> datetime: ...

    def reveal(self, commitment: str) -> Revealed: ...

    def clear(self, book: Book, limits: Limits) -> Award: ...


@dataclass(frozen=True, slots=True)
class Duty:
    """At `due`, `decide` gives the decision. With no `due`, nothing happens until someone acts.

    `task` says what is awaited, `waiting_on` from whom (roles or companies), and `deadline` by when.
    """

    step: Step
    task: str
    due: datetime | None = None
    decide: Callable[[DecisionInputs], Decision] | None = None
    waiting_on: tuple[str, ...] = ()
    deadline: datetime | None = None


def paused(step: Step) -> Duty:
    return Duty(step, "resumption", waiting_on=("administrator",))


def if_suspended(season: Season) -> Iterator[Refusal]:
    if season.suspended_at:
        yield refuse("suspended")


def unless_auction_runs(context: Context) -> Iterator[Refusal]:
    yield from if_suspended(context.season)
    if context.season.ended_at:
        yield refuse("auction_over", season_status=Named(context.season.status, "season"))
