"""Running the worker: Temporal's task loops and the followers of the log."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine
from contextlib import asynccontextmanager
from datetime import timedelta
from functools import partial
from typing import Any

import structlog
from temporalio.client import Client
from temporalio.worker import Worker

from activities.steps import StepActivities
from worker.installation import Installation
from worker.log_tail import stop_tasks
from worker.notices.dispatcher import Dispatcher
from worker.recovery import sweep
from worker.relay import Relay
from worker.servers import connect_temporal
from worker.snapshots import SnapshotKeeper
from workflows.season import WORKFLOWS

_SHUTDOWN_SECONDS = 5
_RETRY_SECONDS = 1
_logger = structlog.get_logger()


def temporal_worker(
    installation: Installation,
    client: Client,
    on_fatal_error: Callable[[BaseException], Awaitable[None]] | None = None,
) -> Worker:
    return Worker(
        client,
        task_queue=installation.task_queue,
        workflows=WORKFLOWS,
        activities=StepActivities(installation.ledger).all(),
        # How long a task waits for the worker that last ran its workflow, which may have died.
        sticky_queue_schedule_to_start_timeout=timedelta(seconds=1),
        on_fatal_error=on_fatal_error,
    )


async def _poll(installation: Installation, client: Client) -> None:
    """Until it is cancelled or fails. The SDK's shutdown can hang, so it is given up after a while."""
    causes: asyncio.Queue[BaseException | None] = asyncio.Queue()
    worker = temporal_worker(installation, client, causes.put)
    polling = asyncio.create_task(worker.run())
    polling.add_done_callback(lambda done: causes.put_nowait(None if done.cancelled() else done.exception()))
    try:
        cause = await causes.get()
        raise RuntimeError(f"polling stopped: {cause and (cause.__cause__ or cause)}")
    finally:
        stopping = asyncio.create_task(worker.shutdown())
        try:
            await asyncio.wait([polling], timeout=_SHUTDOWN_SECONDS)
        finally:
            polling.cancel()
            stopping.cancel()


async def _keep_polling(installation: Installation, client: Client | None) -> None:
    while True:
        try:
            await _poll(
                installation, client or await connect_temporal(installation.settings, installation.endpoints)
            )
        except Exception as error:
            _logger.warning("worker will retry", error=f"{type(error).__name__}: {error}")
        # A worker that never finished its shutdown keeps its client's place on the task queue.
        client = None
        await asyncio.sleep(_RETRY_SECONDS)


@asynccontextmanager
async def running_worker(installation: Installation, client: Client) -> AsyncIterator[None]:
    jobs: list[Callable[[], Coroutine[Any, Any, None]]] = [
        Relay(installation, client).run,
        partial(sweep, installation, client),
        SnapshotKeeper(installation).run,
    ]
    if file := installation.settings.notices_file:
        dispatcher = Dispatcher(installation, file)
        # Before anything is decided, so that a new receiver misses none of it.
        await dispatcher.read_file()
        jobs.append(dispatcher.run)
    polling = asyncio.create_task(_keep_polling(installation, client))
    followers = [asyncio.create_task(job()) for job in jobs]
    try:
        yield
    finally:
        try:
            await stop_tasks(followers)
        finally:
            polling.cancel()
            await asyncio.wait([polling])
