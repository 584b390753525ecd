"""Keeping each long log's snapshot recent. A process of its own makes it, so that no bid waits."""

import asyncio
import os
import sys
from pathlib import Path

import orjson
import structlog

from activities.child_process import child_process
from events.agenda import agenda
from events.state.log import LIVE_LOG
from events.store.connections import open_pool
from events.store.keyring import Keyring
from events.store.ledger import Ledger
from events.store.queries import heads
from events.store.snapshots import save_snapshot, snapshot_position
from worker.gc_tuning import tune_gc
from worker.installation import Installation
from worker.logs import configure_logging

# Folding this many takes a second or two, which a restart then adds.
EVENTS_BETWEEN = 10_000
_LOOK_SECONDS = 30
_LOW_PRIORITY = 15
_DATABASE_SECONDS = 120
_logger = structlog.get_logger()


async def make_snapshot(installation: Installation, log_id: str) -> None:
    # On standard input, because the URL may hold a password.
    order = [installation.endpoints.database_url, str(installation.settings.keys_dir), log_id]
    async with child_process(__name__) as process:
        await process.communicate(orjson.dumps(order))
    if process.returncode:
        raise RuntimeError(f"the snapshot's process ended with status {process.returncode}")


class SnapshotKeeper:
    def __init__(self, installation: Installation, events_between: int = EVENTS_BETWEEN) -> None:
        self._installation = installation
        self._events_between = events_between
        self._heads: dict[str, int] = {}
        self._kept_at: dict[tuple[str, str], int] = {}

    async def run(self) -> None:
        while True:
            await asyncio.sleep(_LOOK_SECONDS)
            try:
                await self.look()
            except Exception as error:
                _logger.warning("snapshot will be retried", error=f"{type(error).__name__}: {error}")

    async def look(self) -> None:
        pool, keyring = self._installation.pool, self._installation.ledger.keyring
        before, self._heads = self._heads, await heads(pool)
        # A new signing key, or a log that went back, leaves the last snapshot of no use.
        epoch = (
            f"{(await keyring.current(pool)).verify_key.encode().hex()} {self._installation.ledger.rewinds}"
        )
        for log_id, head in self._heads.items():
            being_played = log_id != LIVE_LOG and before.get(log_id) != head
            if being_played or head - self._kept_at.get((log_id, epoch), 0) < self._events_between:
                continue
            # Another worker may have made one.
            kept = await snapshot_position(pool, keyring, log_id)
            if head - kept >= self._events_between:
                await make_snapshot(self._installation, log_id)
                _logger.info("snapshot made", log=log_id, position=(kept := head))
            self._kept_at[log_id, epoch] = kept


async def _main(database_url: str, keys_dir: str, log_id: str) -> None:
    pool, keyring = await open_pool(database_url, _DATABASE_SECONDS), Keyring(Path(keys_dir))
    try:
        log = await Ledger(pool, keyring, timeout=_DATABASE_SECONDS).read(log_id)
        # It settles which months of G need no second look, so that no process has to at its start.
        list(agenda(log))
        await save_snapshot(pool, keyring, log)
    finally:
        pool.terminate()


if __name__ == "__main__":
    os.nice(_LOW_PRIORITY)
    tune_gc()
    configure_logging("WARNING")
    asyncio.run(_main(*orjson.loads(sys.stdin.buffer.read())))
