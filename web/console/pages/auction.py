"""From the applications to the award."""

from starlette.responses import Response

from events.payload import Access
from events.views import applications, bids
from events.views.policy import NotFound, require
from web.console.charts import book_chart
from web.console.listing import PageNumber, by_status, paged
from web.console.page_request import CurrentRequest, download, page_router

router = page_router("/seasons/{season}")


@router.get("/applications")
async def list_applications(
    request: CurrentRequest, season: str, status: str = "", page: PageNumber = 1
) -> Response:
    at = await request.snapshot(season)
    found = applications.applications(at.log, at.season, request.actor)
    return request.page("applications", at, **by_status(found, status, page))


@router.get("/application")
async def application(request: CurrentRequest, season: str, name: str) -> Response:
    at = await request.snapshot(season)
    return request.page(
        "application", at, found=applications.application(at.log, at.season, request.actor, name)
    )


@router.get("/document")
async def document(request: CurrentRequest, season: str, application: str, sha256: str) -> Response:
    stored = await request.service.reading.document(request.actor, season, application, sha256)
    return download(stored.content, stored.filename)


@router.get("/objections")
async def objections(request: CurrentRequest, season: str, page: PageNumber = 1) -> Response:
    at = await request.snapshot(season)
    return request.page(
        "objections", at, **paged(applications.objections(at.season, request.actor)[::-1], page)
    )


@router.get("/bids")
async def list_bids(request: CurrentRequest, season: str) -> Response:
    reader, at = request.actor, await request.snapshot(season)
    rows = bids.bids(at.season, reader)
    own = applications.applications(at.log, at.season, reader) if reader.party else []
    sees_scores = at.season.scores and (reader.party or reader.role in Access.REVIEW.value)
    scores = bids.scores(at.season, reader) if sees_scores else None
    receipts = {each.id: await request.service.reading.receipts(reader, season, each.id) for each in own}
    return request.page("bids", at, rows=rows, applicants=own, receipts=receipts, scores=scores)


@router.get("/receipt")
async def receipt(request: CurrentRequest, season: str, application: str, position: int) -> Response:
    for each in await request.service.reading.receipts(request.actor, season, application):
        if each.position == position:
            return download(each.model_dump_json(indent=2), f"{season}-{position}.json", "application/json")
    raise NotFound("page")


@router.get("/award")
async def award(request: CurrentRequest, season: str) -> Response:
    require(request.actor, Access.CONFIDENTIAL.value)
    at = await request.snapshot(season)
    opened = bids.award(at.season, request.actor) if at.season.book else None
    scores = bids.scores(at.season, request.actor) if at.season.scores else None
    chart = opened and book_chart(opened)
    return request.page("award", at, opened=opened, scores=scores, chart=chart)
