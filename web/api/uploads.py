"""Commands sent as a sheet. The body is the file itself: a multipart form would be spooled to disk."""

import asyncio
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from events.actors import Role
from events.steps.bidding import SubmitBid
from events.steps.complementary import ReportRegulatedDemand
from events.steps.tariff_inputs import ReportIndices, ReportTariffInputs
from rules.exact import Name
from rules.prequalification import Side
from sheets.figures import DecimalMark
from web.api.conventions import SEASON, Serving
from web.api.giving import Giving, records
from web.service.outcomes import Reports
from web.service.uploads import Upload, bid_from, demand_from, indices_from, reports_from

router = APIRouter(prefix=SEASON)

Mark = Annotated[
    DecimalMark | None,
    Query(description="The decimal mark, for a sheet whose figures, such as 1.500, do not show it"),
]


async def _upload(request: Request, decimal: Mark) -> Upload:
    return Upload("upload", await request.body(), decimal)


@router.post("/bids/sheet", tags=["Auction"], **records(SubmitBid, upload=True))
async def submit_bid_sheet(
    season: str,
    application: Annotated[Name, Query()],
    request: Request,
    service: Serving,
    giver: Giving,
    decimal: Mark = None,
) -> Response:
    """A bid as the sheet `ofertasVenta` or `ofertasCompra`, in a workbook or as CSV. The file is not kept.

    Where there is scoring, a seller sends a workbook that also has the three sheets of `subasta score`.
    """
    product = (await service.installation.ledger.frozen_season(season)).rules.product
    side: Side = "seller" if giver.caller.actor.role == Role.SELLER else "buyer"
    bid = await asyncio.to_thread(bid_from, await _upload(request, decimal), application, side, product)
    return await giver.answer(giver.commands.bid, season, bid)


@router.post("/demand/sheet", tags=["Auction"], **records(ReportRegulatedDemand, upload=True))
async def report_demand_sheet(
    season: str, request: Request, service: Serving, giver: Giving, decimal: Mark = None
) -> Response:
    """Every retailer's regulated demand, as the sheet `demandaRegulada` in the product's unit."""
    product = (await service.installation.ledger.frozen_season(season)).rules.product
    command = await asyncio.to_thread(demand_from, await _upload(request, decimal), product)
    return await giver.answer(giver.commands.give, season, command)


@router.post("/indices/sheet", tags=["Tariffs"], **records(ReportIndices, upload=True))
async def report_indices_sheet(
    season: str, request: Request, giver: Giving, decimal: Mark = None
) -> Response:
    """IPP and CERE as a sheet with the columns `mes`, `IPP` and `CERE`."""
    command = await asyncio.to_thread(indices_from, await _upload(request, decimal))
    return await giver.answer(giver.commands.give, season, command)


_REPORTS: dict[str, Any] = {
    "response_model": Reports,
    "responses": {200: {"model": Reports, "description": "A dry run"}},
}


@router.post("/tariff-inputs/sheet", tags=["Tariffs"], **records(ReportTariffInputs, upload=True) | _REPORTS)
async def report_tariff_inputs_sheet(
    season: str, request: Request, giver: Giving, decimal: Mark = None
) -> Response:
    """The sheet `traslado`, with a row for each retailer, market and month.

    Each retailer's month is one command. If any is refused the answer is 409, and `reports` tells which.
    """
    commands = await asyncio.to_thread(reports_from, await _upload(request, decimal))
    return await giver.answer(giver.commands.reports, season, commands)
