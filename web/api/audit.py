"""Bundles, checkpoints and an auditor's questions. To rely on no server, take the bundle and ask it."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from audit.explain import Explanation, Question
from audit.questions.scenario import Scenario
from audit.questions.state import State
from audit.questions.what_if import WhatIf
from audit.replay.verdict import Replay
from rules.calendar import Instant
from web.api.conventions import (
    EVERY_ROLE,
    SEASON,
    CurrentCaller,
    CurrentService,
    attachment,
    gives_file,
    only,
)
from web.service.audit import AUDITORS, Checkpoints, Keys

router = APIRouter(prefix=SEASON, tags=["Audit"])
public = APIRouter(prefix="/v1/public", tags=["Public"])

_ZIP, _HTML = "application/zip", "text/html"


@public.get("/keys")
async def list_signing_keys(service: CurrentService) -> Keys:
    """The keys that sign receipts, checkpoints and bundles. Confirm the first by some other channel."""
    return await service.audit.keys()


@public.get("/seasons/{season}/checkpoints")
async def read_public_checkpoints(season: str, service: CurrentService) -> Checkpoints:
    """The log's head as signed at each step, and as it is now."""
    return await service.audit.checkpoints(season)


@public.get("/seasons/{season}/bundle", **gives_file(_ZIP))
async def download_public_bundle(season: str, service: CurrentService) -> Response:
    """The season's log with confidential bodies left out. Its chain still verifies."""
    content = await service.audit.bundle(None, season)
    return Response(content, media_type=_ZIP, headers=attachment(f"{season}-public.zip"))


@router.get("/checkpoints", **only(EVERY_ROLE))
async def read_checkpoints(season: str, service: CurrentService) -> Checkpoints:
    """The same as the public ones."""
    return await service.audit.checkpoints(season)


@router.get("/bundle", **only(EVERY_ROLE), **gives_file(_ZIP))
async def download_bundle(season: str, service: CurrentService, caller: CurrentCaller) -> Response:
    """The season's log with the bodies that you may see: all of them for an auditor or the administrator."""
    content = await service.audit.bundle(caller.actor, season)
    return Response(content, media_type=_ZIP, headers=attachment(f"{season}.zip"))


@router.get("/replay", **only(AUDITORS))
async def replay_log(season: str, service: CurrentService, caller: CurrentCaller) -> Replay:
    """Verify the log and compute every decision again. A log that fails also answers 200: read `ok`."""
    return await service.audit.replay(caller.actor, season)


@router.get("/state", **only(AUDITORS))
async def read_past_state(
    season: str,
    service: CurrentService,
    caller: CurrentCaller,
    position: Annotated[int | None, Query(ge=1, le=10**15, description="Just after this event")] = None,
    at: Annotated[Instant | None, Query(description="After every event dated up to this time")] = None,
) -> State:
    """The season as it stood at a position or at a time, or now."""
    return await service.audit.state(caller.actor, season, position, at)


@router.get("/explanation", **only(AUDITORS))
async def read_explanation(
    season: str, service: CurrentService, caller: CurrentCaller, question: Annotated[Question, Query()]
) -> Explanation:
    """Inputs, formula, article, result and earlier events: of `event`, `offer`, or `retailer` and `month`."""
    return await service.audit.explain(caller.actor, season, question)


@router.post("/what-if", **only(AUDITORS))
async def run_what_if(
    season: str, scenario: Scenario, service: CurrentService, caller: CurrentCaller
) -> WhatIf:
    """The auction under other terms, as a difference from what happened. Nothing is recorded."""
    return await service.audit.what_if(caller.actor, season, scenario)


@router.get("/report", **only(AUDITORS), **gives_file(_HTML))
async def download_report(season: str, service: CurrentService, caller: CurrentCaller) -> Response:
    """The audit report, as one printable HTML file."""
    page = await service.audit.report(caller.actor, season)
    return Response(page, media_type=_HTML, headers=attachment(f"{season}-audit.html"))
