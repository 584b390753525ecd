"""Counting the commands that got no answer from the log, for the monitors. A refusal is an answer."""

import time

_REMEMBERED_SECONDS = 60


class CommandOutcomes:
    def __init__(self) -> None:
        self.failed = 0
        self._failed_at: float | None = None

    @property
    def failing(self) -> bool:
        """The last command failed, within the last minute."""
        return self._failed_at is not None and time.monotonic() - self._failed_at < _REMEMBERED_SECONDS

    def note_commit(self) -> None:
        self._failed_at = None

    def note_failure(self) -> None:
        """Called where the caller is answered: a command can fail before it comes near the log."""
        self.failed += 1
        self._failed_at = time.monotonic()
