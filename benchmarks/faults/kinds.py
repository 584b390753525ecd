"""The faults of a live season: how each is made and mended, and which monitors must show it."""

import asyncio
import signal
from collections.abc import AsyncIterator, Callable
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from typing import Literal, NamedTuple

import psutil

from benchmarks.faults.cluster import APIS, WORKERS
from benchmarks.faults.deployment import Deployment
from benchmarks.faults.monitors import METRICS, MONITORS, READYZ

# Only the insert of an event carries this, and its sender then holds the log's lock.
_EVENT_HEADER = b'"previous"'
_NO_WRITES = ("postgres", "writes")
_SILENCE = (*_NO_WRITES, "lock", "subasta_commands_failed_total", "subasta_lock_holders_ended_total")


class Kind(NamedTuple):
    """`make` gets the deployment and one of the `targets`. A process's sign is its name.

    `spares` is the work that must get done while the fault lasts. A fault that is `passing` is over once the
    product has given up its connections, so one monitor is enough for it.
    """

    make: Callable[[Deployment, str], AbstractAsyncContextManager[None]]
    targets: tuple[str, ...] = ("",)
    signs: tuple[str, ...] = ()
    monitors: tuple[str, ...] = MONITORS
    spares: Literal["nothing", "commands", "everything"] = "nothing"
    passing: bool = False
    awaits_a_command: bool = False
    weight: int = 3


@asynccontextmanager
async def _kill_process(deployment: Deployment, name: str) -> AsyncIterator[None]:
    deployment.signal(name, signal.SIGKILL)
    yield
    deployment.processes[name].wait()
    deployment.start(name)


@asynccontextmanager
async def _freeze_process(deployment: Deployment, name: str) -> AsyncIterator[None]:
    deployment.signal(name, signal.SIGSTOP)
    try:
        yield
    finally:
        deployment.signal(name, signal.SIGCONT)


@asynccontextmanager
async def _kill_temporal(deployment: Deployment, _: str) -> AsyncIterator[None]:
    await deployment.temporal.stop()  # with SIGKILL
    yield
    await deployment.start_temporal()


@asynccontextmanager
async def _freeze_temporal(deployment: Deployment, _: str) -> AsyncIterator[None]:
    assert deployment.temporal.pid
    server = psutil.Process(deployment.temporal.pid)
    server.suspend()
    try:
        yield
    finally:
        server.resume()


@asynccontextmanager
async def _silence_temporal(deployment: Deployment, _: str) -> AsyncIterator[None]:
    deployment.temporal_address.silence()
    yield


@asynccontextmanager
async def _kill_postgres(deployment: Deployment, host: str) -> AsyncIterator[None]:
    await getattr(deployment, host).node.crash()
    yield
    await getattr(deployment, host).start()


@asynccontextmanager
async def _freeze_postgres(deployment: Deployment, host: str) -> AsyncIterator[None]:
    with getattr(deployment, host).node.frozen():
        yield


@asynccontextmanager
async def _silence_postgres(deployment: Deployment, _: str) -> AsyncIterator[None]:
    deployment.primary.address.silence()
    yield


@asynccontextmanager
async def _silence_holder(deployment: Deployment, _: str) -> AsyncIterator[None]:
    deployment.primary.address.silence_after(_EVENT_HEADER)
    await deployment.primary.address.silenced.wait()
    yield


@asynccontextmanager
async def _fail_over(deployment: Deployment, _: str) -> AsyncIterator[None]:
    await deployment.primary.node.crash()
    yield
    await deployment.fail_over()


@asynccontextmanager
async def _fail_over_behind(deployment: Deployment, _: str) -> AsyncIterator[None]:
    """The primary's restart shows the commits that waited for the standby, and the failover loses them."""
    await deployment.standby.node.crash()
    yield
    await deployment.primary.node.crash()
    await deployment.primary.start()
    await asyncio.sleep(deployment.timeout)  # for the callers to send those commands again
    await deployment.primary.node.crash()
    await deployment.standby.start()
    await deployment.fail_over()


@asynccontextmanager
async def _fill_disk(deployment: Deployment, _: str) -> AsyncIterator[None]:
    host = deployment.primary
    assert host.disk
    with host.disk.full():
        yield
    if host.node.pid is None:  # PostgreSQL stops when it cannot write its WAL
        await host.node.stop()
        await host.start()


_OWN = (READYZ, METRICS)
KINDS = {
    "kill-api": Kind(_kill_process, APIS, monitors=_OWN, spares="everything"),
    "freeze-api": Kind(_freeze_process, APIS, monitors=_OWN, spares="everything"),
    "kill-worker": Kind(_kill_process, WORKERS, monitors=_OWN, spares="everything"),
    "freeze-worker": Kind(_freeze_process, WORKERS, monitors=_OWN, spares="everything"),
    "kill-temporal": Kind(_kill_temporal, signs=("temporal",), spares="commands"),
    "freeze-temporal": Kind(_freeze_temporal, signs=("temporal",), spares="commands"),
    # It is rarer, because gRPC takes 45 seconds to give up a connection.
    "silence-temporal": Kind(_silence_temporal, signs=("temporal",), spares="commands", weight=1),
    "kill-primary": Kind(_kill_postgres, ("primary",), _NO_WRITES),
    "freeze-primary": Kind(_freeze_postgres, ("primary",), _NO_WRITES),
    "kill-standby": Kind(_kill_postgres, ("standby",), ("writes",)),
    "freeze-standby": Kind(_freeze_postgres, ("standby",), ("writes",)),
    "silence-postgres": Kind(_silence_postgres, signs=_SILENCE, spares="everything", passing=True),
    "silence-lock-holder": Kind(
        _silence_holder, signs=_SILENCE, spares="everything", passing=True, awaits_a_command=True
    ),
    "failover": Kind(_fail_over, signs=_NO_WRITES),
    "failover-standby-behind": Kind(_fail_over_behind, signs=("writes",)),
    "full-disk": Kind(_fill_disk, signs=("writes",)),
}
