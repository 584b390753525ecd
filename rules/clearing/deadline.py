"""The time limit. The clock can stop a clearing, but never changes its result."""

from time import monotonic


class SolverTimeout(Exception):
    """The optimum was not proved in time, so there is no award."""


class OutOfRoom(SolverTimeout):
    pass


class Deadline:
    def __init__(self, seconds: float | None) -> None:
        self._end = None if seconds is None else monotonic() + seconds
        self.work = 0

    def check(self) -> None:
        if self._end is not None and monotonic() >= self._end:
            raise SolverTimeout("the clearing ran out of time before it proved the optimum")

    def spend(self, work: int) -> None:
        self.work += work
        self.check()
