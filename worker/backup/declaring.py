"""Recording a restore in each log, before anything else can be appended to it."""

from datetime import datetime

from events.actors import SYSTEM
from events.fold import fold
from events.state.log import Log
from events.steps.restore import DeclareRestore, running_auctions
from events.store.appending import Appending
from events.store.keyring import Keyring
from events.store.ledger import Ledger
from events.store.queries import Connection, heads, stream_events


async def _declare(appending: Appending, made_at: datetime | None) -> None:
    log = appending.log
    restore = DeclareRestore(
        reached=log.position, backup_made_at=made_at, suspended_seasons=running_auctions(log)
    )
    appending.record(appending.context(None, SYSTEM), restore)
    # PostgreSQL's own tools copy the shares too, and the log now says that there are none.
    await appending.connection.execute("DELETE FROM key_shares WHERE season = ANY($1)", list(log.seasons))


async def declare_in_transaction(connection: Connection, keyring: Keyring, made_at: datetime) -> list[Log]:
    """For the transaction that loads a backup, whose tables no one else can see yet."""
    logs = [Log(name) for name in await heads(connection)]
    for log in logs:
        async for event in stream_events(connection, log.id):
            fold(log, event)
        appending = Appending(connection, log, await connection.fetchval("SELECT clock_timestamp()"))
        await _declare(appending, made_at)
        await appending.flush(keyring)
    return logs


async def declare_restore(ledger: Ledger) -> list[Log]:
    """For a database that went back by other means, as with pg_restore or an asynchronous standby."""
    for name in await heads(ledger.pool):
        async with ledger.appending(name) as appending:
            await _declare(appending, None)
    return await ledger.read_all()
