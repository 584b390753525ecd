"""Whether an installation works: each part is really asked, and none is waited on for long."""

import asyncio
import shutil
from collections.abc import Awaitable
from datetime import UTC, datetime, timedelta
from typing import Literal, TypeVar, get_args

import structlog
from pydantic import Field
from temporalio.api.enums.v1 import TaskQueueType
from temporalio.api.taskqueue.v1 import TaskQueue
from temporalio.api.workflowservice.v1 import DescribeNamespaceRequest, DescribeTaskQueueRequest
from temporalio.client import Client

from events.store.keyring import Keyring
from rules.exact import Frozen
from worker.installation import Installation
from worker.notices.backlog import Backlog, backlogs
from worker.recovery import FailingWorkflow, failing_workflows
from worker.relay import relay_lag
from worker.settings import Settings

_Answer = TypeVar("_Answer")
_SECONDS = 3
_RPC_TIMEOUT = timedelta(seconds=_SECONDS)
# A worker asks again at least once a minute, and Temporal goes on listing a dead one for five.
_POLL_AGE = timedelta(seconds=75)
_RELAY_PATIENCE = timedelta(seconds=30)
_NOTICE_PATIENCE = timedelta(minutes=5)
_logger = structlog.get_logger()

_LOW_DISK_BYTES = 1 << 30  # PostgreSQL's WAL alone may grow by as much

Problem = Literal[
    "postgres",
    "temporal",
    "worker",
    "relay",
    "workflows",
    "notices",
    "writes",
    "lock",
    "fold",
    "signing_key",
    "commands",
    "disk",
]


class Health(Frozen):
    """A null could not be found out."""

    ok: bool
    problems: tuple[Problem, ...] = Field(description="The parts that need someone")
    postgres: bool
    temporal: bool
    workers: int | None = Field(description="Workers that polled the task queue in the last 75 seconds")
    relay_lag: int | None = Field(description="Events that the workflows have not been told of")
    relay_lag_seconds: int | None = Field(description="The age of the oldest of them")
    failing_workflows: tuple[FailingWorkflow, ...] | None
    undelivered_notices: int | None
    receivers: tuple[Backlog, ...] | None
    temporal_ui_url: str | None
    checks: dict[str, bool] = Field(
        default={}, description="Whether `writes`, `lock`, `fold`, `signing_key`, `commands` and `disk` pass"
    )
    disk_free_bytes: int | None = Field(default=None, description="On PostgreSQL's disk, if it is in sight")


async def ask(part: str, question: Awaitable[_Answer]) -> _Answer | None:
    """None if it fails or is slow. Unlike `wait_for`, it does not wait for the cancellation."""
    task = asyncio.ensure_future(question)
    task.add_done_callback(lambda done: done.cancelled() or done.exception())
    try:
        await asyncio.wait([task], timeout=_SECONDS)
        return task.result()
    except Exception as error:
        _logger.warning("check failed", part=part, error=type(error).__name__ if task.done() else "timeout")
        return None
    finally:
        task.cancel()


async def postgres_answers(installation: Installation) -> bool:
    return await ask("postgres", installation.pool.fetchval("SELECT id FROM installation")) is not None


async def bid_checks(installation: Installation) -> dict[str, bool]:
    """What a bid needs, beyond a PostgreSQL that answers."""
    return await installation.readiness.checks(_SECONDS)


async def _key_is_on_disk(installation: Installation) -> bool:
    """A process that has loaded the key signs on without its file, but could not start again."""
    return bool(await Keyring(installation.settings.keys_dir).current(installation.pool))


def _disk_free(settings: Settings) -> int | None:
    embedded = settings.data_dir / "postgres" if settings.database_url is None else None
    folder = settings.database_disk or embedded
    try:
        return shutil.disk_usage(folder).free if folder else None
    except OSError:
        return None


async def _database_checks(installation: Installation) -> dict[str, bool]:
    checks, on_disk = await asyncio.gather(
        bid_checks(installation), ask("signing_key", _key_is_on_disk(installation))
    )
    return checks | {"signing_key": checks["signing_key"] and bool(on_disk)}


async def temporal_answers(client: Client) -> bool:
    request = DescribeNamespaceRequest(namespace=client.namespace)
    question = client.workflow_service.describe_namespace(request, timeout=_RPC_TIMEOUT)
    return await ask("temporal", question) is not None


async def _workers(installation: Installation, client: Client) -> int:
    request = DescribeTaskQueueRequest(
        namespace=client.namespace,
        task_queue=TaskQueue(name=installation.task_queue),
        task_queue_type=TaskQueueType.TASK_QUEUE_TYPE_ACTIVITY,
    )
    queue = await client.workflow_service.describe_task_queue(request, timeout=_RPC_TIMEOUT)
    since = datetime.now(UTC) - _POLL_AGE
    return sum(poller.last_access_time.ToDatetime(UTC) >= since for poller in queue.pollers)


async def _nothing() -> None:
    return None


async def check_health(installation: Installation, client: Client) -> Health:
    """It never raises, and takes at most six seconds."""
    postgres, temporal = await asyncio.gather(postgres_answers(installation), temporal_answers(client))
    workers, lag, failing, receivers, asked = await asyncio.gather(
        ask("worker", _workers(installation, client)) if temporal else _nothing(),
        ask("relay", relay_lag(installation)) if postgres else _nothing(),
        ask("workflows", failing_workflows(installation, client)) if postgres and temporal else _nothing(),
        ask("notices", backlogs(installation)) if postgres else _nothing(),
        _database_checks(installation) if postgres else _nothing(),
    )
    checks = (asked or {}) | {"commands": not installation.command_handler.outcomes.failing}
    if (free := _disk_free(installation.settings)) is not None:
        checks["disk"] = free >= _LOW_DISK_BYTES
    patience = _NOTICE_PATIENCE.total_seconds()
    # A part that depends on a server which is down is not a problem of its own.
    found: dict[Problem, bool] = {
        "postgres": not postgres,
        "temporal": not temporal,
        "worker": temporal and not workers,
        "relay": postgres and (lag is None or lag.age > _RELAY_PATIENCE),
        "workflows": postgres and temporal and failing != (),
        "notices": postgres and (receivers is None or any(r.oldest_seconds > patience for r in receivers)),
    }
    found |= {part: not checks[part] for part in get_args(Problem) if part in checks}
    return Health(
        ok=not any(found.values()),
        problems=tuple(part for part, troubled in found.items() if troubled),
        postgres=postgres,
        temporal=temporal,
        workers=workers,
        relay_lag=lag.events if lag else None,
        relay_lag_seconds=int(lag.age.total_seconds()) if lag else None,
        failing_workflows=failing,
        undelivered_notices=None if receivers is None else sum(each.undelivered for each in receivers),
        receivers=receivers,
        temporal_ui_url=installation.endpoints.temporal_ui_url,
        checks=checks,
        disk_free_bytes=free,
    )
