"""Where a season stands, and the administrator's actions."""

from starlette.responses import Response

from events.actors import ADMINISTRATOR
from events.payload import Access
from events.views.policy import require
from web.console.forms.actions import offered
from web.console.page_request import CurrentRequest, page_router
from worker.monitoring.health import check_health
from worker.monitoring.status import season_status

router = page_router("/seasons/{season}")


@router.get("/status")
async def status(request: CurrentRequest, season: str) -> Response:
    require(request.actor, Access.STAFF.value)
    health = await check_health(request.service.installation, request.service.temporal)
    at = await request.snapshot(season)
    return request.page("status", at, standing=season_status(*at), health=health)


@router.get("/administration")
async def administration(request: CurrentRequest, season: str) -> Response:
    require(request.actor, ADMINISTRATOR)
    at = await request.snapshot(season)
    names = offered("administration", at.season)
    return request.page("administration", at, names=names, demand_reported=at.season.demand is not None)
