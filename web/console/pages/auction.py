"""From the applications to the award."""

from starlette.responses import Response

from events.payload import Access
from events.views import applications, bids
from events.views.policy import NotFound, require
from web.console.charts import book_chart
from web.console.listing import PageNumber, by_status, paged
from web.console.page_request import Visiting, download, page_router

router = page_router("/seasons/{season}")


@router.get("/applications")
async def list_applications(visit: Visiting, season: str, status: str = "", page: PageNumber = 1) -> Response:
    at = await visit.snapshot(season)
    found = applications.applications(at.season, visit.actor)
    return visit.page("applications", at, **by_status(found, status, page))


@router.get("/application")
async def application(visit: Visiting, season: str, name: str) -> Response:
    at = await visit.snapshot(season)
    return visit.page("application", at, found=applications.application(at.season, visit.actor, name))


@router.get("/document")
async def document(visit: Visiting, season: str, application: str, sha256: str) -> Response:
    stored = await visit.service.reading.document(visit.actor, season, application, sha256)
    return download(stored.content, stored.filename)


@router.get("/objections")
async def objections(visit: Visiting, season: str, page: PageNumber = 1) -> Response:
    at = await visit.snapshot(season)
    return visit.page("objections", at, **paged(applications.objections(at.season, visit.actor)[::-1], page))


@router.get("/bids")
async def list_bids(visit: Visiting, season: str) -> Response:
    reader, at = visit.actor, await visit.snapshot(season)
    rows = bids.bids(at.season, reader, visit.language)
    own = applications.applications(at.season, reader) if reader.party else []
    sees_scores = at.season.scores and (reader.party or reader.role in Access.REVIEW.value)
    scores = bids.scores(at.season, reader) if sees_scores else None
    receipts = {each.id: await visit.service.reading.receipts(reader, season, each.id) for each in own}
    return visit.page("bids", at, rows=rows, applicants=own, receipts=receipts, scores=scores)


@router.get("/receipt")
async def receipt(visit: Visiting, season: str, application: str, position: int) -> Response:
    for each in await visit.service.reading.receipts(visit.actor, season, application):
        if each.position == position:
            return download(each.model_dump_json(indent=2), f"{season}-{position}.json", "application/json")
    raise NotFound("such page")


@router.get("/award")
async def award(visit: Visiting, season: str) -> Response:
    require(visit.actor, Access.CONFIDENTIAL.value)
    at = await visit.snapshot(season)
    opened = bids.award(at.season, visit.actor) if at.season.book else None
    scores = bids.scores(at.season, visit.actor) if at.season.scores else None
    chart = opened and book_chart(opened, visit.language)
    return visit.page("award", at, opened=opened, scores=scores, chart=chart)
