"""The limits on a search, and its progress. They can stop a clearing, but never change its result."""

from collections.abc import Callable, Sequence
from time import monotonic
from typing import Literal, NamedTuple

# Whether more time would lead to an award.
Outlook = Literal["likely", "uncertain", "none"]


class SolverTimeout(Exception):
    """The optimum was not proved, so there is no award. `seller` made the bid that is hard, if one bid is."""

    def __init__(self, outlook: Outlook = "likely", seller: str | None = None) -> None:
        super().__init__(outlook, seller)
        self.outlook, self.seller = outlook, seller

    def __str__(self) -> str:
        lacking = "room" if self.outlook == "none" else "time"
        return f"the clearing ran out of {lacking} before it proved the optimum"


class OutOfRoom(Exception):
    """One method would outgrow its memory on this book. Another may not."""


class OutOfWork(Exception):
    """One method has used up the work that it was allowed."""


class Progress(NamedTuple):
    """The search is for the greatest `surplus`, and then it settles `ties`, offer by offer."""

    stage: Literal["surplus", "ties"]
    open_offers: int


class Deadline:
    """`work` is counted in steps of a few microseconds. Unlike the time, it is the same on every machine."""

    def __init__(self, seconds: float | None, on_progress: Callable[[Progress], None] | None = None) -> None:
        self._end = None if seconds is None else monotonic() + seconds
        self._on_progress = on_progress
        self.work = 0
        self.most_work: int | None = None
        self.outlook: Outlook = "likely"
        self.core: Sequence[int] = ()  # the offers that were last left free

    def check(self) -> None:
        if self._end is not None and monotonic() >= self._end:
            raise SolverTimeout(self.outlook)

    def spend(self, work: int) -> None:
        self.work += work
        self.check()
        if self.most_work is not None and self.work > self.most_work:
            raise OutOfWork

    def enter_core(self, offers: Sequence[int]) -> None:
        self.core = offers
        self.report(Progress("surplus", len(offers)))

    def report(self, progress: Progress) -> None:
        if self._on_progress:
            self._on_progress(progress)
