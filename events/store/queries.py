"""Reading the log's tables. The only write path for events is `events.store.appending`."""

from __future__ import annotations

import math
from collections.abc import AsyncIterator
from itertools import accumulate
from typing import TYPE_CHECKING, TypeAlias

import asyncpg

from events.record import Event, read_event
from messages import Message

if TYPE_CHECKING:
    Pool: TypeAlias = asyncpg.Pool[asyncpg.Record]
    Connection: TypeAlias = (
        asyncpg.Connection[asyncpg.Record] | asyncpg.pool.PoolConnectionProxy[asyncpg.Record]
    )
else:
    Pool, Connection = asyncpg.Pool, asyncpg.Connection

# What asyncpg raises while PostgreSQL is down, starting, full or read-only. Asking again later may work.
UNAVAILABLE = (
    OSError,
    asyncpg.InterfaceError,
    asyncpg.InternalClientError,
    asyncpg.PostgresConnectionError,
    asyncpg.OperatorInterventionError,
    asyncpg.InsufficientResourcesError,
    asyncpg.ReadOnlySQLTransactionError,
    asyncpg.LockNotAvailableError,
    asyncpg.IdleInTransactionSessionTimeoutError,
    asyncpg.PostgresIOError,
)
APPENDED_CHANNEL = "subasta_appended"
PAGE = 1000


class StoreError(Exception):
    """The installation cannot be used as it is. The message says what to do."""


class NoAnswer(TimeoutError):
    def __init__(self, seconds: float) -> None:
        super().__init__(Message("PostgreSQL did not answer within {seconds} s.", seconds=math.ceil(seconds)))
        self._seconds = seconds

    def __reduce__(self) -> tuple[object, ...]:
        """An export raises it in a process of its own."""
        return NoAnswer, (self._seconds,)


class NotConfirmed(ConnectionError):
    """Like every OSError, it counts as UNAVAILABLE."""

    def __init__(self) -> None:
        super().__init__(Message("PostgreSQL did not confirm that the record is safe. Try again."))

    def __reduce__(self) -> tuple[object, ...]:
        return NotConfirmed, ()


async def read_events(
    source: Pool | Connection,
    log: str,
    after: int = 0,
    limit: int = PAGE,
    *,
    season: str | None = None,
    subject: str | None = None,
    event_type: str | None = None,
) -> list[Event]:
    """In order. With `season`, also the events that belong to no one season."""
    query, arguments = "SELECT header, body FROM events WHERE log = $1 AND position > $2", [log, after, limit]
    for test, value in (("season IS NULL OR season", season), ("subject", subject), ("type", event_type)):
        if value is not None:
            arguments.append(value)
            query += f" AND ({test} = ${len(arguments)})"
    rows = await source.fetch(query + " ORDER BY position LIMIT $3", *arguments)
    return [read_event(row["header"], row["body"]) for row in rows]


async def fitting(source: Pool | Connection, log: str, after: int, limit: int, most_bytes: int) -> int:
    """How many of the next `limit` events fit in `most_bytes`. The first always does."""
    query = (
        "SELECT octet_length(body) FROM events WHERE log = $1 AND position > $2 ORDER BY position LIMIT $3"
    )
    totals = accumulate(size for (size,) in await source.fetch(query, log, after, limit))
    return max(1, sum(total <= most_bytes for total in totals))


async def stream_events(source: Pool | Connection, log: str, after: int = 0) -> AsyncIterator[Event]:
    while True:
        page = await read_events(source, log, after)
        for event in page:
            yield event
        if len(page) < PAGE:
            return
        after = page[-1].position


async def read_following(source: Pool | Connection, log: str, position: int, head: str) -> list[Event] | None:
    """The next page. None if the event at `position` is gone or is another: the log has gone back."""
    rows = await source.fetch(
        "SELECT hash, header, CASE WHEN position > $2 THEN body END AS body FROM events"
        " WHERE log = $1 AND position >= $2 ORDER BY position LIMIT $3",
        log,
        position,
        PAGE + bool(position),
    )
    if position and (not rows or rows.pop(0)["hash"] != head):
        return None
    return [read_event(row["header"], row["body"]) for row in rows]


async def heads(source: Pool | Connection) -> dict[str, int]:
    """Each log's last position."""
    rows = await source.fetch(
        "SELECT log, (SELECT max(position) FROM events WHERE log = logs.log) AS head"
        ' FROM (SELECT DISTINCT log FROM seasons) logs ORDER BY log COLLATE "C"'
    )
    return {row["log"]: row["head"] for row in rows}


async def read_attachment(source: Pool | Connection, season: str, kind: str, digest: str) -> bytes | None:
    query = "SELECT content FROM attachments WHERE season = $1 AND kind = $2 AND digest = $3"
    content: bytes | None = await source.fetchval(query, season, kind, digest)
    return content


async def read_cursor(source: Pool | Connection, follower: str, log: str) -> int:
    return (
        await source.fetchval("SELECT position FROM cursors WHERE follower = $1 AND log = $2", follower, log)
        or 0
    )


async def move_cursor(source: Pool | Connection, follower: str, log: str, position: int) -> None:
    await source.execute(
        "INSERT INTO cursors VALUES ($1, $2, $3) ON CONFLICT (follower, log)"
        " DO UPDATE SET position = greatest(cursors.position, excluded.position)",
        follower,
        log,
        position,
    )
