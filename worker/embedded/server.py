"""The life of an embedded server: start, supervision, stop, and clearing up after a kill."""

import asyncio
import os
import signal
import subprocess
import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, ClassVar, Self

import structlog

from messages import Message
from messages.system import system_cause
from worker.embedded.errors import ServerError
from worker.embedded.files import make_private_folder, try_lock, write_private
from worker.embedded.processes import PID_FILE, RUNNING_LOCK, end_leftovers

START_SECONDS = 120  # allows for crash recovery on a slow disk
POLL_SECONDS = 0.02
_STOP_SECONDS = 20
_LOG_BYTES = 10_000_000
_LAUNCHER = Path(__file__).with_name("launcher.py")

log = structlog.get_logger(__name__)


class EmbeddedServer(ABC):
    """A server that keeps everything in one folder. Use `async with`, or `start()` and `stop()`.

    Two locks guard the folder. The owner holds `owner.lock`. Every process of the server inherits
    `running.lock`, so that lock is free only when none of them can write any more.
    """

    name: ClassVar[str]
    programs: ClassVar[tuple[str, ...]]
    stop_signal: ClassVar[signal.Signals]
    environment: ClassVar[dict[str, str]] = {}

    def __init__(self, folder: Path, *, supervised: bool = True) -> None:
        self.folder = folder.resolve()
        self.log_file = self.folder / "server.log"
        self._supervised = supervised
        self._account: tuple[int, int] | None = None
        self._owner_lock: BinaryIO | None = None
        self._process: subprocess.Popen[bytes] | None = None
        self._supervisor: asyncio.Task[None] | None = None

    @abstractmethod
    def _choose_ports(self) -> None: ...

    @abstractmethod
    async def _prepare(self) -> Sequence[str | Path]:
        """Make the folder fit to start from, whatever a kill left in it, and give the server's command."""

    @abstractmethod
    async def _is_ready(self) -> bool: ...

    @property
    def pid(self) -> int | None:
        """The server's main process, while it lives."""
        return self._process.pid if self._process and self._process.poll() is None else None

    async def __aenter__(self) -> Self:
        await self.start()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.stop()

    async def start(self) -> None:
        """Return once the server answers. Call it from a thread that outlives the server."""
        try:
            make_private_folder(self.folder)
            lock = try_lock(self.folder / "owner.lock")
        except OSError as error:
            raise self._unusable_folder(error) from error
        if lock is None:
            raise ServerError(
                Message("{server} is already running on {folder}.", server=self.name, folder=self.folder)
            )
        self._owner_lock = lock
        try:
            await self._launch(choose_ports=True)
        except BaseException:
            await self.stop()
            raise
        if self._supervised:
            self._supervisor = asyncio.create_task(self._supervise())

    async def stop(self) -> None:
        """Return once no process of the server is left."""
        if self._owner_lock is None:
            return
        try:
            if self._supervisor is not None:
                self._supervisor.cancel()
                await asyncio.wait([self._supervisor])
        finally:
            # Blocking, so that a second Ctrl-C, which cancels tasks, cannot cut it short.
            with self._owner_lock:
                self._owner_lock = self._supervisor = None
                self._end_process()
                with suppress(FileNotFoundError):  # the folder was deleted meanwhile
                    end_leftovers(self.folder, self.programs)
                    (self.folder / PID_FILE).unlink()

    async def _launch(self, *, choose_ports: bool = False) -> None:
        try:
            self._end_process()
            end_leftovers(self.folder, self.programs)
            if choose_ports:
                self._choose_ports()
            if self.log_file.exists() and self.log_file.stat().st_size > _LOG_BYTES:
                self.log_file.replace(self.log_file.with_suffix(".log.1"))
            process = self._spawn(await self._prepare())
            write_private(self.folder / PID_FILE, str(process.pid))
        except OSError as error:
            raise self._unusable_folder(error) from error
        deadline = time.monotonic() + START_SECONDS
        while not await self._is_ready():
            if process.poll() is not None:
                raise self._failure(
                    Message(
                        "{server} ended with status {status} while starting.",
                        server=self.name,
                        status=process.returncode,
                    )
                )
            if time.monotonic() > deadline:
                raise self._failure(
                    Message(
                        "{server} did not answer within {seconds} s.", server=self.name, seconds=START_SECONDS
                    )
                )
            await asyncio.sleep(POLL_SECONDS)

    async def _supervise(self) -> None:
        while True:
            await asyncio.sleep(0.1)
            if self.pid is None:
                log.warning("server died", server=self.name)
                await self._launch_until_it_works()
                log.info("server started again", server=self.name, pid=self.pid)

    async def _launch_until_it_works(self) -> None:
        pause = 0.1
        while True:
            try:
                return await self._launch()
            except ServerError as error:
                log.error("server did not start again", server=self.name, reason=error)
                await asyncio.sleep(pause)
                pause = min(2 * pause, 10)

    async def _run(self, command: Sequence[str | Path], script: str = "") -> None:
        """Run one of the server's set-up programs to its end."""
        process = self._spawn(command, script)
        while process.poll() is None:  # noqa: ASYNC110 (Popen has nothing to await)
            await asyncio.sleep(POLL_SECONDS)
        if process.returncode != 0:
            raise self._failure(
                Message(
                    "{server} could not be set up ({program}: status {status}).",
                    server=self.name,
                    program=Path(command[0]).name,
                    status=process.returncode,
                )
            )

    def _spawn(self, command: Sequence[str | Path], script: str = "") -> subprocess.Popen[bytes]:
        running = try_lock(self.folder / RUNNING_LOCK)
        if running is None:
            raise ServerError(
                Message("An earlier {server} still uses {folder}.", server=self.name, folder=self.folder)
            )
        account = "{}:{}".format(*self._account) if self._account else "-"
        launcher = [sys.executable, "-IS", str(_LAUNCHER), str(os.getpid()), str(self.stop_signal.value)]
        self.log_file.touch(mode=0o600)
        with running, self.log_file.open("ab") as output:
            self._process = subprocess.Popen(
                [*launcher, account, *command],
                stdin=subprocess.PIPE,
                stdout=output,
                stderr=output,
                cwd=self.folder,
                env=_system_environment() | self.environment,
                pass_fds=[running.fileno()],
                start_new_session=True,  # Ctrl-C reaches only the owner, which stops things in order
            )
        assert self._process.stdin is not None
        with suppress(BrokenPipeError), self._process.stdin as pipe:
            pipe.write(script.encode())
        return self._process

    def _end_process(self) -> None:
        if self._process is None:
            return
        self._process.send_signal(self.stop_signal)
        try:
            self._process.wait(_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()

    def _unusable_folder(self, error: OSError) -> ServerError:
        return ServerError(
            Message(
                "{server} cannot use {path}: {cause}.",
                server=self.name,
                path=error.filename or self.folder,
                cause=system_cause(error),
            )
        )

    def _failure(self, what: Message) -> ServerError:
        tail = ""
        with suppress(OSError):
            tail = "\n".join(self.log_file.read_text(errors="replace").splitlines()[-12:])[-3000:]
        return ServerError(
            Message(
                "{what} The end of {log_file}:\n{tail}",
                what=what,
                log_file=self.log_file,
                tail=self._hide_secrets(tail),
            )
        )

    def _hide_secrets(self, text: str) -> str:
        return text


def _system_environment() -> dict[str, str]:
    """Leaves out the owner's secrets, and the PG* and TEMPORAL_* variables meant for other servers."""
    return {name: os.environ[name] for name in ("PATH", "HOME", "LD_LIBRARY_PATH") if name in os.environ}
