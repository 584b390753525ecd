"""The relay: it follows each log by position, and wakes or starts the workflows that have work."""

import asyncio
from datetime import timedelta
from typing import NamedTuple

from temporalio.client import Client
from temporalio.service import RPCError, RPCStatusCode

from activities.deciding import progress
from activities.messages import Progress, Scope
from events.agenda import Track, tracks
from events.crypto.signing import RECEIPTED
from events.duty import Step
from events.state.log import LIVE_LOG
from events.store.queries import heads, move_cursor, read_cursor, read_events
from worker.installation import Installation
from worker.log_tail import tail_logs
from workflows.timeline import WAKE

FOLLOWER = "relay"
# During a rush, this many seconds of events share one pass.
_LIVE_PAUSE_SECONDS = 0.1
RPC_TIMEOUT = timedelta(seconds=5)


def workflow_id(installation: Installation, scope: Scope, track: Track) -> str:
    return f"{scope.season or scope.log}/{track}/{installation.id}"


async def wake_or_start(installation: Installation, client: Client, scope: Scope, track: Track) -> None:
    name, queue = workflow_id(installation, scope, track), installation.task_queue
    await client.start_workflow(
        track, scope, id=name, task_queue=queue, start_signal=WAKE, rpc_timeout=RPC_TIMEOUT
    )


class Relay:
    """Several may run at once: a signal says only that the log has moved, so a second one does no harm."""

    def __init__(self, installation: Installation, client: Client) -> None:
        self._installation = installation
        self._client = client
        self._relayed: dict[str, int] = {}
        self._told: dict[tuple[Scope, Track], Progress] = {}
        self._finished: set[str] = set()

    async def run(self) -> None:
        """Its first pass covers every log, which starts any workflow that Temporal has lost."""
        await tail_logs(self._installation, FOLLOWER, self.catch_up)

    async def catch_up(self) -> list[str]:
        """Returns the ids of the workflows that it woke or started."""
        woken = []
        for log_id, head in (await heads(self._installation.pool)).items():
            if self._relayed.get(log_id) != head and not await self._skip_bids(log_id, head):
                woken += await self._relay(log_id)
        return woken

    async def _skip_bids(self, log_id: str, head: int) -> bool:
        """A bid moves no duty, and reading the agenda to find that out would slow a rush."""
        pool, after = self._installation.pool, self._relayed.get(log_id)
        query = (
            "SELECT bool_and(type = ANY($4)) FROM events WHERE log = $1 AND position > $2 AND position <= $3"
        )
        if after is None or not await pool.fetchval(query, log_id, after, head, RECEIPTED):
            return False
        await move_cursor(pool, FOLLOWER, log_id, head)
        self._relayed[log_id] = head
        await asyncio.sleep(_LIVE_PAUSE_SECONDS if log_id == LIVE_LOG else 0)
        return True

    async def _relay(self, log_id: str) -> list[str]:
        log = await self._installation.ledger.read(log_id)
        position, now, first_pass = log.position, log.now, log_id not in self._relayed
        scopes = [(Scope(log=log_id, season=season), track) for track, season in tracks(log)]
        standings = [
            (scope, track, progress(log, scope, track, Step.PASS_THROUGH)) for scope, track in scopes
        ]
        # A workflow must hear of work that is due, and a live one also of a timer that has moved.
        news = [
            (scope, track, standing)
            for scope, track, standing in standings
            if first_pass
            or standing.done
            or (not log.rehearsal and standing != self._told.get((scope, track)))
            or (standing.next_due and standing.next_due <= now)
        ]
        woken = await asyncio.gather(*(self._wake(*each) for each in news))
        self._told |= {(scope, track): standing for scope, track, standing in news}
        await move_cursor(self._installation.pool, FOLLOWER, log_id, position)
        self._relayed[log_id] = position
        if not log.rehearsal:
            await asyncio.sleep(_LIVE_PAUSE_SECONDS)
        return [name for name in woken if name]

    async def _wake(self, scope: Scope, track: Track, standing: Progress) -> str | None:
        name = workflow_id(self._installation, scope, track)
        if not standing.done:
            self._finished.discard(name)
            await wake_or_start(self._installation, self._client, scope, track)
            return name
        if name not in self._finished:
            # A command, such as a cancellation, may have ended its work while it waits.
            try:
                await self._client.get_workflow_handle(name).signal(WAKE, rpc_timeout=RPC_TIMEOUT)
            except RPCError as error:
                if error.status != RPCStatusCode.NOT_FOUND:
                    raise
            self._finished.add(name)
        return None


class Lag(NamedTuple):
    events: int
    age: timedelta


async def relay_lag(installation: Installation) -> Lag:
    """The events that no relay has passed on yet, and how long the oldest has waited."""
    pool, count, times = installation.pool, 0, []
    for log, head in (await heads(pool)).items():
        if (cursor := await read_cursor(pool, FOLLOWER, log)) < head:
            count += head - cursor
            times += [event.recorded_at for event in await read_events(pool, log, cursor, 1)]
    now = await installation.ledger.real_time()
    return Lag(count, now - min([now, *times]))
