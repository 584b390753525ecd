"""Reading for a caller: the state to give to a view, and what only the database holds."""

from datetime import datetime
from typing import NamedTuple

from pydantic import Field

from events.actors import Actor
from events.crypto.signing import RECEIPTED, Receipt, sign_receipt
from events.payload import Access
from events.record import Event, read_event
from events.state.log import Log
from events.state.season import Season
from events.steps.prequalification import AttachDocument
from events.store.ledger import Ledger
from events.store.queries import fitting, read_attachment, read_events
from events.views.feed import EventView, event_view
from events.views.policy import NotFound, require_staff_or_party, sees
from events.views.seasons import SeasonView, season_view
from rules.exact import Frozen
from web.service.turns import give_way

MAX_FEED_BYTES = 1_000_000
_EVENTS_A_TURN = 200


class Snapshot(NamedTuple):
    """The state is shared and moves on: build the view before the next `await`."""

    log: Log
    season: Season
    now: datetime


class Feed(Frozen):
    log: str
    events: tuple[EventView, ...]
    next: int = Field(description="Pass it as `after` to go on. An empty page means there is no more yet")


class StoredDocument(NamedTuple):
    filename: str
    content: bytes


def business_time(log: Log, real_time: datetime) -> datetime:
    return log.now if log.rehearsal else max(log.now, real_time)


class Reading:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger

    async def snapshot(self, season: str) -> Snapshot:
        now = await self._ledger.real_time()
        log, found = await self._ledger.season(season)
        return Snapshot(log, found, business_time(log, now))

    async def seasons(self) -> list[SeasonView]:
        names = await self._ledger.pool.fetch("SELECT id FROM seasons ORDER BY id")
        return [season_view(*await self.snapshot(row["id"])) for row in names]

    async def feed(self, reader: Actor | None, season: str, after: int, limit: int) -> Feed:
        """Every position of the season's log, which other seasons may share."""
        log = await self._ledger.log_of(season)
        limit = await fitting(self._ledger.pool, log, after, limit, MAX_FEED_BYTES)
        events = await read_events(self._ledger.pool, log, after, limit)
        views = tuple(event_view(event, reader) for event in events)
        return Feed(log=log, events=views, next=events[-1].position if events else after)

    async def receipts(self, reader: Actor, season: str, application: str) -> list[Receipt]:
        """Each bid, replacement and withdrawal of an applicant, signed anew with the current key."""
        events = await self._history(reader, season, application, Access.STAFF, *RECEIPTED)
        key = await self._ledger.keyring.current(self._ledger.pool)
        receipts = []
        for start in range(0, len(events), _EVENTS_A_TURN):
            await give_way()
            receipts += [sign_receipt(key, event) for event in events[start : start + _EVENTS_A_TURN]]
        return receipts

    async def document(self, reader: Actor, season: str, application: str, sha256: str) -> StoredDocument:
        """Any document that the applicant has attached, also one that it later replaced."""
        for event in await self._history(reader, season, application, Access.REVIEW, AttachDocument.TYPE):
            if event.data["sha256"] == sha256 and (
                content := await read_attachment(self._ledger.pool, season, "document", sha256)
            ):
                return StoredDocument(event.data["filename"], content)
        raise NotFound("document")

    async def _history(
        self, reader: Actor, season: str, application: str, access: Access, *types: str
    ) -> list[Event]:
        require_staff_or_party(reader, access)
        log, state = await self._ledger.season(season)
        found = state.applications.get(application)
        if not found or not sees(reader, access, found.company):
            raise NotFound("application")
        events: list[Event] = []
        while True:
            rows = await self._ledger.pool.fetch(
                "SELECT header, body FROM events WHERE log = $1 AND subject = $2 AND season = $3"
                " AND type = ANY($4) AND position > $5 ORDER BY position LIMIT $6",
                log.id,
                f"application:{application}",
                season,
                types,
                events[-1].position if events else 0,
                _EVENTS_A_TURN,
            )
            events += [read_event(row["header"], row["body"]) for row in rows]
            if len(rows) < _EVENTS_A_TURN:
                return events
            await give_way()
