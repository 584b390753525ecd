"""Keeping a copy of the database off the original's task queue and workflows.

Nothing inside a copy tells it from a promoted standby. So the installation is whatever answers where it has
been reached before, unless the workers on its queue turn out to use another server. An id that changes
needlessly loses nothing, since workflows start again from the log.
"""

import os
import secrets
import socket
from contextlib import suppress
from datetime import timedelta
from typing import NamedTuple
from urllib.parse import parse_qs, urlsplit

import asyncpg
import structlog
from temporalio.api.enums.v1 import TaskQueueType
from temporalio.api.taskqueue.v1 import TaskQueue
from temporalio.api.workflowservice.v1 import DescribeTaskQueueRequest
from temporalio.client import WorkflowFailureError
from temporalio.service import RPCError

from activities.messages import Scope
from events.record import canonical, digest
from events.store.queries import UNAVAILABLE, Pool, heads
from worker.servers import Endpoints, ServerError, connect_temporal
from worker.settings import Settings

_PROBE_TIMEOUT = timedelta(seconds=3)
_PROBE_LOG = "(probe)"
_LOCAL_HOSTS = ("localhost", "127.", "[::1]", "/", "%2f", ":")
# A standby shares `database` with its primary, and a dump does not. No two running servers share `server`.
_IDENTITY = """
SELECT (SELECT id FROM installation) AS first_id, database,
    database || '/' || extract(epoch FROM pg_postmaster_start_time()) AS server
FROM (
    SELECT system_identifier || '/' || oid AS database FROM pg_control_system(), pg_database
    WHERE datname = current_database()
) own
"""
_RECORD = (
    "INSERT INTO task_queues (place, server, id) VALUES ($1, $2, $3)"
    " ON CONFLICT (place) DO UPDATE SET server = excluded.server, id = excluded.id"
)
_logger = structlog.get_logger()


class _Known(NamedTuple):
    place: str
    server: str
    id: str


def queue_name(installation_id: str) -> str:
    return f"subasta-{installation_id}"


def _address(settings: Settings, url: str) -> list[str]:
    """The hosts and ports. A password or an option may change."""
    parts = urlsplit(url)
    options = parse_qs(parts.query)
    hosts = parts.netloc.rpartition("@")[2].lower() or options.get("host", [os.environ.get("PGHOST", "")])[0]
    # With both servers in the data folder nothing is shared, and a container's name changes at each start.
    shared = settings.database_url is not None or settings.temporal_address is not None
    local = shared and (not hosts or hosts.startswith(_LOCAL_HOSTS))
    return [hosts, *options.get("port", ()), socket.gethostname() if local else ""]


async def _is_taken(pool: Pool, settings: Settings, endpoints: Endpoints, queue: str) -> bool | None:
    """Whether a worker of another database takes tasks from that queue now. None if Temporal cannot say."""
    try:
        client = await connect_temporal(settings, endpoints, lazy=True)
        request = DescribeTaskQueueRequest(
            namespace=client.namespace,
            task_queue=TaskQueue(name=queue),
            task_queue_type=TaskQueueType.TASK_QUEUE_TYPE_ACTIVITY,
        )
        if not (await client.workflow_service.describe_task_queue(request, timeout=_PROBE_TIMEOUT)).pollers:
            return False
        # A worker of any version locks the empty log and finishes at once. One of this database cannot.
        async with pool.acquire() as connection, connection.transaction():
            await connection.execute(
                "SELECT pg_advisory_xact_lock_shared(hashtextextended($1, 0))", _PROBE_LOG
            )
            await client.execute_workflow(
                "pass-through",
                Scope(log=_PROBE_LOG),
                id=f"probe/{secrets.token_hex(8)}",
                task_queue=queue,
                execution_timeout=_PROBE_TIMEOUT,
                rpc_timeout=2 * _PROBE_TIMEOUT,
            )
    except WorkflowFailureError:
        return False
    except (ServerError, RPCError, *UNAVAILABLE):
        return None
    return True


async def _known(pool: Pool) -> list[_Known]:
    return [
        _Known(*row)
        for row in await pool.fetch("SELECT place, server, id FROM task_queues ORDER BY added_at")
    ]


async def _here(pool: Pool, settings: Settings, endpoints: Endpoints) -> _Known:
    """With the id that the database was created with."""
    first_id, database, server = (await pool.fetch(_IDENTITY))[0]
    return _Known(digest(canonical([database, _address(settings, endpoints.database_url)])), server, first_id)


def _id_on(server: str, known: list[_Known]) -> str | None:
    return next((each.id for each in known if each.server == server), None)


async def _record(pool: Pool, own: _Known) -> None:
    """The same id is found again next time, so a full disk or an absent standby must not stop a command."""
    with suppress(asyncpg.ReadOnlySQLTransactionError, asyncpg.DiskFullError):
        async with pool.acquire() as connection, connection.transaction():
            await connection.execute("SET LOCAL synchronous_commit = local")
            await connection.execute(_RECORD, *own)


async def installation_id(pool: Pool, settings: Settings, endpoints: Endpoints) -> str:
    """The id in the names of the task queue and the workflows."""
    here, known = await _here(pool, settings, endpoints), await _known(pool)
    name = _id_on(here.server, known)
    if name is None:
        # An earlier version noted no place.
        name = next((each.id for each in known if each.place == here.place), None) if known else here.id
        taken = False
        if name and (known or await heads(pool)):
            if (answer := await _is_taken(pool, settings, endpoints, queue_name(name))) is None:
                return name
            taken = answer
        if name is None or taken:
            name = digest(f"{here.id}/{here.server}".encode())[:12]
            _logger.warning("database is a copy or has moved, so it gets its own workflows", id=name)
    if (own := here._replace(id=name)) not in known:
        await _record(pool, own)
    return own.id


async def note_server(pool: Pool, settings: Settings, endpoints: Endpoints, id_in_use: str) -> None:
    """After a restart or a failover, so that another address of the new server also leads to this id."""
    here, known = await _here(pool, settings, endpoints), await _known(pool)
    if _id_on(here.server, known) is None:
        await _record(pool, here._replace(id=id_in_use))
