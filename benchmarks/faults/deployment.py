"""A deployment on loopback: a primary, a synchronous standby, Temporal, two API processes and two workers.

Every connection to a server passes a proxy, and nothing starts again by itself.
"""

import shutil
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass
from pathlib import Path

from benchmarks.faults.cluster import APIS, WORKERS, Processes
from benchmarks.faults.disk import SmallDisk, small_disk
from benchmarks.faults.network import Proxy
from benchmarks.faults.postgres import Node, endpoints_at
from events.store.schema import migrate
from worker.embedded.ports import LOOPBACK
from worker.installation import Installation, connect
from worker.servers import Endpoints, TemporalServer
from worker.settings import Settings

_DISK_MEGABYTES = 320


@dataclass
class Host:
    """A PostgreSQL server's machine. Its address stays when its data are replaced."""

    node: Node
    address: Proxy
    disk: SmallDisk | None

    async def start(self) -> None:
        await self.node.start()
        self.address.target = self.node.port

    async def become_standby_of(self, primary: "Host") -> None:
        shutil.rmtree(self.node.folder, ignore_errors=True)
        await self.node.clone(primary.node)
        await self.start()


class Deployment(Processes):
    """`timeout` is SUBASTA_DATABASE_TIMEOUT. With `small_disks`, each host gets one that can be filled."""

    primary: Host
    standby: Host
    temporal_address: Proxy

    def __init__(self, folder: Path, timeout: float, small_disks: bool) -> None:
        super().__init__(folder)
        self.timeout, self._small_disks = timeout, small_disks
        self.temporal = TemporalServer(folder / "temporal", supervised=False)

    async def start_temporal(self) -> None:
        await self.temporal.start()
        self.temporal_address.target = self.temporal.port

    async def fail_over(self) -> None:
        """From a primary that is down. No commit is confirmed until its host is back as the standby."""
        self.primary, self.standby = self.standby, self.primary
        await self.primary.node.ask("SELECT pg_promote()")
        await self.standby.become_standby_of(self.primary)

    def forget_silent_connections(self) -> None:
        """As the servers' keepalives would. Each holds one of PostgreSQL's connections until then."""
        for proxy in (self.primary.address, self.standby.address, self.temporal_address):
            proxy.cut(only_silent=True)

    async def _host(self, stack: AsyncExitStack, name: str) -> Host:
        folder = self.folder / name
        disk = stack.enter_context(small_disk(folder, _DISK_MEGABYTES)) if self._small_disks else None
        folder.mkdir(exist_ok=True)
        node = Node(folder / "node")
        stack.push_async_callback(node.crash)
        return Host(node, await stack.enter_async_context(Proxy(0)), disk)

    async def _start_servers(self, stack: AsyncExitStack) -> Endpoints:
        self.primary, self.standby = await self._host(stack, "host-1"), await self._host(stack, "host-2")
        await self.primary.start()
        await migrate(self.primary.node.owner_url)
        settings = {"synchronous_standby_names": "*", "max_wal_size": "48MB", "wal_keep_size": "48MB"}
        self.primary.node.configure(min_wal_size="32MB", **settings)
        await self.primary.node.ask("SELECT pg_reload_conf()")
        await self.standby.become_standby_of(self.primary)
        self.temporal_address = await stack.enter_async_context(Proxy(0))
        stack.push_async_callback(self.temporal.stop)
        await self.start_temporal()
        ports = (self.primary.address.port, self.standby.address.port)
        return endpoints_at(*ports, temporal=f"{LOOPBACK}:{self.temporal_address.port}")

    @asynccontextmanager
    async def running(self) -> AsyncIterator[Installation]:
        """The installation is this process's own view, as `subasta status` has one. It runs no worker."""
        async with AsyncExitStack() as stack:
            endpoints = await self._start_servers(stack)
            settings = Settings.model_construct(
                data_dir=self.folder, keys_dir=self.folder / "keys", database_timeout=self.timeout
            )
            installation = await stack.enter_async_context(connect(settings, endpoints))
            self.use(endpoints, SUBASTA_DATABASE_TIMEOUT=str(self.timeout))
            stack.callback(self.end_processes)
            for name in (*APIS, *WORKERS):
                self.start(name)
            yield installation
