"""Exporting a log as a bundle. It copies the stored bytes, so a log that was tampered with shows as such."""

import asyncio
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import IO

from audit.bundle.format import EVENTS, MANIFEST, Manifest, line_of
from events.actors import Actor, Role
from events.catalog import may_read
from events.crypto.signing import Checkpoint
from events.payload import Access
from events.record import read_event, timestamp
from events.store.keyring import key_records, read_checkpoints
from events.store.ledger import Ledger
from events.store.queries import StoreError
from messages import _
from sheets.writer.atomic import replacing

AUDITOR = Actor(name="auditor", role=Role.AUDITOR)

_PAGE = 500
_HEAD = "SELECT position, hash FROM events WHERE log = $1 ORDER BY position DESC LIMIT 1"
_ROWS = (
    "SELECT header, body FROM events WHERE log = $1 AND position > $2 AND position <= $3 ORDER BY position"
)


def reads_everything(reader: Actor | None) -> bool:
    return reader is not None and all(reader.role in access.value for access in Access)


async def sign_head(ledger: Ledger, log_id: str) -> Checkpoint:
    """The time is read first, so the checkpoint covers everything that was committed by `signed_at`."""
    signed_at = timestamp(await ledger.real_time())
    head = await ledger.pool.fetchrow(_HEAD, log_id)
    if not head:
        raise StoreError(_("There is no log named {log}.", log=repr(log_id)))
    await ledger.confirm(log_id, head["position"], head["hash"])
    key = await ledger.keyring.current(ledger.pool)
    return Checkpoint.sign(key, log=log_id, position=head["position"], hash=head["hash"], signed_at=signed_at)


def _write_page(file: IO[bytes], rows: Sequence[tuple[bytes, bytes]], reader: Actor | None) -> int:
    """Returns how many bodies it left out."""
    whole = reads_everything(reader)
    shown = [body if whole or may_read(reader, read_event(header, body)) else None for header, body in rows]
    file.write(b"".join(line_of(header, body) for (header, _stored), body in zip(rows, shown, strict=True)))
    return shown.count(None)


async def _write_events(ledger: Ledger, head: Checkpoint, file: IO[bytes], reader: Actor | None) -> int:
    withheld = 0
    for after in range(0, head.position, _PAGE):
        rows = await ledger.pool.fetch(_ROWS, head.log, after, min(after + _PAGE, head.position))
        page = [(row["header"], row["body"]) for row in rows]
        writing = asyncio.ensure_future(asyncio.to_thread(_write_page, file, page, reader))
        try:
            withheld += await asyncio.shield(writing)
        finally:
            # A thread cannot be cancelled, and the file must not be closed under it.
            await asyncio.wait([writing])
    return withheld


async def write_bundle(ledger: Ledger, log_id: str, destination: Path, reader: Actor | None) -> Manifest:
    """The log as `reader`, or the public for None, may see it. Appends go on meanwhile."""
    head = await sign_head(ledger, log_id)
    checkpoints = [c for c in await read_checkpoints(ledger.pool, log_id) if c.position <= head.position]
    # Read last, so that even after a rotation just now the records include every key that signed above.
    key = await ledger.keyring.current(ledger.pool)
    records = await key_records(ledger.pool)
    number = next(each.number for each in records if each.public_key == bytes(key.verify_key).hex())
    with replacing(destination) as file, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        with archive.open(EVENTS, "w", force_zip64=True) as events:
            withheld = await _write_events(ledger, head, events, reader)
        manifest = Manifest.sign(
            key,
            log=log_id,
            audience=reader.role if reader else "public",
            withheld=withheld,
            keys=records[:number],
            checkpoints=checkpoints,
            head=head,
        )
        with archive.open(MANIFEST, "w") as member:
            member.write(manifest.model_dump_json(indent=1).encode() + b"\n")
    return manifest
