"""Contracts and guarantees."""

from starlette.responses import Response

from events.actors import Role
from events.payload import Access
from events.views import contracts, guarantees
from web.console.listing import PageNumber, by_status, paged
from web.console.page_request import CurrentRequest, download, page_router

router = page_router("/seasons/{season}")
_URGENT = ("callable", "in_default", "under_review", "required", "in_force")


@router.get("/contracts")
async def list_contracts(
    request: CurrentRequest, season: str, status: str = "", page: PageNumber = 1
) -> Response:
    at = await request.snapshot(season)
    return request.page(
        "contracts", at, **by_status(contracts.contracts(at.season, request.actor), status, page)
    )


@router.get("/contract")
async def contract(request: CurrentRequest, season: str, id: str, page: PageNumber = 1) -> Response:
    at = await request.snapshot(season)
    found = contracts.contract(at.season, request.actor, id)
    if found.lines is None:
        return request.page("contract", at, found=found, document=None)
    return request.page(
        "contract",
        at,
        found=found,
        document=contracts.document(at.season, request.actor, id),
        price_headings=[f">{line.offer}" for line in found.lines],
        **paged(contracts.indexed_prices(at.log, at.season, request.actor, id)[::-1], page),
    )


@router.get("/contract.txt")
async def contract_document(request: CurrentRequest, season: str, id: str) -> Response:
    at = await request.snapshot(season)
    return download(contracts.document(at.season, request.actor, id), f"{season}-{id}.txt", "text/plain")


@router.get("/guarantees")
async def list_guarantees(
    request: CurrentRequest, season: str, status: str = "", page: PageNumber = 1
) -> Response:
    reader, at = request.actor, await request.snapshot(season)
    found = guarantees.guarantees(at.log, at.season, reader)
    found.sort(key=lambda each: _URGENT.index(each.status) if each.status in _URGENT else len(_URGENT))
    priced = bool(reader.party) or reader.role in Access.CONFIDENTIAL.value
    to_review = [
        (each, posting)
        for each in found
        for posting in each.postings or ()
        if posting.verdict == "awaits_review"
    ]
    return request.page(
        "guarantees",
        at,
        priced=priced,
        to_review=to_review if reader.role == Role.REVIEWER else (),
        **by_status(found, status, page),
    )


@router.get("/guarantee")
async def guarantee(request: CurrentRequest, season: str, id: str) -> Response:
    at = await request.snapshot(season)
    return request.page("guarantee", at, found=guarantees.guarantee(at.log, at.season, request.actor, id))


@router.get("/instrument")
async def instrument_document(request: CurrentRequest, season: str, id: str, sha256: str) -> Response:
    stored = await request.service.reading.instrument_document(request.actor, season, id, sha256)
    return download(stored.content, stored.filename)
