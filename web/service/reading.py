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
from events.steps.pass_through.duties import TariffRestated
from events.steps.prequalification import AttachDocument
from events.store.ledger import Ledger
from events.store.queries import fitting, read_attachment, read_events
from events.views import tariffs
from events.views.feed import EventView, event_view
from events.views.guarantees import guarantee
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


# Generated clients know the answer by this name.
class TariffView(tariffs.TariffView):
    dropped_markets: tuple[str, ...] = Field(description="In an earlier revision, and reported by mistake")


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
        if events:
            await self._ledger.confirm(events[-1].log, events[-1].position, events[-1].hash)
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

    async def instrument_document(self, reader: Actor, season: str, name: str, sha256: str) -> StoredDocument:
        """The document of one of a guarantee's postings, for whoever may see those."""
        require_staff_or_party(reader, Access.REVIEW)
        log, state = await self._ledger.season(season)
        for posting in guarantee(log, state, reader, name).postings or ():
            if posting.sha256 == sha256 and (
                content := await read_attachment(self._ledger.pool, season, "document", sha256)
            ):
                return StoredDocument(posting.filename or sha256, content)
        raise NotFound("document")

    async def tariff(self, reader: Actor, season: str, retailer: str, month: str) -> TariffView:
        """The state keeps only the last revision, so a dropped market is read from the restatements."""
        log, _ = await self._ledger.season(season)
        view = tariffs.tariff(log, reader, retailer, month)
        restated = (
            await self._events(log, f"retailer:{retailer}", TariffRestated.TYPE) if view.revision > 1 else []
        )
        named = {
            each["market"]
            for event in restated
            if event.data["month"] == month
            for each in event.data["differences"]
        }
        dropped = named - {each.market for each in view.markets}
        return TariffView(**dict(view), dropped_markets=tuple(sorted(dropped)))

    async def _history(
        self, reader: Actor, season: str, application: str, access: Access, *types: str
    ) -> list[Event]:
        require_staff_or_party(reader, access)
        log, state = await self._ledger.season(season)
        found = state.applications.get(application)
        if not found or not sees(reader, access, found.company):
            raise NotFound("application")
        events = await self._events(log, f"application:{application}", *types)
        return [each for each in events if each.season == season]

    async def _events(self, log: Log, subject: str, *types: str) -> list[Event]:
        events: list[Event] = []
        while True:
            rows = await self._ledger.pool.fetch(
                "SELECT header, body FROM events WHERE log = $1 AND subject = $2"
                " AND type = ANY($3) AND position > $4 ORDER BY position LIMIT $5",
                log.id,
                subject,
                types,
                events[-1].position if events else 0,
                _EVENTS_A_TURN,
            )
            events += [read_event(row["header"], row["body"]) for row in rows]
            if len(rows) < _EVENTS_A_TURN:
                return events
            await give_way()
