"""Applications, their documents, and objections."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from events.actors import PARTICIPANTS
from events.payload import Access
from events.steps.prequalification import AttachDocument
from events.views.applications import ApplicationView, ObjectionView, applications, objections
from rules.exact import Name
from web.api.conventions import (
    BINARY,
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

router = APIRouter(prefix=SEASON, tags=["Prequalification"])
_READERS = Access.REVIEW.value | PARTICIPANTS


@router.get("/applications", **only(_READERS))
async def list_applications(
    season: str,
    service: CurrentService,
    caller: CurrentCaller,
    paging: Paging,
    application: Name | None = None,
) -> Page[ApplicationView]:
    """Each with its checklist, its verdicts and what it still lacks."""
    log, found = await service.installation.ledger.season(season)
    return paging.of(applications(log, found, caller.actor, application))


@router.post("/documents", **records(AttachDocument, upload=True))
async def attach_document(
    season: str,
    application: Name,
    item: Annotated[Name, Query(description="An item of the application's checklist")],
    filename: Name,
    request: Request,
    submitter: Submitting,
) -> Response:
    """The body is the file. A new one replaces the last, and needs a new verdict. Put no price in it."""
    content = await request.body()
    return await submitter.answer(submitter.commands.document, season, application, item, filename, content)


@router.get("/documents/{sha256}", **only(_READERS), **gives_file(BINARY))
async def download_document(
    season: str, sha256: str, application: Name, service: CurrentService, caller: CurrentCaller
) -> Response:
    """Any document that the applicant has attached, also one that it later replaced."""
    stored = await service.reading.document(caller.actor, season, application, sha256)
    return Response(stored.content, headers=attachment(stored.filename), media_type=BINARY)


@router.get("/objections", **only(_READERS))
async def list_objections(
    season: str, service: CurrentService, caller: CurrentCaller, paging: Paging
) -> Page[ObjectionView]:
    """Each with its answer, once it has one."""
    _, found = await service.installation.ledger.season(season)
    return paging.of(objections(found, caller.actor))
