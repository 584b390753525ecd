"""The logs of one installation: their state in memory, kept up with PostgreSQL event by event."""

import asyncio
import time
from collections import defaultdict
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from datetime import datetime

import asyncpg

from events.fold import fold
from events.state.log import Log
from events.state.season import Season
from events.store.appending import Appending
from events.store.keyring import Keyring
from events.store.queries import Connection, Pool, StoreError, heads, stream_events
from messages import Message

Clock = Callable[[], Awaitable[datetime]]


class UnknownSeason(Exception):
    def __init__(self, season: str) -> None:
        super().__init__(Message("There is no season named {season}.", season=repr(season)))


class Ledger:
    """Any number of processes may each have one. Real time is PostgreSQL's, unless `clock` is given."""

    def __init__(self, pool: Pool, keyring: Keyring, clock: Clock | None = None) -> None:
        self.pool = pool
        self.keyring = keyring
        self.on_append: Callable[[float], None] | None = None
        self._clock = clock
        self._logs: dict[str, Log] = {}
        self._locks: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._log_of: dict[str, str] = {}

    async def log_of(self, season: str) -> str:
        if season not in self._log_of:
            log = season.isprintable() and await self.pool.fetchval(
                "SELECT log FROM seasons WHERE id = $1", season
            )
            if not log:
                raise UnknownSeason(season)
            self._log_of[season] = log
        return self._log_of[season]

    async def read(self, log_id: str) -> Log:
        """The state with everything committed so far. It is shared: use it before your next `await`."""
        async with self._locks[log_id], self.pool.acquire() as connection:
            return await self._catch_up(connection, log_id)

    async def read_all(self) -> list[Log]:
        return [await self.read(log_id) for log_id in await heads(self.pool)]

    async def season(self, season_id: str) -> tuple[Log, Season]:
        log = await self.read(await self.log_of(season_id))
        return log, log.seasons[season_id]

    async def frozen_season(self, season_id: str) -> Season:
        """For what a season's first event fixed, such as its rules and key. It does not wait for writers."""
        log = self._logs.get(await self.log_of(season_id))
        return (
            log.seasons[season_id] if log and season_id in log.seasons else (await self.season(season_id))[1]
        )

    async def real_time(self, source: Pool | Connection | None = None) -> datetime:
        if self._clock:
            return await self._clock()
        now: datetime = await (source or self.pool).fetchval("SELECT clock_timestamp()")
        return now

    async def business_time(self, log: Log) -> datetime:
        return log.now if log.rehearsal else max(log.now, await self.real_time())

    @asynccontextmanager
    async def appending(self, log_id: str) -> AsyncIterator[Appending]:
        """Lock the log against every other process, and commit what the block records."""
        started = time.perf_counter()
        async with self._locks[log_id]:
            appending = None
            try:
                async with (
                    self.pool.acquire() as connection,
                    connection.transaction(isolation="read_committed"),
                ):
                    await connection.execute("SELECT pg_advisory_xact_lock(hashtextextended($1, 0))", log_id)
                    log = await self._catch_up(connection, log_id)
                    # Read under the lock, so that the order of positions is the order of times.
                    appending = Appending(connection, log, await self.real_time(connection))
                    yield appending
                    await appending.flush(self.keyring)
            except BaseException as error:
                if appending and appending.changed_state:
                    # The state is ahead of the database, or may be.
                    del self._logs[log_id]
                if isinstance(error, asyncpg.IntegrityConstraintViolationError):
                    error.detail = None  # it quotes the row
                raise
        if self.on_append and appending.changed_state:
            self.on_append(time.perf_counter() - started)

    async def _catch_up(self, connection: Connection, log_id: str) -> Log:
        log = self._logs.setdefault(log_id, Log(log_id))
        async for event in stream_events(connection, log_id, log.position):
            try:
                if event.previous != log.head:
                    raise StoreError(
                        Message(
                            "Event {position} of log {log} does not follow the one before it.",
                            position=event.position,
                            log=log_id,
                        )
                    )
                fold(log, event)
            except Exception:
                del self._logs[log_id]
                raise
        return log
