"""A log's state as it stood at one event, from which a process goes on folding.

One is used only by the very program that made it, only while its event is still in the log, and only if it
is sealed with the signing key: whoever can write to the database alone cannot plant a state, or a pickle.
"""

import gc
import hmac
import pickle
import sys
import zlib
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path

import structlog

import events
import messages
import rules
from events.state.log import Log
from events.store.keyring import Keyring
from events.store.queries import Connection, Pool, StoreError

_USABLE = "FROM snapshots s JOIN events e USING (log, position, hash) WHERE s.log = $1 AND s.program = $2"
_SAVE = """
INSERT INTO snapshots (log, program, position, hash, seal, state) VALUES ($1, $2, $3, $4, $5, $6)
ON CONFLICT (log, program) DO UPDATE SET position = $3, hash = $4, seal = $5, state = $6, made_at = DEFAULT
"""
# Those of other versions, once nothing has renewed them.
_DROP_OTHERS = "DELETE FROM snapshots WHERE log = $1 AND made_at < clock_timestamp() - interval '1 day'"
_logger = structlog.get_logger()


@cache
def _program() -> str:
    """Everything that decides what a log folds into, and how that is pickled."""
    digest = sha256(repr((sys.version_info[:2], version("pydantic"), version("quicktions"))).encode())
    for package in (events, rules, messages):
        for path in sorted(Path(package.__path__[0]).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()


async def _sealing_key(source: Pool | Connection, keyring: Keyring) -> bytes:
    return hmac.digest(bytes(await keyring.current(source)), b"subasta snapshot", "sha256")


def _seal(key: bytes, log_id: str, event_hash: str, state: bytes) -> bytes:
    return hmac.digest(
        key, f"{_program()} {log_id} {event_hash} {sha256(state).hexdigest()}".encode(), "sha256"
    )


async def save_snapshot(pool: Pool, keyring: Keyring, log: Log) -> None:
    """It holds its process for seconds, so that must not be one that takes bids."""
    state, position, head = (
        zlib.compress(pickle.dumps(log, pickle.HIGHEST_PROTOCOL), 1),
        log.position,
        log.head,
    )
    seal = _seal(await _sealing_key(pool, keyring), log.id, head, state)
    await pool.execute(_SAVE, log.id, _program(), position, head, seal, state)
    await pool.execute(_DROP_OTHERS, log.id)


async def _sound_snapshot(
    source: Pool | Connection, keyring: Keyring, log_id: str
) -> tuple[int, bytes] | None:
    row = await source.fetchrow(f"SELECT position, hash, seal, state {_USABLE}", log_id, _program())
    if not row:
        return None
    try:
        expected = _seal(await _sealing_key(source, keyring), log_id, row["hash"], row["state"])
    except StoreError:
        return None
    if not hmac.compare_digest(expected, row["seal"]):
        _logger.warning("snapshot not sealed with the signing key", log=log_id)
        return None
    return row["position"], row["state"]


async def snapshot_position(pool: Pool, keyring: Keyring, log_id: str) -> int:
    """Of the one that a starting process would use. 0 if there is none."""
    found = await _sound_snapshot(pool, keyring, log_id)
    return found[0] if found else 0


async def starting_state(source: Pool | Connection, keyring: Keyring, log_id: str) -> Log:
    """The snapshot, or with none the empty log."""
    if not (found := await _sound_snapshot(source, keyring, log_id)):
        return Log(log_id)
    # Millions of lasting objects are made, and none is garbage.
    gc.disable()
    try:
        log: Log = pickle.loads(zlib.decompress(found[1]))
    finally:
        gc.enable()
    _logger.info("snapshot read", log=log_id, position=log.position)
    return log
