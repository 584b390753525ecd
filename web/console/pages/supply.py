"""Contracts and guarantees."""

from starlette.responses import Response

from events.payload import Access
from events.views import contracts, guarantees
from web.console.listing import PageNumber, by_status, paged
from web.console.page_request import Visiting, download, page_router

router = page_router("/seasons/{season}")
_URGENT = ("callable", "in_default", "required", "in_force")


@router.get("/contracts")
async def list_contracts(visit: Visiting, season: str, status: str = "", page: PageNumber = 1) -> Response:
    at = await visit.snapshot(season)
    return visit.page("contracts", at, **by_status(contracts.contracts(at.season, visit.actor), status, page))


@router.get("/contract")
async def contract(visit: Visiting, season: str, id: str, page: PageNumber = 1) -> Response:
    at = await visit.snapshot(season)
    found = contracts.contract(at.season, visit.actor, id)
    if found.lines is None:
        return visit.page("contract", at, found=found, document=None)
    return visit.page(
        "contract",
        at,
        found=found,
        document=contracts.document(at.season, visit.actor, id),
        price_headings=[f">{line.offer}" for line in found.lines],
        **paged(contracts.indexed_prices(at.log, at.season, visit.actor, id)[::-1], page),
    )


@router.get("/contract.txt")
async def contract_document(visit: Visiting, season: str, id: str) -> Response:
    at = await visit.snapshot(season)
    return download(contracts.document(at.season, visit.actor, id), f"{season}-{id}.txt", "text/plain")


@router.get("/guarantees")
async def list_guarantees(visit: Visiting, season: str, status: str = "", page: PageNumber = 1) -> Response:
    reader, at = visit.actor, await visit.snapshot(season)
    found = guarantees.guarantees(at.season, reader)
    found.sort(key=lambda each: _URGENT.index(each.status) if each.status in _URGENT else len(_URGENT))
    priced = bool(reader.party) or reader.role in Access.CONFIDENTIAL.value
    return visit.page("guarantees", at, priced=priced, **by_status(found, status, page))


@router.get("/guarantee")
async def guarantee(visit: Visiting, season: str, id: str) -> Response:
    at = await visit.snapshot(season)
    return visit.page("guarantee", at, found=guarantees.guarantee(at.season, visit.actor, id))
