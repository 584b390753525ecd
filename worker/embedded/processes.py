"""Finding the processes of a folder's server. A noted pid alone could be anyone's by now."""

import hashlib
import time
from contextlib import suppress
from pathlib import Path

import psutil

from messages import Message
from worker.embedded.errors import ServerError
from worker.embedded.files import try_lock

RUNNING_LOCK = "running.lock"
PID_FILE = "pid"
_END_SECONDS = 20


def folder_tag(folder: Path) -> str:
    """A name for the folder that fits in a process's title."""
    return "subasta-" + hashlib.sha256(bytes(folder.resolve())).hexdigest()[:16]


def running_pid(folder: Path) -> int | None:
    """The main process of the server on a folder, whichever command owns it."""
    with suppress(FileNotFoundError, psutil.Error):
        process = psutil.Process(int((folder / PID_FILE).read_text()))
        if _works_on(process, folder):
            return process.pid
    return None


def end_leftovers(folder: Path, programs: tuple[str, ...]) -> None:
    """Kill those of the server's programs that still work on the folder, and wait until they are gone."""
    deadline = time.monotonic() + _END_SECONDS
    while (lock := try_lock(folder / RUNNING_LOCK)) is None:
        if time.monotonic() > deadline:
            raise ServerError(
                Message("A process that cannot be ended still holds {lock}.", lock=folder / RUNNING_LOCK)
            )
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if process.name() in programs and _works_on(process, folder):
                    process.kill()
        time.sleep(0.02)
    lock.close()


def _works_on(process: psutil.Process, folder: Path) -> bool:
    try:
        return str(folder.resolve() / RUNNING_LOCK) in (file.path for file in process.open_files())
    except psutil.AccessDenied:  # in a container, root cannot list the files of another user's process
        return folder_tag(folder) in " ".join(process.cmdline())
