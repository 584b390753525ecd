"""What a backup holds, and the check that a database's logs are whole."""

from datetime import datetime
from typing import Literal

from audit.bundle.chain import Chain
from audit.bundle.format import line_of
from audit.findings import Broken
from events.crypto.signing import unsound_keys
from events.store.keyring import key_records, read_checkpoints
from events.store.queries import Connection, heads, stream_events
from messages import Message, _
from rules.exact import Frozen

MANIFEST = "backup.json"
KEY_FILES = r"signing-[0-9a-f]{16}\.key|rehearsal-[A-Za-z0-9_.-]+\.json"
# Key shares would open every envelope in the backup, also those that must stay sealed for good.
# A restored copy gets an id of its own, so that it never takes the original's workflows or tasks.
_LEFT_OUT = ["key_shares", "installation", "task_queues", "snapshots", "schema_migrations"]
_CHANGED_DOCUMENTS = (
    "SELECT count(*) FROM attachments WHERE kind = 'document' AND digest <> encode(sha256(content), 'hex')"
)


class Damaged(Exception):
    """A log, a key or a document is not what was recorded."""


class Head(Frozen):
    log: str
    position: int
    hash: str


class Manifest(Frozen):
    format: Literal[1]
    made_at: datetime
    migrations: tuple[str, ...]
    heads: tuple[Head, ...]


async def tables(connection: Connection) -> list[str]:
    """In the order of their creation, which puts each after those that it refers to."""
    rows = await connection.fetch(
        "SELECT relname FROM pg_class WHERE relkind = 'r' AND relname <> ALL($1)"
        " AND relnamespace = (SELECT relnamespace FROM pg_class WHERE oid = 'events'::regclass) ORDER BY oid",
        _LEFT_OUT,
    )
    return [row["relname"] for row in rows]


async def _verified_head(connection: Connection, log: str, keys: list[str]) -> Head:
    chain, head = Chain(log), Head(log=log, position=0, hash="")
    unseen = {each.position: each for each in await read_checkpoints(connection, log)}
    try:
        async for event in stream_events(connection, log):
            chain.follow(line_of(event.header, event.body))
            signed = unseen.pop(event.position, None)
            if signed and not (
                signed.hash == event.hash and signed.signed_by in keys and signed.signature_holds()
            ):
                raise Broken("checkpoint", _("it does not match its signed checkpoint."))
            head = Head(log=log, position=event.position, hash=event.hash)
        if unseen:
            raise Broken("cut", _("it is missing, though a later one was signed."))
    except Broken as broken:
        raise Damaged(
            Message(
                "Log {log}, event {position}: {cause}",
                log=log,
                position=head.position + 1,
                cause=broken.detail,
            )
        ) from None
    except (ValueError, KeyError, TypeError):
        raise Damaged(
            Message(
                "Log {log} has an unreadable event after number {position}.", log=log, position=head.position
            )
        ) from None
    return head


async def verified_heads(connection: Connection) -> tuple[Head, ...]:
    records = await key_records(connection)
    keys = [record.public_key for record in records]
    if number := next(unsound_keys(records), None):
        raise Damaged(Message("Signing key {number} is not endorsed by the key before it.", number=number))
    if changed := await connection.fetchval(_CHANGED_DOCUMENTS):
        raise Damaged(
            Message("Stored documents do not match their hashes: {changed} in all.", changed=changed)
        )
    return tuple([await _verified_head(connection, log, keys) for log in await heads(connection)])
