"""A deployment on loopback whose parts can be killed: both servers, two API processes and two workers."""

import asyncio
import os
import subprocess
import sys
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from pathlib import Path
from signal import SIGKILL

import httpx
import psutil

from worker.embedded.ports import LOOPBACK, choose_port
from worker.installation import Installation, connect
from worker.servers import Endpoints, PostgresServer, TemporalServer
from worker.settings import Settings

SUBASTA = (sys.executable, "-c", "from cli.main import run; run()")
APIS = ("api-1", "api-2")
WORKERS = ("worker-1", "worker-2")


def clean_environment() -> dict[str, str]:
    """Without the settings of whoever runs this, which could lead to a real installation."""
    return {name: value for name, value in os.environ.items() if not name.upper().startswith("SUBASTA_")}


def _signal_family(pid: int, number: int) -> None:
    for process in (psutil.Process(pid), *psutil.Process(pid).children()):
        with suppress(psutil.NoSuchProcess):
            process.send_signal(number)


class Processes:
    """The API and the workers get only the servers' addresses and the application's role."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.ports = {name: choose_port(folder / f"{name}.port") for name in (*APIS, *WORKERS)}
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self._settings: dict[str, str] = {}

    def url(self, name: str) -> str:
        return f"http://{LOOPBACK}:{self.ports[name]}"

    def use(self, endpoints: Endpoints, **settings: str) -> None:
        self._settings = settings | {
            "SUBASTA_KEYS_DIR": str(self.folder / "keys"),
            "SUBASTA_DATABASE_URL": endpoints.database_url,
            "SUBASTA_TEMPORAL_ADDRESS": endpoints.temporal_address or "",
            "SUBASTA_RATE_LIMIT": "10000",
        }

    def start(self, name: str) -> None:
        arguments = ["serve", "--no-worker"] if name in APIS else ["worker"]
        with (self.folder / f"{name}.log").open("ab") as log:
            self.processes[name] = subprocess.Popen(
                [*SUBASTA, *arguments, f"--port={self.ports[name]}"],
                env=clean_environment() | self._settings | {"SUBASTA_DATA_DIR": str(self.folder / name)},
                stdout=subprocess.DEVNULL,
                stderr=log,
            )

    def signal(self, name: str, number: int) -> None:
        """To the process and its children, as when its machine stops."""
        _signal_family(self.processes[name].pid, number)

    def ended(self) -> list[str]:
        return [name for name, process in self.processes.items() if process.poll() is not None]

    def log_lines(self, name: str) -> list[str]:
        return (self.folder / f"{name}.log").read_text(errors="replace").splitlines()

    def crashed(self) -> list[str]:
        """A restart would otherwise hide a process that a fault of its own ended."""
        return [
            name for name in self.processes if any(x.startswith("Traceback") for x in self.log_lines(name))
        ]

    def end_processes(self) -> None:
        for process in self.processes.values():
            process.kill()
            process.wait()


class Cluster(Processes):
    """With the embedded servers. Whatever is killed starts again at once."""

    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        self.postgres = PostgresServer(folder / "postgres")
        self.temporal = TemporalServer(folder / "temporal")

    async def supervise(self) -> None:
        """As systemd would. The two servers have supervisors of their own."""
        while True:
            for name in (*APIS, *WORKERS):
                if name not in self.processes or self.processes[name].poll() is not None:
                    self.start(name)
            await asyncio.sleep(0.1)

    async def until_ready(self) -> None:
        async with httpx.AsyncClient(trust_env=False) as http:
            for api in APIS:
                while True:
                    with suppress(httpx.TransportError):
                        if (await http.get(f"{self.url(api)}/readyz")).is_success:
                            break
                    await asyncio.sleep(0.1)

    def _pid(self, name: str) -> int | None:
        if name in self.processes:
            return self.processes[name].pid if self.processes[name].poll() is None else None
        return (self.postgres if name == "postgres" else self.temporal).pid

    async def kill(self, name: str) -> None:
        """Once it runs."""
        while True:
            with suppress(psutil.NoSuchProcess):
                if pid := self._pid(name):
                    return _signal_family(pid, SIGKILL)
            await asyncio.sleep(0.05)

    @asynccontextmanager
    async def running(self) -> AsyncIterator[Installation]:
        """The installation is this process's own view of the database. It runs no worker."""
        async with AsyncExitStack() as stack:
            postgres = await stack.enter_async_context(self.postgres)
            temporal = await stack.enter_async_context(self.temporal)
            endpoints = Endpoints(postgres.url, postgres.owner_url, temporal.address, temporal.ui_url)
            settings = Settings.model_construct(data_dir=self.folder, keys_dir=self.folder / "keys")
            installation = await stack.enter_async_context(connect(settings, endpoints))
            self.use(endpoints)
            stack.callback(self.end_processes)
            stack.callback(asyncio.create_task(self.supervise()).cancel)
            yield installation
