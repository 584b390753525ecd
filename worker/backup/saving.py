"""Writing a backup from one snapshot of the database, while commands go on."""

import re
import zipfile
from collections.abc import Sequence
from pathlib import Path

from pyrage.x25519 import Recipient

from events.store.connections import DEFAULT_TIMEOUT, open_connection
from events.store.keyring import Keyring
from events.store.queries import Connection, StoreError
from messages import Message
from sheets.writer.atomic import replacing
from worker.backup.contents import KEY_FILES, MANIFEST, Manifest, tables, verified_heads
from worker.backup.encryption import encrypting
from worker.embedded.files import sync_folder


async def _copy(connection: Connection, table: str, archive: zipfile.ZipFile) -> None:
    # The chain's trigger takes events only in their order.
    order = " ORDER BY log, position" if table == "events" else ""
    with archive.open(f"tables/{table}.tsv", "w", force_zip64=True) as member:

        async def write(rows: bytes) -> None:
            member.write(rows)

        await connection.copy_from_query(f'SELECT * FROM "{table}"{order}', output=write)


def _add_keys(keys_dir: Path, archive: zipfile.ZipFile) -> None:
    for path in sorted(keys_dir.iterdir()):
        if re.fullmatch(KEY_FILES, path.name):
            archive.write(path, f"keys/{path.name}")


async def _write(
    connection: Connection, keys_dir: Path, destination: Path, recipients: Sequence[Recipient]
) -> Manifest:
    if not await connection.fetchval("SELECT to_regclass('signing_keys')") or not await connection.fetchval(
        "SELECT count(*) FROM signing_keys"
    ):
        raise StoreError(Message("This database holds no installation, so there is nothing to back up."))
    await Keyring(keys_dir).current(connection)
    manifest = Manifest(
        format=1,
        made_at=await connection.fetchval("SELECT now()"),
        migrations=await connection.fetchval(
            'SELECT array_agg(name ORDER BY name COLLATE "C") FROM schema_migrations'
        ),
        heads=await verified_heads(connection),
    )
    with (
        replacing(destination) as file,
        encrypting(file, recipients) as clear,
        zipfile.ZipFile(clear, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive,
    ):
        archive.writestr(MANIFEST, manifest.model_dump_json(indent=1))
        for table in await tables(connection):
            await _copy(connection, table, archive)
        _add_keys(keys_dir, archive)
    sync_folder(destination.parent)
    return manifest


async def save_backup(
    database_url: str,
    keys_dir: Path,
    destination: Path,
    recipients: Sequence[Recipient] = (),
    *,
    seconds: float = DEFAULT_TIMEOUT,
) -> Manifest:
    """It changes nothing, and so applies no migration. Raises `Damaged` for a log that does not verify."""
    connection = await open_connection(database_url, seconds, long_work=True)
    try:
        async with connection.transaction(isolation="repeatable_read", readonly=True):
            return await _write(connection, keys_dir, destination, recipients)
    finally:
        connection.terminate()
