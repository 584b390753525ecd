"""Locks that a stuck holder loses, and commits that the standby is known to have."""

import time
from contextlib import suppress

import asyncpg
import structlog

from events.store.connections import milliseconds
from events.store.queries import UNAVAILABLE, Connection, NoAnswer, NotConfirmed

# No log can have this name.
_STANDBY_LOCK = "subasta standby"
# The name goes in hexadecimal, because only a query without parameters can share a round trip with BEGIN.
_TAKE = """
SET LOCAL lock_timeout = '{patience}';
SELECT pg_advisory_xact_lock(hashtextextended(convert_from(decode('{name}', 'hex'), 'UTF8'), 0))
"""
# A client that freezes after preparing a statement is `active`, and before PostgreSQL 17 no setting ends it.
# One that waits for the standby is spared: ending it would show a commit that the standby lacks.
_END_STUCK_HOLDER = """
SELECT pid, pg_terminate_backend(pid) FROM pg_locks JOIN pg_stat_activity USING (pid)
WHERE locktype = 'advisory' AND granted AND objsubid = 1 AND datname = current_database()
    AND (classid::bigint << 32 | objid::bigint) = hashtextextended($1, 0)
    AND usename = current_user AND wait_event IS DISTINCT FROM 'SyncRep'
    AND state_change < clock_timestamp() - make_interval(secs => $2)
"""
_logger = structlog.get_logger()


class Locks:
    """A waiter ends a holder that has stood still for half the deadline, and so still gets its turn."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self.holders_ended = 0

    async def begin_holding(self, connection: Connection, name: str) -> None:
        """Begin a transaction that holds the lock."""
        await self._take(connection, name, "BEGIN ISOLATION LEVEL READ COMMITTED;")

    async def pass_through(self, connection: Connection, name: str) -> None:
        """Get the lock and let it go in one round trip, which delays no one."""
        await self._take(connection, name)

    async def _take(self, connection: Connection, name: str, first: str = "") -> None:
        take = _TAKE.format(patience=milliseconds(self._seconds / 10), name=name.encode().hex())
        deadline = time.monotonic() + self._seconds
        while time.monotonic() < deadline:
            try:
                await connection.execute(first + take)
                return
            # PostgreSQL may report a lock timeout that races with the grant as a cancellation.
            except (asyncpg.LockNotAvailableError, asyncpg.QueryCanceledError):
                await roll_back(connection)
            for pid, _ended in await connection.fetch(_END_STUCK_HOLDER, name, self._seconds / 2):
                self.holders_ended += 1
                _logger.error("stuck lock holder ended", lock=name, backend=pid)
        raise NoAnswer(self._seconds)


async def roll_back(connection: Connection) -> None:
    """A connection that is lost has no transaction left, and must not hide the error that came first."""
    with suppress(*UNAVAILABLE):
        if not connection.is_closed() and connection.is_in_transaction():
            await connection.execute("ROLLBACK")


async def commit(connection: Connection) -> None:
    """If its wait for the standby is cancelled, PostgreSQL reports success, with no more than a warning."""
    warnings = []

    def note(_: object, message: asyncpg.PostgresLogMessage) -> None:
        if getattr(message, "severity_en", None) == "WARNING":
            warnings.append(message)

    connection.add_log_listener(note)
    try:
        status = await connection.execute("COMMIT")
    finally:
        with suppress(asyncpg.InterfaceError):
            connection.remove_log_listener(note)
    if warnings or status != "COMMIT":
        raise NotConfirmed


async def make_commit_wait(connection: Connection) -> None:
    """A commit that wrote nothing waits for no standby. This writes to the WAL, and to no table.

    The standby takes the WAL in order, so it then has everything that this transaction could read.
    """
    await connection.execute("SELECT pg_logical_emit_message(true, 'subasta', '')")


async def await_standby(connection: Connection, locks: Locks) -> None:
    """Under a lock, because a session that waits for an absent standby outlives its client."""
    try:
        await locks.begin_holding(connection, _STANDBY_LOCK)
        await make_commit_wait(connection)
        await commit(connection)
    except BaseException:
        await roll_back(connection)
        raise
