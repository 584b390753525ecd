"""What needs no token: the seasons, their calendars, rules and published results."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from starlette.responses import Response

from events.views.seasons import rules_view
from messages import name_of
from rules.rulebook import ASSUMED
from web.console import formats
from web.console.charts import published_chart
from web.console.navigation import pages_for
from web.console.page_request import CurrentRequest, page_router
from worker.monitoring.status import season_status

router = page_router()


@router.get("/")
async def seasons(request: CurrentRequest) -> Response:
    return request.page("seasons", seasons=await request.service.reading.seasons())


@router.get("/seasons/{season}")
async def landing(request: CurrentRequest, season: str) -> Response:
    at = await request.snapshot(season)
    return request.redirect(f"/seasons/{at.season.id}/{pages_for(request.reader)[0]}")


@router.get("/seasons/{season}/overview")
async def overview(request: CurrentRequest, season: str) -> Response:
    at = await request.snapshot(season)
    status, party = season_status(*at), request.reader.party if request.reader else None
    own = [each for each in (*status.overdue, *status.waiting) if party in each.waiting_on]
    return request.page("overview", at, steps=status.steps, own=own, results=at.season.results)


def _shown(value: Any) -> str:
    if isinstance(value, Mapping) and "first_hour" in value:
        return f"{value['name']} {value['first_hour']}–{value['last_hour']} h"
    if isinstance(value, Mapping):
        return "; ".join(f"{name_of(k, 'parameter')} {_shown(v)}" for k, v in value.items())
    if isinstance(value, tuple):
        return "; ".join(_shown(each) for each in value)
    if isinstance(value, bool):
        return name_of(value, "truth")
    if isinstance(value, int | Decimal):
        return formats.figure(value)
    return name_of(name_of(name_of(value, "item"), "choice"), "product")


@router.get("/seasons/{season}/rules")
async def rules(request: CurrentRequest, season: str) -> Response:
    at = await request.snapshot(season)
    view, sections = rules_view(at.log, at.season), dict[str, list[dict[str, object]]]()
    values = view.rules.model_dump()
    for each in view.sources:
        section, name = each.parameter.split(".")
        value, assumed = _shown(values[section][name]), each.source.startswith(ASSUMED)
        sections.setdefault(section, []).append(
            {**dict(each), "name": name, "value": value, "assumed": assumed}
        )
    return request.page("rules", at, sections=sections)


@router.get("/seasons/{season}/results")
async def results(request: CurrentRequest, season: str) -> Response:
    at = await request.snapshot(season)
    found = at.season.results
    chart = found and published_chart(found, at.season.rules.product.kind)
    return request.page("results", at, results=found, chart=chart)
