"""The installation's signing keys: private halves in a folder, public halves in PostgreSQL."""

import os
from pathlib import Path

from nacl.signing import SigningKey

from events.crypto.signing import Checkpoint, KeyRecord
from events.store.queries import Connection, Pool, StoreError
from messages import Message

_LOCK = "SELECT pg_advisory_xact_lock(hashtextextended('subasta signing keys', 0))"


def write_secret(path: Path, text: str) -> None:
    """Readable by its owner alone, whole or absent, and on disk before anything refers to it."""
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    with os.fdopen(
        os.open(partial, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w", encoding="utf-8"
    ) as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


async def key_records(source: Pool | Connection) -> list[KeyRecord]:
    """Oldest first. The last one signs."""
    rows = await source.fetch("SELECT record FROM signing_keys ORDER BY number")
    return [KeyRecord.model_validate_json(row["record"]) for row in rows]


async def read_checkpoints(
    source: Pool | Connection, log: str, after: int = 0, limit: int | None = None
) -> list[Checkpoint]:
    query = "SELECT record FROM checkpoints WHERE log = $1 AND position > $2 ORDER BY position LIMIT $3"
    return [
        Checkpoint.model_validate_json(row["record"]) for row in await source.fetch(query, log, after, limit)
    ]


class Keyring:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._loaded: dict[str, SigningKey] = {}

    async def current(self, source: Pool | Connection) -> SigningKey:
        """Looked up each time, so that every process follows a rotation at once."""
        public_key = (await key_records(source))[-1].public_key
        if public_key not in self._loaded:
            self._loaded[public_key] = self._read(public_key)
        return self._loaded[public_key]

    async def prepare(self, pool: Pool) -> None:
        """Make the first key, or check that this process holds the current one."""
        if await key_records(pool):
            # Without the lock, so that a process which freezes while it starts keeps no other from starting.
            await self.current(pool)
            return
        async with pool.acquire() as connection, connection.transaction():
            await connection.execute(_LOCK)
            if not await key_records(connection):
                await self._add(connection, 1, None)
            await self.current(connection)

    async def rotate(self, pool: Pool) -> KeyRecord:
        async with pool.acquire() as connection, connection.transaction():
            await connection.execute(_LOCK)
            number = len(await key_records(connection)) + 1
            return await self._add(connection, number, await self.current(connection))

    async def replace_lost(self, connection: Connection) -> KeyRecord:
        """Nothing endorses the new key, which every later audit reports."""
        async with connection.transaction():
            await connection.execute(_LOCK)
            if not (records := await key_records(connection)):
                return await self._add(connection, 1, None)
            try:
                self._read(records[-1].public_key)
            except StoreError:
                return await self._add(connection, len(records) + 1, None)
        raise StoreError(
            Message(
                "The signing key is in {folder}, so it is not lost. Leave out --lost.", folder=self._folder
            )
        )

    def _path(self, public_key: str) -> Path:
        return self._folder / f"signing-{public_key[:16]}.key"

    def _read(self, public_key: str) -> SigningKey:
        path = self._path(public_key)
        try:
            key = SigningKey(bytes.fromhex(path.read_text().strip()))
        except (OSError, ValueError):
            key = None
        if key is None or bytes(key.verify_key).hex() != public_key:
            raise StoreError(
                Message(
                    "This database's signing key is not at {path}. Set SUBASTA_KEYS_DIR, "
                    "or restore the keys. If no copy is left, run `subasta keys rotate --lost`.",
                    path=path,
                )
            )
        return key

    async def _add(self, connection: Connection, number: int, endorser: SigningKey | None) -> KeyRecord:
        key = SigningKey.generate()
        lost = True if number > 1 and endorser is None else None
        record = KeyRecord.sign(
            endorser or key, number=number, public_key=bytes(key.verify_key).hex(), previous_lost=lost
        )
        write_secret(self._path(record.public_key), bytes(key).hex() + "\n")
        await connection.execute("INSERT INTO signing_keys VALUES ($1, $2)", number, record.model_dump_json())
        return record
