"""Connections to PostgreSQL on which every wait ends. asyncpg by itself waits for ever."""

from __future__ import annotations

import asyncio
import re
import time
from collections.abc import AsyncIterable, AsyncIterator, Awaitable, Callable, Coroutine
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar
from weakref import WeakSet

import asyncpg

from events.store.queries import UNAVAILABLE, Connection, NoAnswer, Pool

if TYPE_CHECKING:
    _Connection: TypeAlias = asyncpg.Connection[asyncpg.Record]
    _Pool: TypeAlias = asyncpg.Pool[asyncpg.Record]
else:
    _Connection, _Pool = asyncpg.Connection, asyncpg.Pool

DEFAULT_TIMEOUT = 10.0
_LONGEST_STATEMENT_SECONDS = 3600
_Answer = TypeVar("_Answer")
_HOSTS = re.compile(r"(\w+://(?:[^/?@]*@)?)([^/?]*)(.*)", re.S)
# Set by a query, because PgBouncer refuses them as startup parameters.
_SET_UP = """
SELECT pg_backend_pid(), set_config('statement_timeout', $1, false),
    set_config('idle_in_transaction_session_timeout', $2, false), set_config('datestyle', 'ISO', false),
    set_config('tcp_keepalives_idle', '30', false), set_config('tcp_keepalives_interval', '10', false)
"""
_IS_WORKING = """
SELECT state = 'active' AND coalesce(wait_event_type, '') NOT IN ('Client', 'Lock')
    AND wait_event IS DISTINCT FROM 'SyncRep'
FROM pg_stat_activity WHERE pid = $1
"""


def milliseconds(seconds: float) -> str:
    return f"{max(1, round(seconds * 1000))}ms"


def is_read_only(connection: Connection) -> bool:
    """The server reports both settings whenever they change, so this asks it nothing."""
    reported = connection.get_settings()
    return any(
        getattr(reported, name, "") == "on" for name in ("in_hot_standby", "default_transaction_read_only")
    )


class _Bounded(_Connection):
    """It closes itself when a statement gets no answer.

    asyncpg's own timeout asks the server to cancel, and then waits for the server that hangs.
    """

    seconds = DEFAULT_TIMEOUT
    opened_at = 0.0
    backend = 0
    _gave_up = False

    def on_unusable(self) -> None:
        """Replaced by its pool, whose other connections have most likely met the same fate."""

    def behind_proxy(self) -> _Bounded:
        """A pool hands out a proxy, which passes this call on."""
        return self

    def _give_up(self) -> None:
        self._gave_up = True
        self.terminate()

    def _watch(self) -> Callable[[], object]:
        """Starts the deadline, and returns what stops it."""
        loop = asyncio.get_running_loop()
        timer: asyncio.TimerHandle

        def last_chance() -> None:
            # If it was this process that stood still, the answer is waiting in the socket.
            nonlocal timer
            timer = loop.call_later(self.seconds / 20, self._give_up)

        timer = loop.call_later(self.seconds, last_chance)
        return lambda: timer.cancel()

    async def _bounded(self, statement: Awaitable[_Answer]) -> _Answer:
        stop_watching = self._watch()
        try:
            return await statement
        except asyncio.CancelledError:
            self.terminate()
            raise
        except asyncpg.ReadOnlySQLTransactionError:
            self.on_unusable()
            raise
        except Exception:
            if not self._gave_up:
                raise
            self.on_unusable()
            raise NoAnswer(self.seconds) from None
        finally:
            stop_watching()

    def execute(self, *arguments: Any, **options: Any) -> Coroutine[Any, Any, Any]:
        return self._bounded(super().execute(*arguments, **options))

    def executemany(self, *arguments: Any, **options: Any) -> Coroutine[Any, Any, Any]:
        return self._bounded(super().executemany(*arguments, **options))

    def fetch(self, *arguments: Any, **options: Any) -> Coroutine[Any, Any, Any]:
        return self._bounded(super().fetch(*arguments, **options))

    def fetchrow(self, *arguments: Any, **options: Any) -> Coroutine[Any, Any, Any]:
        return self._bounded(super().fetchrow(*arguments, **options))

    def fetchval(self, *arguments: Any, **options: Any) -> Coroutine[Any, Any, Any]:
        return self._bounded(super().fetchval(*arguments, **options))


class _ForLongWork(_Bounded):
    """A statement may go on while rows flow, or while a second connection sees the server work on it."""

    url = ""
    _chunks = 0

    def _watch(self) -> Callable[[], object]:
        return asyncio.create_task(self._give_up_when_stalled()).cancel

    async def _give_up_when_stalled(self) -> None:
        quiet_since = time.monotonic()
        while time.monotonic() - quiet_since < _LONGEST_STATEMENT_SECONDS:
            chunks = self._chunks
            await asyncio.sleep(self.seconds / 2)
            working = chunks != self._chunks or await self._server_is_working()
            if not working:
                await asyncio.sleep(self.seconds / 4)  # its answer may be on the way
            if chunks != self._chunks:
                quiet_since = time.monotonic()
            elif not working:
                break
        self._give_up()

    async def _server_is_working(self) -> bool:
        try:
            other = await _open_host(self.url, self.seconds / 2, _Bounded)
            try:
                return bool(await other.fetchval(_IS_WORKING, self.backend))
            finally:
                other.terminate()
        except (*UNAVAILABLE, asyncpg.PostgresError):
            return False

    async def copy_from_query(self, query: str, *arguments: object, output: Any, **options: Any) -> str:
        async def counted(rows: bytes) -> None:
            await output(rows)
            self._chunks += 1

        return await self._bounded(super().copy_from_query(query, *arguments, output=counted, **options))

    async def copy_to_table(self, table_name: str, *, source: Any, **options: Any) -> str:
        async def counted(chunks: AsyncIterable[bytes]) -> AsyncIterator[bytes]:
            async for chunk in chunks:
                self._chunks += 1
                yield chunk

        return await self._bounded(super().copy_to_table(table_name, source=counted(source), **options))


async def _open_host(url: str, seconds: float, kind: type[_Bounded], share: float = 1) -> _Bounded:
    long_work = kind is _ForLongWork
    # The server gives up too, or each abandoned statement would keep one of its connections.
    limits = ("0", milliseconds(30 * seconds)) if long_work else map(milliseconds, (seconds, 3 * seconds))
    try:
        async with asyncio.timeout(seconds * share):
            connection = await asyncpg.connect(
                url,
                connection_class=kind,
                timeout=2 * seconds,
                server_settings={"application_name": "subasta"},
            )
            connection.seconds, connection.opened_at = seconds, time.monotonic()
            if isinstance(connection, _ForLongWork):
                connection.url = url
            try:
                connection.backend = await connection.fetchval(_SET_UP, *limits)
            except BaseException:
                connection.terminate()
                raise
    except TimeoutError:
        raise NoAnswer(seconds) from None
    return connection


def _one_for_each_host(url: str) -> list[str]:
    parts = _HOSTS.fullmatch(url)
    return [parts[1] + host + parts[3] for host in parts[2].split(",")] if parts else [url]


async def _open(urls: list[str], seconds: float, kind: type[_Bounded]) -> _Bounded:
    """The first host that takes writes, which moves to the front of `urls`. Failing that, one that reads.

    asyncpg would spend the whole deadline on a first host that hangs.
    """
    readers: list[_Bounded] = []
    failures: list[Exception] = []
    try:
        for url in tuple(urls):
            try:
                connection = await _open_host(url, seconds, kind, 1 / len(urls))
            except UNAVAILABLE as error:
                failures.append(error)
                continue
            if not is_read_only(connection):
                urls.sort(key=url.__ne__)
                return connection
            readers.append(connection)
        if not readers:
            raise failures[0]
        return readers.pop(0)
    finally:
        for unused in readers:
            unused.terminate()


async def open_connection(
    url: str, seconds: float = DEFAULT_TIMEOUT, *, long_work: bool = False
) -> _Connection:
    """End it with `terminate`. `long_work` is for backups, restores and migrations."""
    return await _open(_one_for_each_host(url), seconds, _ForLongWork if long_work else _Bounded)


class _BoundedPool(_Pool):
    def __init__(self, url: str, seconds: float, size: int) -> None:
        self._urls, self._seconds = _one_for_each_host(url), seconds
        self._opened: WeakSet[_Bounded] = WeakSet()
        self._lent: WeakSet[_Bounded] = WeakSet()
        self._suspect_before = 0.0
        super().__init__(
            min_size=0,
            max_size=size,
            max_queries=50_000,
            max_inactive_connection_lifetime=300,
            connect=self._open_one,
            setup=self._lend,
            reset=self._take_back,
            loop=None,
            connection_class=_Bounded,
            record_class=asyncpg.Record,
        )

    async def _open_one(self, *_: object, **__: object) -> _Bounded:
        connection = await _open(self._urls, self._seconds, _Bounded)
        connection.on_unusable = self._replace_all  # type: ignore[method-assign]
        self._opened.add(connection)
        return connection

    async def _lend(self, proxy: Any) -> None:
        self._lent.add(proxy.behind_proxy())

    async def _take_back(self, connection: Any) -> None:
        """It stands for asyncpg's reset, which would undo the session's settings."""
        self._lent.discard(connection)
        # One that only reads is kept briefly, since another host may be the primary by now.
        outlived = is_read_only(connection) and time.monotonic() - connection.opened_at > self._seconds / 10
        if outlived or connection.opened_at < self._suspect_before:
            connection.terminate()

    def _replace_all(self) -> None:
        """Otherwise each of them would cost another caller its whole deadline."""
        self._suspect_before = time.monotonic()
        for connection in set(self._opened) - set(self._lent):
            connection.terminate()

    def acquire(self, *, timeout: float | None = None) -> Any:
        # An idle connection is handed over with no wait, and asyncpg's timeout would cost every bid a task.
        if timeout is None and not self.get_idle_size():
            timeout = 1.1 * self._seconds
        return super().acquire(timeout=timeout)


async def open_pool(url: str, seconds: float = DEFAULT_TIMEOUT, size: int = 10) -> Pool:
    """End it with `terminate`. No wait for a connection or a statement is much longer than `seconds`."""
    pool = _BoundedPool(url, seconds, size)
    await pool
    async with pool.acquire():
        return pool


def replace_connections(connection: Connection) -> None:
    """Have its pool connect anew, and so look for the primary again."""
    bounded: Any = connection
    bounded.on_unusable()
