"""The relay: it follows each log by position, and wakes or starts the workflows that have work."""

import asyncio
from collections import Counter
from collections.abc import Awaitable, Iterable
from datetime import timedelta
from itertools import starmap
from typing import NamedTuple, TypeVar, cast

import structlog
from temporalio.client import Client, WorkflowExecutionDescription, WorkflowExecutionStatus
from temporalio.service import RPCError, RPCStatusCode

from activities.deciding import progress
from activities.messages import Progress, Scope
from events.agenda import Track, tracks
from events.crypto.signing import RECEIPTED
from events.duty import Step
from events.state.log import LIVE_LOG, Log
from events.store.queries import heads, move_cursor, read_cursor, read_events
from worker.installation import Installation
from worker.log_tail import stop_tasks, tail_logs
from workflows.timeline import MAX_HISTORY_EVENTS, WAKE

FOLLOWER = "relay"
# During a rush, this many seconds of events share one pass.
_LIVE_PAUSE_SECONDS = 0.1
_RETRY_SECONDS = 1
_SIGNALS_BETWEEN_LOOKS = 100
RPC_TIMEOUT = timedelta(seconds=5)
_Result = TypeVar("_Result")
_logger = structlog.get_logger()


def workflow_id(installation: Installation, scope: Scope, track: Track) -> str:
    return f"{scope.season or scope.log}/{track}/{installation.id}"


async def describe(client: Client, name: str) -> WorkflowExecutionDescription | None:
    try:
        return await client.get_workflow_handle(name).describe(rpc_timeout=RPC_TIMEOUT)
    except RPCError as error:
        if error.status != RPCStatusCode.NOT_FOUND:
            raise
        return None


def has_unread_signals(described: WorkflowExecutionDescription | None) -> bool:
    """A run grows this long only by signals that come while it is stuck, as in a failing activity.

    It reads the log again as soon as it can go on, so one more says nothing, and Temporal takes only 10,000.
    """
    if described is None or described.status != WorkflowExecutionStatus.RUNNING:
        return False
    return described.history_length > 2 * MAX_HISTORY_EVENTS


async def wake_or_start(installation: Installation, client: Client, scope: Scope, track: Track) -> None:
    name, queue = workflow_id(installation, scope, track), installation.task_queue
    await client.start_workflow(
        track, scope, id=name, task_queue=queue, start_signal=WAKE, rpc_timeout=RPC_TIMEOUT
    )


def standings(log: Log) -> tuple[list[tuple[Scope, Track, Progress]], list[Exception]]:
    """Where each workflow's work stands, and the faults of those whose agenda cannot be read."""
    found, faults = [], []
    for track, season in tracks(log):
        scope = Scope(log=log.id, season=season)
        try:
            found.append((scope, track, progress(log, scope, track, Step.PASS_THROUGH)))
        except Exception as error:
            faults.append(error)
    return found, faults


async def all_then_raise(work: Iterable[Awaitable[_Result]]) -> list[_Result]:
    """Together, and each to its end even if another fails."""
    outcomes = await asyncio.gather(*work, return_exceptions=True)
    for outcome in outcomes:
        if isinstance(outcome, BaseException):
            raise outcome
    return cast(list[_Result], outcomes)


class Relay:
    """Several may run at once: a signal says only that the log has moved, so a second one does no harm."""

    def __init__(self, installation: Installation, client: Client) -> None:
        self._installation = installation
        self._client = client
        self._relayed: dict[str, int] = {}
        self._told: dict[tuple[Scope, Track], Progress] = {}
        self._finished: set[str] = set()
        self._signals: Counter[str] = Counter()
        self._followers: dict[str, asyncio.Task[None]] = {}
        self._moved: dict[str, int] = {}

    async def run(self) -> None:
        """Its first pass covers every log, which starts any workflow that Temporal has lost."""
        try:
            await tail_logs(self._installation, FOLLOWER, self._start_followers)
        finally:
            await stop_tasks(self._followers.values())

    async def catch_up(self) -> list[str]:
        """One pass. Returns the ids of the workflows that it woke or started."""
        found = await heads(self._installation.pool)
        return [name for woken in await all_then_raise(starmap(self._pass, found.items())) for name in woken]

    async def _start_followers(self) -> None:
        """Each log has its own, so one that fails or hangs holds no other."""
        self._followers = {log_id: task for log_id, task in self._followers.items() if not task.done()}
        for log_id, head in (await heads(self._installation.pool)).items():
            if self._relayed.get(log_id) != head:
                self._moved[log_id] = head
                if log_id not in self._followers or self._followers[log_id].done():
                    self._followers[log_id] = asyncio.create_task(self._follow(log_id))
        if self._followers:
            # So that the events of a rush share one look at the heads.
            await asyncio.wait(self._followers.values(), timeout=_LIVE_PAUSE_SECONDS)

    async def _follow(self, log_id: str) -> None:
        while head := self._moved.pop(log_id, None):
            try:
                await self._pass(log_id, head)
            except Exception as error:
                cause = f"{type(error).__name__}: {error}"
                _logger.warning("follower will retry", follower=FOLLOWER, log=log_id, error=cause)
                await asyncio.sleep(_RETRY_SECONDS)

    async def _pass(self, log_id: str, head: int) -> list[str]:
        if self._relayed.get(log_id) == head or await self._skip_bids(log_id, head):
            return []
        return await self._relay(log_id)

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
        position, news = log.position, []
        found, faults = standings(log)
        for scope, track, standing in found:
            told = self._told.get((scope, track))
            # A workflow must hear of work that is due, and a live one also of a timer that has moved.
            if (
                told is None
                or standing.done
                or (not log.rehearsal and standing != told)
                or (standing.next_due and standing.next_due <= log.now)
            ):
                news.append((scope, track, standing))
        woken = await all_then_raise(starmap(self._wake, news))
        if faults:
            raise faults[0]
        await move_cursor(self._installation.pool, FOLLOWER, log_id, position)
        self._relayed[log_id] = position
        if not log.rehearsal:
            await asyncio.sleep(_LIVE_PAUSE_SECONDS)
        return [name for name in woken if name]

    async def _wake(self, scope: Scope, track: Track, standing: Progress) -> str | None:
        name = workflow_id(self._installation, scope, track)
        # A signal that fails may have arrived, so the workflow's timer is unknown until one succeeds.
        self._told.pop((scope, track), None)
        woken = not (standing.done and name in self._finished) and await self._needs_signal(name)
        if not standing.done:
            self._finished.discard(name)
            if woken:
                await wake_or_start(self._installation, self._client, scope, track)
        elif woken:
            # A command, such as a cancellation, may have ended its work while it waits.
            try:
                await self._client.get_workflow_handle(name).signal(WAKE, rpc_timeout=RPC_TIMEOUT)
            except RPCError as error:
                if error.status != RPCStatusCode.NOT_FOUND:
                    raise
            self._finished.add(name)
        self._signals[name] += woken
        self._told[scope, track] = standing
        return name if woken and not standing.done else None

    async def _needs_signal(self, name: str) -> bool:
        if self._signals[name] % _SIGNALS_BETWEEN_LOOKS:
            return True
        return not has_unread_signals(await describe(self._client, name))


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
