"""The logs of one installation: their state in memory, kept up with PostgreSQL event by event."""

import asyncio
import time
from collections import Counter, defaultdict
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from datetime import datetime

import asyncpg
import structlog

from events.fold import fold
from events.state.log import Log
from events.state.season import Season
from events.store.appending import Appending
from events.store.connections import DEFAULT_TIMEOUT, is_read_only, replace_connections
from events.store.keyring import Keyring
from events.store.queries import (
    PAGE,
    Connection,
    NoAnswer,
    NotConfirmed,
    Pool,
    StoreError,
    heads,
    read_following,
)
from events.store.snapshots import starting_state
from events.store.transactions import Locks, await_standby, commit, roll_back
from messages import Message

Clock = Callable[[], Awaitable[datetime]]
_logger = structlog.get_logger()


class UnknownSeason(Exception):
    def __init__(self, season: str) -> None:
        super().__init__(Message("There is no season named {season}.", season=repr(season)))


class Ledger:
    """Any number of processes may each have one. Real time is PostgreSQL's, unless `clock` is given."""

    def __init__(
        self, pool: Pool, keyring: Keyring, clock: Clock | None = None, timeout: float = DEFAULT_TIMEOUT
    ) -> None:
        self.pool = pool
        self.keyring = keyring
        self.timeout = timeout
        self.locks = Locks(timeout)
        self.rewinds = 0
        self.on_append: Callable[[float], None] | None = None
        self._clock = clock
        self._logs: dict[str, Log] = {}
        self._folded: set[str] = set()
        self._confirmed: dict[str, str] = {}
        self._turns: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._timeouts: Counter[str] = Counter()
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
        async with self._turn(log_id) as connection:
            return await self._catch_up(connection, log_id)

    async def read_all(self) -> list[Log]:
        return [await self.read(log_id) for log_id in await heads(self.pool)]

    def is_folded(self, log_id: str) -> bool:
        """Whether a command would find the state in memory."""
        return log_id in self._folded

    async def fold_all(self) -> None:
        """At a process's start. A log that cannot be read does not keep the others from being served."""
        for log_id in await heads(self.pool):
            try:
                await self.read(log_id)
            except Exception as error:
                _logger.error("log not folded", log=log_id, error=error)

    async def season(self, season_id: str) -> tuple[Log, Season]:
        log = await self.read(await self.log_of(season_id))
        if season_id not in log.seasons:  # the log went back to before it
            self._log_of.pop(season_id, None)
            raise UnknownSeason(season_id)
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

    async def confirm(self, log_id: str, position: int, event_hash: str) -> None:
        """Return once the standby has the event. It may lack one that can be read, so ask before signing."""
        if self._confirmed.get(log_id) == event_hash:
            return
        async with self.pool.acquire() as connection:
            query = "SELECT hash FROM events WHERE log = $1 AND position = $2"
            if await connection.fetchval(query, log_id, position) != event_hash:
                raise NotConfirmed
            if not await connection.fetchval("SELECT pg_is_in_recovery()"):
                await await_standby(connection, self.locks)
        self._confirmed[log_id] = event_hash

    @asynccontextmanager
    async def appending(self, log_id: str) -> AsyncIterator[Appending]:
        """Lock the log against every other process, and commit what the block records."""
        started = time.perf_counter()
        async with self._turn(log_id) as connection:
            appending = None
            try:
                log = await self._lock_at_head(connection, log_id)
                # Read under the lock, so that the order of positions is the order of times.
                appending = Appending(connection, log, await self.real_time(connection))
                yield appending
                await appending.flush(self.keyring)
                await commit(connection)
            except BaseException as error:
                if appending and appending.changed_state:
                    # The state is ahead of the database, or may be.
                    self._forget(log_id)
                if isinstance(error, asyncpg.IntegrityConstraintViolationError):
                    error.detail = None  # it quotes the row
                await roll_back(connection)
                raise
        if self.on_append and appending.changed_state:
            self.on_append(time.perf_counter() - started)

    @asynccontextmanager
    async def _turn(self, log_id: str) -> AsyncIterator[Connection]:
        """One task at a time. Those behind one that timed out fail with it, or their waits would add up."""
        timeouts = self._timeouts[log_id]
        async with self._turns[log_id]:
            if self._timeouts[log_id] != timeouts:
                raise NoAnswer(self.timeout)
            try:
                async with self.pool.acquire() as connection:
                    yield connection
            except (TimeoutError, asyncpg.QueryCanceledError):
                self._timeouts[log_id] += 1
                raise

    async def _lock_at_head(self, connection: Connection, log_id: str) -> Log:
        """A long fold is done without the lock, which the other processes need meanwhile."""
        if is_read_only(connection):
            replace_connections(connection)
            raise NotConfirmed
        known = self._logs.get(log_id)
        while True:
            if not self.is_folded(log_id):
                log = await self._catch_up(connection, log_id)
                if known and known is not log and not _keeps_seasons(log, known):
                    # What waits here was checked against, and sealed for, a season that is gone.
                    raise NotConfirmed
            await self.locks.begin_holding(connection, log_id)
            if log_at_head := await self._fold_page(connection, log_id):
                return log_at_head
            await connection.execute("ROLLBACK")

    async def _catch_up(self, connection: Connection, log_id: str) -> Log:
        while True:
            if log := await self._fold_page(connection, log_id):
                return log

    async def _fold_page(self, connection: Connection, log_id: str) -> Log | None:
        """The log, if that brought it to its head."""
        if log_id not in self._logs:
            self._logs[log_id] = await starting_state(connection, self.keyring, log_id)
        log = self._logs[log_id]
        page = await read_following(connection, log_id, log.position, log.head)
        if page is None:
            _logger.error("log went back", log=log_id, lost_position=log.position, lost_hash=log.head)
            self.rewinds += 1
            self._forget(log_id)
            self._log_of = {season: its for season, its in self._log_of.items() if its != log_id}
            return None
        try:
            for event in page:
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
            self._forget(log_id)
            raise
        if len(page) == PAGE:
            self._folded.discard(log_id)
            return None
        self._folded.add(log_id)
        return log

    def _forget(self, log_id: str) -> None:
        del self._logs[log_id]
        self._folded.discard(log_id)
        self._confirmed.pop(log_id, None)


def _keeps_seasons(log: Log, earlier: Log) -> bool:
    return all(
        name in log.seasons and log.seasons[name].custody == season.custody
        for name, season in earlier.seasons.items()
    )
