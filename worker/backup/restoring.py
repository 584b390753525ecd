"""Restoring a backup into an empty database: all of it, verified, or nothing.

A backup holds rows and no SQL. The tables come from this program's own migrations.
"""

import re
import zipfile
import zlib
from collections.abc import AsyncIterator, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import asyncpg

from events.state.log import Log
from events.store.connections import DEFAULT_TIMEOUT, open_connection
from events.store.keyring import Keyring, write_secret
from events.store.queries import Connection, StoreError
from events.store.schema import apply_migrations, migrations
from messages import Message
from messages.system import system_cause
from worker.backup.contents import KEY_FILES, MANIFEST, Damaged, Manifest, tables, verified_heads
from worker.backup.declaring import declare_in_transaction
from worker.backup.encryption import decrypted

_CHUNK = 1 << 20
_ANY_TABLE = "SELECT EXISTS (SELECT FROM pg_tables WHERE schemaname = current_schema())"


def _small(archive: zipfile.ZipFile, name: str) -> str:
    with archive.open(name) as member:
        return member.read(_CHUNK).decode()


def _open_archive(stack: ExitStack, path: Path, identity_file: Path | None) -> zipfile.ZipFile:
    try:
        return stack.enter_context(zipfile.ZipFile(stack.enter_context(decrypted(path, identity_file))))
    except OSError as error:
        raise StoreError(
            Message("Cannot read {path}: {cause}.", path=path, cause=system_cause(error))
        ) from None
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise StoreError(Message("{path} is not a zip file, or it was cut short.", path=path)) from None


@contextmanager
def open_backup(path: Path, identity_file: Path | None = None) -> Iterator[tuple[zipfile.ZipFile, Manifest]]:
    """It needs no server, so a wrong file is refused before one is started."""
    with ExitStack() as stack:
        archive = _open_archive(stack, path, identity_file)
        try:
            if damaged := archive.testzip():
                raise Damaged(
                    Message("{member} in {path} does not match its checksum.", member=damaged, path=path)
                )
            manifest = Manifest.model_validate_json(_small(archive, MANIFEST))
        except (KeyError, ValueError):
            raise StoreError(Message("{path} is no backup that this Subasta can read.", path=path)) from None
        except (zlib.error, EOFError, OSError, RuntimeError):
            raise Damaged(Message("{path} cannot be unpacked.", path=path)) from None
        if (
            not manifest.migrations
            or list(manifest.migrations) != list(migrations())[: len(manifest.migrations)]
        ):
            raise StoreError(Message("{path} was made by a later Subasta. Upgrade this one.", path=path))
        yield archive, manifest


async def _chunks(archive: zipfile.ZipFile, name: str) -> AsyncIterator[bytes]:
    with archive.open(name) as member:
        while chunk := member.read(_CHUNK):
            yield chunk


async def _load(connection: Connection, archive: zipfile.ZipFile) -> None:
    for table in await tables(connection):
        if (name := f"tables/{table}.tsv") not in archive.namelist():
            raise Damaged(Message("The backup lacks {name}.", name=name))
        try:
            await connection.copy_to_table(table, source=_chunks(archive, name))
        except (asyncpg.DataError, asyncpg.IntegrityConstraintViolationError) as error:
            # Only the kind of fault: PostgreSQL's own message quotes the row.
            raise Damaged(
                Message(
                    "The database refuses a row of {name} ({cause}).", name=name, cause=type(error).__name__
                )
            ) from None


def _restore_keys(archive: zipfile.ZipFile, keys_dir: Path) -> None:
    names = [name for name in archive.namelist() if re.fullmatch(f"keys/({KEY_FILES})", name)]
    keys = {keys_dir / name.removeprefix("keys/"): _small(archive, name) for name in names}
    for path, text in keys.items():
        if path.exists() and path.read_bytes() != text.encode():
            raise StoreError(
                Message("{path} exists and differs from the backup's. Use an empty keys folder.", path=path)
            )
    for path, text in keys.items():
        write_secret(path, text)


async def restore_backup(
    owner_url: str,
    keys_dir: Path,
    archive: zipfile.ZipFile,
    manifest: Manifest,
    *,
    seconds: float = DEFAULT_TIMEOUT,
) -> list[Log]:
    """Returns the logs, each of which now ends with the event that declares the restore."""
    connection = await open_connection(owner_url, seconds, long_work=True)
    try:
        async with connection.transaction():
            if await connection.fetchval(_ANY_TABLE):
                raise StoreError(
                    Message(
                        "The database is not empty, and a restore overwrites nothing. Use a new data "
                        "folder, or a new database."
                    )
                )
            await apply_migrations(connection, last=manifest.migrations[-1])
            try:
                await _load(connection, archive)
                if set(await verified_heads(connection)) != set(manifest.heads):
                    raise Damaged(Message("The logs do not end where the backup says that they do."))
                await apply_migrations(connection)
                _restore_keys(archive, keys_dir)
                await Keyring(keys_dir).current(connection)
            except (ValueError, IndexError):
                raise Damaged(Message("A key or a checkpoint in the backup cannot be read.")) from None
            await connection.execute("ANALYZE events")
            return await declare_in_transaction(connection, Keyring(keys_dir), manifest.made_at)
    finally:
        connection.terminate()
