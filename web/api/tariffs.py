"""The monthly G. It is over all the seasons of a log, so any of them in the path gives the same answer."""

from fastapi import APIRouter, Response

from events.actors import Role
from events.payload import Access
from events.views.tariffs import (
    TARIFF_READERS,
    TariffRow,
    WaitingMonth,
    statements,
    tariffs,
    waiting_months,
)
from rules.exact import Month, Name
from web.api.conventions import (
    SEASON,
    XLSX,
    CurrentCaller,
    CurrentService,
    Page,
    Paging,
    attachment,
    gives_file,
    only,
)
from web.service.lanes import sheet_job
from web.service.reading import TariffView
from web.service.workbooks import statements_workbook

router = APIRouter(prefix=f"{SEASON}/tariffs", tags=["Tariffs"])


@router.get("", **only(TARIFF_READERS))
async def list_tariffs(
    season: str,
    service: CurrentService,
    caller: CurrentCaller,
    paging: Paging,
    retailer: Name | None = None,
    month: Month | None = None,
) -> Page[TariffRow]:
    """G for each retailer, market and month, as last restated. It covers all the seasons of the log."""
    log, _ = await service.installation.ledger.season(season)
    return paging.of(tariffs(log, caller.actor, retailer, month))


@router.get("/terms", **only(TARIFF_READERS))
async def read_tariff_terms(
    season: str, retailer: Name, month: Month, service: CurrentService, caller: CurrentCaller
) -> TariffView:
    """The formula, with the value and origin of every term, and the contracts behind CLP and PSA."""
    return await service.reading.tariff(caller.actor, season, retailer, month)


@router.get("/workbook", **only(TARIFF_READERS), **gives_file(XLSX))
async def download_tariffs(
    season: str,
    service: CurrentService,
    caller: CurrentCaller,
    retailer: Name | None = None,
    month: Month | None = None,
) -> Response:
    """Every term, with a formula by which the spreadsheet computes G again."""
    log, _ = await service.installation.ledger.season(season)
    content = await sheet_job(statements_workbook, statements(log, caller.actor, retailer, month))
    return Response(content, headers=attachment(f"{season}-tariffs.xlsx"), media_type=XLSX)


@router.get("/waiting", **only(Access.STAFF.value | {Role.BUYER}))
async def list_waiting_months(
    season: str, service: CurrentService, caller: CurrentCaller, paging: Paging
) -> Page[WaitingMonth]:
    """The months that have begun and have no G, each with the inputs that it lacks."""
    log, _, now = await service.reading.snapshot(season)
    return paging.of(waiting_months(log, caller.actor, now))
