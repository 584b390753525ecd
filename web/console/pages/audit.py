"""Bundles and checkpoints for everyone, and an auditor's questions."""

from pydantic import ValidationError
from starlette.exceptions import HTTPException
from starlette.responses import Response

from audit.explain import Question
from audit.questions.scenario import Scenario
from events.views.policy import require
from messages.validation import validation_faults
from rules.bids import ContentFault
from rules.exact import Name
from web.console.forms.entries import gathered, read_entries
from web.console.forms.fields import fields_of, tailored
from web.console.page_request import Visiting, download, page_router
from web.console.pages.events import Position
from web.service.audit import AUDITORS

router = page_router("/seasons/{season}")


@router.get("/audit")
async def overview(visit: Visiting, season: str) -> Response:
    keys, signed = await visit.service.audit.keys(), await visit.service.audit.checkpoints(season)
    audits = visit.reader is not None and visit.reader.role in AUDITORS
    return visit.page("audit", await visit.snapshot(season), keys=keys.keys, signed=signed, audits=audits)


@router.get("/bundle.zip")
async def bundle(visit: Visiting, season: str) -> Response:
    return download(await visit.service.audit.bundle(visit.reader, season), f"{season}.zip")


@router.get("/checkpoints.json")
async def checkpoints(visit: Visiting, season: str) -> Response:
    signed = await visit.service.audit.checkpoints(season)
    return download(signed.model_dump_json(indent=2), f"{season}-checkpoints.json", "application/json")


@router.get("/report.html")
async def report(visit: Visiting, season: str) -> Response:
    return download(await visit.service.audit.report(visit.actor, season), f"{season}-audit.html")


@router.get("/replay")
async def replay(visit: Visiting, season: str) -> Response:
    replayed = await visit.service.audit.replay(visit.actor, season)
    return visit.page("replay", await visit.snapshot(season), replayed=replayed)


@router.get("/events/{position}/explanation")
async def explain_event(visit: Visiting, season: str, position: Position) -> Response:
    found = await visit.service.audit.explain(visit.actor, season, Question(event=position))
    return visit.page("explanation", await visit.snapshot(season), found=found)


@router.get("/offer")
async def explain_offer(visit: Visiting, season: str, id: Name) -> Response:
    found = await visit.service.audit.explain(visit.actor, season, Question(offer=id))
    return visit.page("explanation", await visit.snapshot(season), found=found)


@router.get("/what-if")
async def what_if(visit: Visiting, season: str) -> Response:
    require(visit.actor, AUDITORS)
    at = await visit.snapshot(season)
    unused = ("without",) if at.season.rules.product.scored else ("without", "weights", "pass_mark")
    fields, asked = tailored(fields_of(Scenario), unused, {}), visit.request.query_params
    entries, without, found = gathered(asked, fields), asked.get("without", ""), None
    values, faults = read_entries(entries, fields)
    if (values or without) and not faults:
        try:
            scenario = Scenario(**values, without=(without,) if without else ())
            found = await visit.service.audit.what_if(visit.actor, season, scenario)
        except ValidationError as error:
            faults = validation_faults(error.errors())
        except HTTPException as error:
            faults = [ContentFault("body", error.detail)]
    return visit.page(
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
