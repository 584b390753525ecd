"""Private files and locks that survive a kill at any moment."""

import fcntl
import os
from pathlib import Path
from typing import BinaryIO

from messages import Message
from worker.embedded.errors import ServerError


def make_private_folder(folder: Path) -> None:
    """Create a folder that only this user can enter. Its parents keep their permissions."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    if folder.stat().st_uid != os.geteuid():
        raise ServerError(
            Message("{folder} belongs to another user. Run the command as that user.", folder=folder)
        )
    folder.chmod(0o700)


def write_private(path: Path, text: str) -> None:
    """Replace a file with mode 0600, so that a reader sees all of the old text or all of the new."""
    draft = path.with_name(path.name + ".new")
    draft.touch(mode=0o600)
    with draft.open("w", encoding="utf-8") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


def sync_folder(folder: Path) -> None:
    """Make the creations, renames and deletions in a folder survive a power cut."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def try_lock(path: Path) -> BinaryIO | None:
    """Take a lock if it is free. It lasts until every process that has the file has closed it or died."""
    path.touch(mode=0o600)
    file = path.open("r+b")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        file.close()
        return None
    return file
