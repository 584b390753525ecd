"""The one write path: events added at the head of a locked log, in one transaction."""

from datetime import datetime

from events.actors import Actor
from events.catalog import payload_of
from events.crypto.signing import Checkpoint
from events.fold import fold, next_event
from events.intake import Attachment
from events.payload import Context, Payload
from events.record import Event, timestamp
from events.state.log import Log
from events.store.keyring import Keyring
from events.store.queries import APPENDED_CHANNEL, Connection
from events.store.transactions import make_commit_wait

_INSERT_EVENTS = """
INSERT INTO events (log, position, season, type, subject, idempotency_key, previous, hash, header, body)
VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10)
"""


class Appending:
    """The state moves with each `record`; the rows are written by `flush`, just before the commit."""

    def __init__(self, connection: Connection, log: Log, real_time: datetime) -> None:
        self.connection = connection
        self.log = log
        self.real_time = real_time
        self.changed_state = False
        self.repeats_an_answer = False
        self._events: list[tuple[Event, str | None]] = []
        self._milestones: list[Event] = []
        self._attachments: list[tuple[str, Attachment]] = []

    @property
    def at(self) -> datetime:
        """Business time. It never runs backwards, even if the server's clock does."""
        return self.log.now if self.log.rehearsal else max(self.real_time, self.log.now)

    def context(self, season: str | None, actor: Actor) -> Context:
        return Context(self.log, season, actor, self.at)

    def record(self, context: Context, payload: Payload, key: str | None = None) -> Event:
        event = next_event(context, payload, self.real_time)
        # Folding what was read back, as every other process will, keeps out an event that cannot be read.
        stored = payload_of(event)
        self.changed_state = True
        fold(self.log, event, stored)
        self._events.append((event, key))
        if payload.MILESTONE:
            self._milestones.append(event)
        return event

    def attach(self, season: str, attachment: Attachment) -> None:
        self._attachments.append((season, attachment))

    async def flush(self, keyring: Keyring) -> None:
        if not self._events:
            if self.repeats_an_answer:
                await make_commit_wait(self.connection)
            return
        await self.connection.executemany(
            _INSERT_EVENTS,
            [
                (e.log, e.position, e.season, e.type, e.subject, key, e.previous, e.hash, e.header, e.body)
                for e, key in self._events
            ],
        )
        await self._write_attachments()
        for event in self._milestones:
            await self._pass_milestone(event, keyring)
        await self.connection.execute("SELECT pg_notify($1, $2)", APPENDED_CHANNEL, self.log.id)

    async def _write_attachments(self) -> None:
        shares = [
            (season, each.digest, each.content) for season, each in self._attachments if each.kind == "share"
        ]
        others = [(season, *each) for season, each in self._attachments if each.kind != "share"]
        if shares:
            query = "INSERT INTO key_shares VALUES ($1, $2, $3) ON CONFLICT DO NOTHING"
            await self.connection.executemany(query, shares)
        if others:
            query = "INSERT INTO attachments VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING"
            await self.connection.executemany(query, others)

    async def _pass_milestone(self, event: Event, keyring: Keyring) -> None:
        checkpoint = Checkpoint.sign(
            await keyring.current(self.connection),
            log=event.log,
            position=event.position,
            hash=event.hash,
            signed_at=timestamp(self.real_time),
        )
        query = "INSERT INTO checkpoints VALUES ($1, $2, $3)"
        await self.connection.execute(query, event.log, event.position, checkpoint.model_dump_json())
        season = self.log.seasons.get(event.season or "")
        if season and (season.book or season.ended_at):
            # What is still sealed now must stay so: replaced bids, and the prices of failed projects.
            await self.connection.execute("DELETE FROM key_shares WHERE season = $1", season.id)
