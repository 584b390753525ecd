"""Running the worker: Temporal's task loops and the followers of the log."""

import asyncio
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import asynccontextmanager
from datetime import timedelta
from functools import partial
from typing import Any

from temporalio.client import Client
from temporalio.worker import Worker

from activities.steps import StepActivities
from worker.installation import Installation
from worker.log_tail import stop_tasks
from worker.notices.dispatcher import Dispatcher
from worker.recovery import sweep
from worker.relay import Relay
from workflows.season import WORKFLOWS


def temporal_worker(installation: Installation, client: Client) -> Worker:
    return Worker(
        client,
        task_queue=installation.task_queue,
        workflows=WORKFLOWS,
        activities=StepActivities(installation.ledger).all(),
        # How long a task waits for the worker that last ran its workflow, which may have died.
        sticky_queue_schedule_to_start_timeout=timedelta(seconds=1),
    )


@asynccontextmanager
async def running_worker(installation: Installation, client: Client) -> AsyncIterator[None]:
    jobs: list[Callable[[], Coroutine[Any, Any, None]]] = [
        Relay(installation, client).run,
        partial(sweep, installation, client),
    ]
    if file := installation.settings.notices_file:
        dispatcher = Dispatcher(installation, file)
        # Before anything is decided, so that a new receiver misses none of it.
        await dispatcher.read_file()
        jobs.append(dispatcher.run)
    async with temporal_worker(installation, client):
        followers = [asyncio.create_task(job()) for job in jobs]
        try:
            yield
        finally:
            await stop_tasks(followers)
