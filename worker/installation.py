"""The one place that wires an installation together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing
from dataclasses import dataclass

import asyncpg

from events.store.command_handler import CommandHandler
from events.store.connections import open_pool
from events.store.keyring import Keyring
from events.store.ledger import Clock, Ledger
from events.store.queries import UNAVAILABLE, Pool, StoreError
from events.store.readiness import Readiness
from events.store.schema import migrate, require_current
from messages import Message
from worker.servers import Endpoints, running_servers
from worker.settings import Settings
from worker.task_queues import installation_id, queue_name


@dataclass(frozen=True)
class Installation:
    """`id` is the database's own, and keeps its workflows apart from any other's on the same Temporal."""

    id: str
    settings: Settings
    endpoints: Endpoints
    pool: Pool
    ledger: Ledger
    command_handler: CommandHandler
    readiness: Readiness

    @property
    def task_queue(self) -> str:
        return queue_name(self.id)


@asynccontextmanager
async def connect(
    settings: Settings, endpoints: Endpoints, clock: Clock | None = None
) -> AsyncIterator[Installation]:
    """Use servers that are running. Pending migrations are applied when the owner's URL is known."""
    try:
        if endpoints.database_owner_url:
            await migrate(endpoints.database_owner_url, settings.database_timeout)
        pool = await open_pool(endpoints.database_url, settings.database_timeout)
    except (*UNAVAILABLE, asyncpg.PostgresError, ValueError) as error:
        raise StoreError(Message("Cannot use PostgreSQL: {cause}", cause=error)) from None
    try:
        async with pool.acquire() as connection:
            await require_current(connection)
        keyring = Keyring(settings.keys_dir)
        await keyring.prepare(pool)
        ledger = Ledger(pool, keyring, clock, settings.database_timeout)
        name = await installation_id(pool, settings, endpoints)
        with closing(Readiness(ledger)) as readiness:
            yield Installation(name, settings, endpoints, pool, ledger, CommandHandler(ledger), readiness)
    finally:
        pool.terminate()


@asynccontextmanager
async def open_installation(settings: Settings, temporal: bool = True) -> AsyncIterator[Installation]:
    """Start or attach to the servers, and connect. With `temporal=False`, no Temporal is started."""
    async with running_servers(settings, temporal) as endpoints, connect(settings, endpoints) as installation:
        yield installation
