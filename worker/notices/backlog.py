"""What a receiver has yet to get: the notices after its cursor. The log itself is the queue."""

from pydantic import Field

from events.record import Event, read_event
from events.store.queries import Connection, Pool
from rules.exact import Frozen
from worker.installation import Installation
from worker.notices.receivers import NOTICE_TYPES, Receiver, read_receivers

# A cursor for no log, which marks a receiver as enrolled even before the first season.
_ENROLLED = ""
_COUNTED = 1000


class Backlog(Frozen):
    receiver: str
    undelivered: int = Field(description="Among the next 1,000 notices of each log")
    oldest_seconds: int


async def notices_after(pool: Pool, log: str, position: int, limit: int) -> list[Event]:
    rows = await pool.fetch(
        "SELECT header, body FROM events WHERE log = $1 AND position > $2 AND type = ANY($3)"
        " ORDER BY position LIMIT $4",
        log,
        position,
        NOTICE_TYPES,
        limit,
    )
    return [read_event(row["header"], row["body"]) for row in rows]


async def enrol(pool: Pool, receiver: Receiver) -> None:
    """A new receiver starts at each log's head, so that it is not sent years of old reminders."""
    await pool.execute(
        "INSERT INTO cursors SELECT $1, log, position FROM ("
        "  SELECT log, (SELECT max(position) FROM events WHERE log = logs.log) AS position"
        "  FROM (SELECT DISTINCT log FROM seasons) logs UNION ALL SELECT $2, 0"
        ") heads WHERE NOT EXISTS (SELECT FROM cursors WHERE follower = $1) ON CONFLICT DO NOTHING",
        receiver.follower,
        _ENROLLED,
    )


async def cursors(source: Pool | Connection, receivers: tuple[Receiver, ...]) -> dict[tuple[str, str], int]:
    """By follower and log, for enrolled receivers."""
    rows = await source.fetch(
        "SELECT enrolled.follower, logs.log, coalesce(cursors.position, 0) AS position"
        " FROM cursors enrolled CROSS JOIN (SELECT DISTINCT log FROM seasons) logs"
        " LEFT JOIN cursors ON (cursors.follower, cursors.log) = (enrolled.follower, logs.log)"
        " WHERE enrolled.log = $1 AND enrolled.follower = ANY($2)",
        _ENROLLED,
        [each.follower for each in receivers],
    )
    return {(row["follower"], row["log"]): row["position"] for row in rows}


async def backlogs(installation: Installation) -> tuple[Backlog, ...]:
    pool, receivers = installation.pool, read_receivers(installation.settings.notices_file).receiver
    if not receivers:
        return ()
    places = await cursors(pool, receivers)
    # Receivers that are up to date share a position, and so one query.
    stretches = {(log, position) for (_, log), position in places.items()}
    ahead = {stretch: await notices_after(pool, *stretch, _COUNTED) for stretch in stretches}
    now = await installation.ledger.real_time()

    def backlog(receiver: Receiver) -> Backlog:
        own = [(log, position) for (name, log), position in places.items() if name == receiver.follower]
        times = [notice.recorded_at for stretch in own for notice in ahead[stretch] if receiver.wants(notice)]
        age = max(0, int((now - min(times, default=now)).total_seconds()))
        return Backlog(receiver=receiver.name, undelivered=len(times), oldest_seconds=age)

    return tuple(backlog(each) for each in receivers)
