"""Commands sent as a sheet. The body is the file itself: a multipart form would be spooled to disk."""

from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Depends, Query, Request, Response

from events.steps.bidding import SubmitBid
from events.steps.complementary import ReportRegulatedDemand
from events.steps.pass_through.inputs import ReportIndices, ReportTariffInputs
from rules.exact import Name
from sheets.reader.figures import DecimalMark
from web.api.conventions import SEASON, CurrentService
from web.api.submitting import Submitter, Submitting, records
from web.service.lanes import sheet_job
from web.service.outcomes import Accounted, Reports, SubmitOptions
from web.service.tokens import Caller
from web.service.uploads import Read, Upload, bid_from, demand_from, indices_from, reports_from

router = APIRouter(prefix=SEASON)
_Read = TypeVar("_Read")

_MARK = "The decimal mark, for a sheet whose figures, such as 1.500, do not show it"
_MAP = "NAME=AS: read a header or a sheet as another"
_IGNORE = "A sheet, a header or SHEET:ROW to leave out"


@dataclass(frozen=True)
class _Body:
    request: Request
    filename: str
    decimal: DecimalMark | None
    maps: Sequence[str]
    ignores: Sequence[str]

    async def read(self, reader: Callable[[Upload], _Read]) -> _Read:
        upload = Upload(self.filename, await self.request.body(), self.decimal, self.maps, self.ignores)
        return await sheet_job(reader, upload)


async def _body(
    request: Request,
    filename: Annotated[Name, Query(description="For the faults to name")] = "upload",
    decimal: Annotated[DecimalMark | None, Query(description=_MARK)] = None,
    maps: Annotated[tuple[Name, ...], Query(alias="map", max_length=200, description=_MAP)] = (),
    ignores: Annotated[tuple[Name, ...], Query(alias="ignore", max_length=200, description=_IGNORE)] = (),
) -> _Body:
    return _Body(request, filename, decimal, maps, ignores)


async def _answer(
    submitter: Submitter, method: Callable[..., Awaitable[Accounted]], season: str, read: Read[Any]
) -> Response:
    async def with_account(caller: Caller, options: SubmitOptions) -> Accounted:
        return (await method(caller, season, read.content, options)).with_account(read.account)

    return await submitter.answer(with_account)


Sheet = Annotated[_Body, Depends(_body)]


@router.post("/bids/sheet", tags=["Auction"], **records(SubmitBid, upload=True))
async def submit_bid_sheet(
    season: str,
    application: Annotated[Name, Query()],
    service: CurrentService,
    submitter: Submitting,
    sheet: Sheet,
) -> Response:
    """A bid as the sheet `ofertasVenta` or `ofertasCompra`, in a workbook or as CSV. The file is not kept.

    Where there is scoring, a seller sends a workbook that also has the three sheets of `subasta score`.
    """
    product = (await service.installation.ledger.frozen_season(season)).rules.product
    side = submitter.caller.actor.side
    bid = await sheet.read(partial(bid_from, application=application, side=side, product=product))
    return await _answer(submitter, submitter.commands.bid, season, bid)


@router.post("/demand/sheet", tags=["Auction"], **records(ReportRegulatedDemand, upload=True))
async def report_demand_sheet(
    season: str, service: CurrentService, submitter: Submitting, sheet: Sheet
) -> Response:
    """Every retailer's regulated demand, as the sheet `demandaRegulada` in the product's unit."""
    product = (await service.installation.ledger.frozen_season(season)).rules.product
    command = await sheet.read(partial(demand_from, product=product))
    return await _answer(submitter, submitter.commands.submit, season, command)


@router.post("/indices/sheet", tags=["Tariffs"], **records(ReportIndices, upload=True))
async def report_indices_sheet(season: str, submitter: Submitting, sheet: Sheet) -> Response:
    """IPP and CERE as a sheet with the columns `mes`, `IPP` and `CERE`."""
    command = await sheet.read(indices_from)
    return await _answer(submitter, submitter.commands.submit, season, command)


_REPORTS: dict[str, Any] = {
    "response_model": Reports,
    "responses": {200: {"model": Reports, "description": "A dry run"}},
}


@router.post("/tariff-inputs/sheet", tags=["Tariffs"], **records(ReportTariffInputs, upload=True) | _REPORTS)
async def report_tariff_inputs_sheet(season: str, submitter: Submitting, sheet: Sheet) -> Response:
    """The sheet `traslado`, with a row for each retailer, market and month.

    Each retailer's month is one command. If any is refused the answer is 409, and `reports` tells which.
    """
    commands = await sheet.read(reports_from)
    return await _answer(submitter, submitter.commands.reports, season, commands)
