"""The event browser. It lists what the reader may read, so a filter tells nothing about the rest."""

import json
from typing import Annotated

from fastapi import Path, Query
from starlette.responses import Response

from events.actors import Actor
from events.admission import CommandRefused
from events.catalog import may_read, payload_of
from events.record import Event
from events.store.queries import Pool, read_events
from events.views.policy import NotFound
from web.console.listing import ROWS_A_PAGE
from web.console.page_request import CurrentRequest, page_router
from web.service.turns import give_way

router = page_router("/seasons/{season}")
Position = Annotated[int, Path(ge=1, le=10**15)]


async def _readable(pool: Pool, reader: Actor, log: str, after: int, **filters: str | None) -> list[Event]:
    """One more than a page, if there is more."""
    found: list[Event] = []
    while len(found) <= ROWS_A_PAGE and (batch := await read_events(pool, log, after, 200, **filters)):
        found += [each for each in batch if may_read(reader, each)]
        after = batch[-1].position
        await give_way()
    return found[: ROWS_A_PAGE + 1]


@router.get("/events")
async def browse(
    request: CurrentRequest,
    season: str,
    after: Annotated[int, Query(ge=0, le=10**15)] = 0,
    type: Annotated[str, Query(pattern=r"^[a-z_.]*$")] = "",
    subject: Annotated[str, Query(pattern=r"^[^\x00]*$")] = "",
) -> Response:
    reader, ledger = request.actor, request.service.installation.ledger
    filters = {"season": season, "subject": subject.strip() or None, "event_type": type or None}
    found = await _readable(ledger.pool, reader, await ledger.log_of(season), after, **filters)
    return request.page(
        "events",
        await request.snapshot(season),
        rows=found[:ROWS_A_PAGE],
        more=len(found) > ROWS_A_PAGE,
        after=after,
        type=type,
        subject=subject,
    )


async def read_one(request: CurrentRequest, season: str, position: int) -> Event:
    reader, ledger = request.actor, request.service.installation.ledger
    found = await read_events(ledger.pool, await ledger.log_of(season), position - 1, 1)
    if not found or not may_read(reader, found[0]):
        raise NotFound("event")
    return found[0]


@router.get("/events/{position}")
async def show(request: CurrentRequest, season: str, position: Position) -> Response:
    event = await read_one(request, season, position)
    data = json.dumps(event.data, indent=2, ensure_ascii=False)
    payload = payload_of(event)
    refusals = [each.worded() for each in payload.refusals] if isinstance(payload, CommandRefused) else []
    return request.page("event", await request.snapshot(season), event=event, data=data, refusals=refusals)
