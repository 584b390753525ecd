"""Backups encrypted with age. Both ways stream, so memory does not grow with the backup."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import pyrage
from pyrage.x25519 import Identity, Recipient

from events.store.queries import StoreError
from messages import Message
from messages.system import system_cause
from worker.backup.contents import Damaged

_AGE = b"age-encryption.org/"
_MAX_KEY_FILE = 1 << 16


def read_recipients(keys: Sequence[str]) -> list[Recipient]:
    try:
        return [Recipient.from_str(key.strip()) for key in keys]
    except pyrage.RecipientError:
        # The key is not quoted, since it may be the secret one.
        raise StoreError(Message("--encrypt-to takes an age public key, which starts with age1.")) from None


class _Output:
    """pyrage drops the error of its last write, and a backup that lacks its end must not pass for whole."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._error: OSError | None = None

    def write(self, content: bytes) -> int:
        try:
            return self._file.write(content)
        except OSError as error:
            self._error = error
            raise

    def flush(self) -> None:
        if self._error:
            raise self._error
        self._file.flush()


@contextmanager
def encrypting(file: BinaryIO, recipients: Sequence[Recipient]) -> Iterator[BinaryIO]:
    """What the block writes reaches `file` encrypted, and no disk in clear. With no recipient, as it is."""
    if not recipients:
        yield file
        return
    reading, writing = os.pipe()

    def encrypt() -> None:
        with os.fdopen(reading, "rb") as clear:
            output = _Output(file)
            try:
                pyrage.encrypt_io(clear, output, list(recipients))
            finally:
                output.flush()

    with ThreadPoolExecutor(1) as thread:
        encrypted = thread.submit(encrypt)
        try:
            with os.fdopen(writing, "wb") as pipe:
                yield pipe
        finally:
            # If it stopped reading, as on a full disk, that is the cause and the broken pipe is not.
            if error := encrypted.exception():
                raise error from None


def _read_identities(path: Path) -> list[Identity]:
    try:
        with path.open(encoding="utf-8-sig") as file:
            lines = [line.strip() for line in file.read(_MAX_KEY_FILE).splitlines()]
        identities = [Identity.from_str(line) for line in lines if line and not line.startswith("#")]
    except OSError as error:
        raise StoreError(
            Message("Cannot read {path}: {cause}.", path=path, cause=system_cause(error))
        ) from None
    except (pyrage.IdentityError, ValueError):
        identities = []
    if not identities:
        raise StoreError(Message("{path} is not a file of age secret keys.", path=path))
    return identities


@contextmanager
def decrypted(path: Path, identity_file: Path | None) -> Iterator[BinaryIO]:
    """A zip is read from its end, so an encrypted one goes through a temporary file that has no name."""
    with path.open("rb") as file:
        encrypted = file.read(len(_AGE)) == _AGE
        file.seek(0)
        if not encrypted:
            yield file
            return
        if identity_file is None:
            raise StoreError(
                Message("{path} is encrypted. Give its age secret key with --identity.", path=path)
            )
        identities = _read_identities(identity_file)
        with tempfile.TemporaryFile() as clear:
            try:
                pyrage.decrypt_io(file, output := _Output(clear), identities)
                output.flush()
            except pyrage.DecryptError:
                raise StoreError(
                    Message("No key in {keys} opens {path}.", keys=identity_file, path=path)
                ) from None
            except OSError as error:
                raise Damaged(
                    Message(
                        "{path} is damaged, or the temporary folder has no room for it ({cause}).",
                        path=path,
                        cause=error,
                    )
                ) from None
            yield clear
