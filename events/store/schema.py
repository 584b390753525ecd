"""Versioned SQL migrations. A released one is never edited."""

from __future__ import annotations

from importlib.resources import files

from events.store.connections import DEFAULT_TIMEOUT, open_connection
from events.store.queries import Connection, StoreError
from messages import Message

_APPLICATION_ROLE = """
DO $$ BEGIN
    IF NOT EXISTS (SELECT FROM pg_roles WHERE rolname = 'subasta_app') THEN CREATE ROLE subasta_app; END IF;
END $$
"""


def migrations() -> dict[str, str]:
    scripts = (files("events.store") / "migrations").iterdir()
    return {
        each.name: each.read_text("utf-8") for each in sorted(scripts, key=str) if each.name.endswith(".sql")
    }


async def _pending(connection: Connection) -> list[str]:
    applied: set[str] = set()
    if await connection.fetchval("SELECT to_regclass('schema_migrations')"):
        applied = {row["name"] for row in await connection.fetch("SELECT name FROM schema_migrations")}
    if unknown := applied - migrations().keys():
        raise StoreError(
            Message(
                "The database was migrated by a later Subasta ({migration}). Upgrade this one.",
                migration=max(unknown),
            )
        )
    return [name for name in migrations() if name not in applied]


async def apply_migrations(connection: Connection, last: str | None = None) -> list[str]:
    """Inside the caller's transaction, up to and including `last`."""
    await connection.execute("SELECT pg_advisory_xact_lock(hashtextextended('subasta migrations', 0))")
    await connection.execute(_APPLICATION_ROLE)
    await connection.execute("CREATE TABLE IF NOT EXISTS schema_migrations (name text PRIMARY KEY)")
    pending = [name for name in await _pending(connection) if last is None or name <= last]
    for name in pending:
        await connection.execute(migrations()[name])
        await connection.execute("INSERT INTO schema_migrations VALUES ($1)", name)
    return pending


async def migrate(owner_url: str, seconds: float = DEFAULT_TIMEOUT) -> list[str]:
    """Apply what is pending, all or nothing, and return the names."""
    connection = await open_connection(owner_url, seconds, long_work=True)
    try:
        async with connection.transaction():
            return await apply_migrations(connection)
    finally:
        connection.terminate()


async def require_current(connection: Connection) -> None:
    if pending := await _pending(connection):
        raise StoreError(
            Message(
                "The database lacks {migrations}. Set SUBASTA_DATABASE_OWNER_URL; run `subasta migrate`.",
                migrations=pending,
            )
        )
