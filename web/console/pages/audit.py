"""Bundles and checkpoints for everyone, and an auditor's questions."""

from pydantic import ValidationError
from starlette.exceptions import HTTPException
from starlette.responses import Response

from audit.explain import Question
from audit.questions.scenario import Scenario
from events.views.policy import require
from messages.validation import ContentFault, validation_faults
from rules.exact import Name
from web.console.forms.entries import gathered, read_entries
from web.console.forms.fields import fields_of, restricted
from web.console.page_request import CurrentRequest, download, page_router
from web.console.pages.events import Position
from web.service.audit import AUDITORS

router = page_router("/seasons/{season}")


@router.get("/audit")
async def overview(request: CurrentRequest, season: str) -> Response:
    keys, signed = await request.service.audit.keys(), await request.service.audit.checkpoints(season)
    audits = request.reader is not None and request.reader.role in AUDITORS
    return request.page("audit", await request.snapshot(season), keys=keys.keys, signed=signed, audits=audits)


@router.get("/bundle.zip")
async def bundle(request: CurrentRequest, season: str) -> Response:
    return download(await request.service.audit.bundle(request.reader, season), f"{season}.zip")


@router.get("/checkpoints.json")
async def checkpoints(request: CurrentRequest, season: str) -> Response:
    signed = await request.service.audit.checkpoints(season)
    return download(signed.model_dump_json(indent=2), f"{season}-checkpoints.json", "application/json")


@router.get("/report.html")
async def report(request: CurrentRequest, season: str) -> Response:
    return download(await request.service.audit.report(request.actor, season), f"{season}-audit.html")


@router.get("/replay")
async def replay(request: CurrentRequest, season: str) -> Response:
    replayed = await request.service.audit.replay(request.actor, season)
    return request.page("replay", await request.snapshot(season), replayed=replayed)


@router.get("/events/{position}/explanation")
async def explain_event(request: CurrentRequest, season: str, position: Position) -> Response:
    found = await request.service.audit.explain(request.actor, season, Question(event=position))
    return request.page("explanation", await request.snapshot(season), found=found)


@router.get("/offer")
async def explain_offer(request: CurrentRequest, season: str, id: Name) -> Response:
    found = await request.service.audit.explain(request.actor, season, Question(offer=id))
    return request.page("explanation", await request.snapshot(season), found=found)


@router.get("/what-if")
async def what_if(request: CurrentRequest, season: str) -> Response:
    require(request.actor, AUDITORS)
    at = await request.snapshot(season)
    unused = ("without",) if at.season.rules.product.scored else ("without", "weights", "pass_mark")
    fields, asked = restricted(fields_of(Scenario), unused, {}), request.http.query_params
    entries, without, found = gathered(asked, fields), asked.get("without", ""), None
    values, faults = read_entries(entries, fields)
    if (values or without) and not faults:
        try:
            scenario = Scenario(**values, without=(without,) if without else ())
            found = await request.service.audit.what_if(request.actor, season, scenario)
        except ValidationError as error:
            faults = validation_faults(error.errors())
        except HTTPException as error:
            faults = [ContentFault("body", error.detail)]
    return request.page(
        "what_if",
        at,
        422 if faults else 200,
        fields=fields,
        entries=entries,
        bidders=sorted(at.season.bids),
        without=without,
        faults=faults,
        found=found,
    )
