"""PostgreSQL servers to do harm to: a primary with a standby, a freeze, a small disk, PgBouncer.

They listen on loopback, ask for no password, and end with the process that started them.
"""

import asyncio
import shutil
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

from events.store.connections import open_connection
from worker.embedded.ports import LOOPBACK, is_listening
from worker.embedded.postgres import (
    APPLICATION_ROLE,
    DATABASE,
    OWNER_ROLE,
    PostgresServer,
    postgres_bin_dir,
)
from worker.servers import Endpoints


def url_at(*ports: int, role: str = APPLICATION_ROLE) -> str:
    hosts = ",".join(f"{LOOPBACK}:{port}" for port in ports)
    return f"postgresql://{role}@{hosts}/{DATABASE}?sslmode=disable"


def endpoints_at(*ports: int, temporal: str | None = None) -> Endpoints:
    return Endpoints(url_at(*ports), None, temporal, None)


def oldest_programs() -> Path:
    """The system's oldest supported PostgreSQL, or else the version 16 that comes beside the embedded one."""
    installed = [Path(f"/usr/lib/postgresql/{version}/bin") for version in (14, 15)]
    found = [folder for folder in installed if (folder / "initdb").exists()]
    return found[0] if found else postgres_bin_dir().parents[1] / "pginstall/bin"


class Node(PostgresServer):
    """Nothing starts it again by itself. `locale` is compiled for it from the system's sources."""

    def __init__(self, folder: Path, binaries: Path | None = None, locale: str | None = None) -> None:
        super().__init__(folder, supervised=False)
        self.binaries, self._locale = binaries or postgres_bin_dir(), locale

    def _url_of(self, role: str) -> str:
        return url_at(self.port, role=role)

    def _with_locale(self, program: str) -> list[str | Path]:
        prefix = ["/usr/bin/env", f"LOCPATH={self.folder}"] if self._locale else []
        return [*prefix, self.binaries / program]

    async def _prepare(self) -> Sequence[str | Path]:
        if not self._cluster.exists():
            await self._create_cluster()
        self._hand_over(self._cluster)
        (self._cluster / "postmaster.pid").unlink(missing_ok=True)
        options = [f"--listen_addresses={LOOPBACK}", "--unix_socket_directories=", "--fsync=off"]
        options += ["--wal_retrieve_retry_interval=100ms", "--shared_buffers=16MB"]
        return [*self._with_locale("postgres"), "-D", self._cluster, f"--port={self.port}", *options]

    async def _create_cluster(self) -> None:
        locale = f"{self._locale}.UTF-8" if self._locale else "C"
        if self._locale:
            localedef = await asyncio.create_subprocess_exec(
                "localedef", "-i", self._locale, "-f", "UTF-8", self.folder / locale
            )
            await localedef.wait()
        self._cluster.mkdir()
        self._hand_over(self._cluster)
        options = [f"--username={OWNER_ROLE}", f"--locale={locale}", "--encoding=UTF8", "--auth=trust"]
        await self._run([*self._with_locale("initdb"), "-D", self._cluster, *options, "--no-sync"])
        await self._run(
            [*self._with_locale("postgres"), "--single", "-F", "-D", self._cluster, "postgres"],
            f"CREATE ROLE {APPLICATION_ROLE} LOGIN\nCREATE DATABASE {DATABASE}\n",
        )

    async def ask(self, query: str) -> Any:
        """One value, as the superuser."""
        connection = await open_connection(self.owner_url, 60)
        try:
            return await connection.fetchval(query)
        finally:
            connection.terminate()

    def copy(self, folder: Path) -> "Node":
        """Of a node that is stopped."""
        twin = Node(folder, self.binaries)
        shutil.copytree(self._cluster, twin._cluster)
        return twin

    async def clone(self, primary: "Node") -> None:
        """Take a running node's data into an empty folder, and be its standby from the next start."""
        self.folder.mkdir()
        # A backup that streams the WAL could itself pass for the synchronous standby.
        options = ["--wal-method=fetch", "--checkpoint=fast", "--no-sync", "--no-manifest"]
        backup = await asyncio.create_subprocess_exec(
            self.binaries / "pg_basebackup", "-D", self._cluster, "-d", primary.owner_url, *options
        )
        if await backup.wait():
            raise RuntimeError("pg_basebackup failed.")
        self.follow(primary)

    def configure(self, **settings: str) -> None:
        """For its next start."""
        with (self._cluster / "postgresql.auto.conf").open("a") as file:
            file.writelines(f"{name} = '{value}'\n" for name, value in settings.items())

    def follow(self, primary: "Node") -> None:
        """From its next start, be the standby of a node that has been started."""
        self.configure(primary_conninfo=f"host={LOOPBACK} port={primary.port} user={OWNER_ROLE}")
        (self._cluster / "standby.signal").touch()

    async def promote(self) -> None:
        """It then commits alone, as after an operator has given up the other node."""
        await self.ask("ALTER SYSTEM SET synchronous_standby_names = ''")
        await self.ask("SELECT pg_reload_conf()")
        await self.ask("SELECT pg_promote()")

    def _signal_all(self, number: signal.Signals) -> None:
        if self.pid is None:
            return
        main = psutil.Process(self.pid)
        main.send_signal(signal.SIGSTOP)  # so that it starts no new child meanwhile
        for process in (*main.children(), main):
            with suppress(psutil.NoSuchProcess):
                process.send_signal(number)

    @contextmanager
    def frozen(self) -> Iterator[None]:
        self._signal_all(signal.SIGSTOP)
        try:
            yield
        finally:
            self._signal_all(signal.SIGCONT)

    async def crash(self) -> None:
        self._signal_all(signal.SIGKILL)
        await self.stop()


async def start_pair(primary: Node, standby_folder: Path) -> Node:
    """Start a stopped node with a synchronous standby, which is returned. The caller stops both."""
    primary.configure(synchronous_standby_names="*")
    standby = primary.copy(standby_folder)
    await primary.start()
    standby.follow(primary)
    await standby.start()
    return standby


class PgBouncer(PostgresServer):
    """In session mode, and otherwise with its defaults."""

    name = "PgBouncer"
    programs = ("pgbouncer",)
    stop_signal = signal.SIGTERM

    def __init__(self, folder: Path, target: int) -> None:
        super().__init__(folder, supervised=False)
        self._target = target

    @staticmethod
    def program() -> str | None:
        return shutil.which("pgbouncer") or shutil.which("pgbouncer", path=Path(sys.executable).parent)

    async def _prepare(self) -> Sequence[str | Path]:
        users, settings = self.folder / "users.txt", self.folder / "pgbouncer.ini"
        users.write_text(f'"{APPLICATION_ROLE}" ""\n"{OWNER_ROLE}" ""\n')
        settings.write_text(
            f"[databases]\n* = host={LOOPBACK} port={self._target}\n"
            f"[pgbouncer]\nlisten_addr = {LOOPBACK}\nlisten_port = {self.port}\nunix_socket_dir =\n"
            f"pool_mode = session\nauth_type = trust\nauth_file = {users}\n"
        )
        return [self.program() or "pgbouncer", settings]

    async def _is_ready(self) -> bool:
        return is_listening(self.port)
