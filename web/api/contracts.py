"""Contracts and guarantees."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from events.actors import PARTICIPANTS
from events.payload import Access, EventNumber
from events.steps.guarantees.instruments import AttachInstrumentDocument
from events.views.contracts import (
    ContractMonthView,
    ContractView,
    contract,
    contracts,
    document,
    indexed_prices,
)
from events.views.guarantees import GuaranteeView, guarantee, guarantees
from rules.exact import Name
from web.api.conventions import (
    BINARY,
    EVERY_ROLE,
    SEASON,
    CurrentCaller,
    CurrentService,
    Page,
    Paging,
    attachment,
    gives_file,
    only,
)
from web.api.submitting import Submitting, records

router = APIRouter(prefix=SEASON)
_PRICED = Access.CONFIDENTIAL.value | PARTICIPANTS


@router.get("/contracts", tags=["Contracts"], **only(EVERY_ROLE))
async def list_contracts(
    season: str, service: CurrentService, caller: CurrentCaller, paging: Paging
) -> Page[ContractView]:
    """A participant gets those that its company holds or has held."""
    _, found = await service.installation.ledger.season(season)
    return paging.of(contracts(found, caller.actor))


@router.get("/contracts/{id}", tags=["Contracts"], **only(EVERY_ROLE))
async def read_contract(season: str, id: str, service: CurrentService, caller: CurrentCaller) -> ContractView:
    """Its parties, deadlines, signatures and lines."""
    _, found = await service.installation.ledger.season(season)
    return contract(found, caller.actor, id)


@router.get("/contracts/{id}/document", tags=["Contracts"], **only(_PRICED), **gives_file("text/plain"))
async def download_contract(season: str, id: str, service: CurrentService, caller: CurrentCaller) -> Response:
    """Its hourly quantities and prices. Both parties sign the SHA-256 of exactly these bytes."""
    _, found = await service.installation.ledger.season(season)
    return Response(
        document(found, caller.actor, id), headers=attachment(f"{id}.txt"), media_type="text/plain"
    )


@router.get("/contracts/{id}/prices", tags=["Contracts"], **only(_PRICED))
async def list_indexed_prices(
    season: str, id: str, service: CurrentService, caller: CurrentCaller, paging: Paging
) -> Page[ContractMonthView]:
    """The indexed price, the energy and the value, month by month since the award."""
    log, found = await service.installation.ledger.season(season)
    return paging.of(indexed_prices(log, found, caller.actor, id))


@router.get("/guarantees", tags=["Guarantees"], **only(EVERY_ROLE))
async def list_guarantees(
    season: str, service: CurrentService, caller: CurrentCaller, paging: Paging
) -> Page[GuaranteeView]:
    """Bid bonds, and start-up, performance and payment guarantees. A participant gets its own."""
    log, found = await service.installation.ledger.season(season)
    return paging.of(guarantees(log, found, caller.actor))


@router.get("/guarantees/{id}", tags=["Guarantees"], **only(EVERY_ROLE))
async def read_guarantee(
    season: str, id: str, service: CurrentService, caller: CurrentCaller
) -> GuaranteeView:
    """What is required and by when, its postings and their verdicts, its causes, and any calls."""
    log, found = await service.installation.ledger.season(season)
    return guarantee(log, found, caller.actor, id)


@router.post("/guarantees/documents", tags=["Guarantees"], **records(AttachInstrumentDocument, upload=True))
async def attach_instrument_document(
    season: str,
    guarantee: Name,
    filename: Name,
    request: Request,
    submitter: Submitting,
    posting: Annotated[EventNumber | None, Query(description="An earlier posting that has none")] = None,
) -> Response:
    """The body is the instrument's file. It goes with the guarantee's next posting."""
    content = await request.body()
    return await submitter.answer(
        submitter.commands.instrument_document, season, guarantee, posting, filename, content
    )


@router.get(
    "/guarantees/{id}/documents/{sha256}",
    tags=["Guarantees"],
    **only(Access.REVIEW.value | PARTICIPANTS),
    **gives_file(BINARY),
)
async def download_instrument_document(
    season: str, id: str, sha256: str, service: CurrentService, caller: CurrentCaller
) -> Response:
    """The document of one of its postings. Of the participants, only its giver may have it."""
    stored = await service.reading.instrument_document(caller.actor, season, id, sha256)
    return Response(stored.content, headers=attachment(stored.filename), media_type=BINARY)
