"""A retailer's G, over time and term by term."""

from starlette.responses import Response

from events.views import tariffs
from messages import name_of
from web.api.conventions import XLSX
from web.console.g_chart import PARTS, g_chart, month_parts
from web.console.listing import PageNumber, paged
from web.console.page_request import CurrentRequest, download, page_router
from web.service.lanes import sheet_job
from web.service.workbooks import statements_workbook

router = page_router("/seasons/{season}")


@router.get("/tariffs")
async def over_time(
    request: CurrentRequest, season: str, retailer: str = "", series: str = "", page: PageNumber = 1
) -> Response:
    """`series` is a retailer and a market, with a tab between them, which no name can hold."""
    at = await request.snapshot(season)
    statements = tariffs.statements(at.log, request.actor)
    waiting = tariffs.waiting_months(at.log, request.actor, at.now)
    pairs = {(each.retailer, market.market) for each in statements for market in each.statement.markets}
    computed = {name for name, _ in pairs}
    offered = sorted(pairs | {(each.retailer, "") for each in waiting if each.retailer not in computed})
    asked = [each for each in offered if series == "\t".join(each) or (not series and retailer == each[0])]
    retailer, market = (asked or offered or [("", "")])[0]
    months = month_parts([each for each in statements if each.retailer == retailer], market)
    return request.page(
        "tariffs",
        at,
        series=offered,
        retailer=retailer,
        market=market,
        waiting=[each for each in waiting if each.retailer == retailer],
        chart=g_chart(months) if months else None,
        part_headings=[f">{name_of(part, 'part')}" for part in PARTS],
        **paged(months[::-1], page),
    )


@router.get("/tariff")
async def by_term(request: CurrentRequest, season: str, retailer: str, month: str) -> Response:
    found = await request.service.reading.tariff(request.actor, season, retailer, month)
    return request.page("tariff", await request.snapshot(season), found=found)


@router.get("/tariffs.xlsx")
async def workbook(request: CurrentRequest, season: str, retailer: str | None = None) -> Response:
    statements = tariffs.statements((await request.snapshot(season)).log, request.actor, retailer)
    return download(await sheet_job(statements_workbook, statements), f"{season}-G.xlsx", XLSX)
