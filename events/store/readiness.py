"""Whether this process would take a bid now. It tries what a bid needs, and records nothing."""

import asyncio
import time
from collections.abc import Awaitable, Callable

import structlog

from events.state.log import LIVE_LOG
from events.store.connections import is_read_only, replace_connections
from events.store.ledger import Ledger
from events.store.queries import heads
from events.store.transactions import await_standby

# On a full disk, the WAL and half-empty pages still take small writes. These rows do not fit in
# `work_mem`, so PostgreSQL needs a new file of 1 MB beside the tables, which it deletes at once.
_CLAIM_DISK_SPACE = """
SET LOCAL work_mem = '64kB'; SET LOCAL temp_tablespaces = '';
SELECT count(*) FROM unnest(array_fill(repeat('x', 8000), ARRAY[128]))
"""
_logger = structlog.get_logger()


class Readiness:
    """Callers share each trial and its recent result, so a flood of probes costs the bids nothing.

    A trial outlives an impatient caller: it goes on to fold the log, or to end a stuck holder. Otherwise a
    process that gets no bids, because it is not ready, would never become so.
    """

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._trials: dict[str, asyncio.Task[tuple[bool, float]]] = {}

    async def checks(self, seconds: float) -> dict[str, bool]:
        """What has not passed within `seconds` has failed."""
        trials = {
            "writes": self._can_write,
            "lock": self._can_lock,
            "fold": self._is_folded,
            "signing_key": self._can_sign,
        }
        running = {name: self._shared(name, trial) for name, trial in trials.items()}
        await asyncio.wait(running.values(), timeout=seconds)
        return {name: task.done() and task.result()[0] for name, task in running.items()}

    def close(self) -> None:
        for task in self._trials.values():
            task.cancel()

    def _shared(self, name: str, trial: Callable[[], Awaitable[bool]]) -> asyncio.Task[tuple[bool, float]]:
        async def attempt() -> tuple[bool, float]:
            try:
                passed = await trial()
            except Exception as error:
                _logger.warning("check failed", part=name, error=type(error).__name__)
                passed = False
            return passed, time.monotonic() + min(1, self._ledger.timeout / 10)

        last = self._trials.get(name)
        if last is None or (last.done() and time.monotonic() > last.result()[1]):
            self._trials[name] = asyncio.create_task(attempt())
        return self._trials[name]

    async def _logs(self) -> list[str]:
        """A rehearsal's trouble must not take a process away from a live season's bidders."""
        logs = await heads(self._ledger.pool)
        return [LIVE_LOG] if LIVE_LOG in logs else list(logs)

    async def _can_write(self) -> bool:
        async with self._ledger.pool.acquire() as connection:
            if is_read_only(connection):
                replace_connections(connection)
                return False
            await connection.execute(_CLAIM_DISK_SPACE)
            await await_standby(connection, self._ledger.locks)
            return bool(await connection.fetchval("SELECT has_table_privilege('events', 'INSERT')"))

    async def _can_lock(self) -> bool:
        for log in await self._logs():
            async with self._ledger.pool.acquire() as connection:
                await self._ledger.locks.pass_through(connection, log)
        return True

    async def _is_folded(self) -> bool:
        for log in await self._logs():
            if not self._ledger.is_folded(log):
                await self._ledger.read(log)
        return True

    async def _can_sign(self) -> bool:
        return bool(await self._ledger.keyring.current(self._ledger.pool))
