"""Counting the commands that got no answer from the log, for the monitors. A refusal is an answer."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

_REMEMBERED_SECONDS = 60


class CommandOutcomes:
    def __init__(self, answers: tuple[type[Exception], ...]) -> None:
        self.failed = 0
        self._answers = answers
        self._failed_at: float | None = None

    @property
    def failing(self) -> bool:
        """The last command failed, within the last minute."""
        return self._failed_at is not None and time.monotonic() - self._failed_at < _REMEMBERED_SECONDS

    @contextmanager
    def counting(self) -> Iterator[None]:
        try:
            yield
        except self._answers:
            raise
        except Exception:
            self.failed += 1
            self._failed_at = time.monotonic()
            raise
        self._failed_at = None
