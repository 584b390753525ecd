"""Where a season stands, and the administrator's actions."""

from starlette.responses import Response

from events.actors import ADMINISTRATOR
from events.payload import Access
from events.state.season import Season
from events.views.policy import require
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


def _timely(season: Season, rehearsal: bool) -> dict[str, bool]:
    """Which actions are worth offering now. Whether one is admitted is the log's to say."""
    running = season.status not in ("void", "cancelled", "finished")
    return {
        "advance": rehearsal,
        "limits": not season.window_opened and not season.window_closed_at and running,
        "demand": not season.complementary_done and running,
        "demand-sheet": not season.complementary_done and running,
        "rule": season.complementary_held and season.complementary_ruling is None,
        "retry": bool(season.incident),
        "indices": True,
        "indices-sheet": True,
        "inputs-sheet": season.outcome == "awarded",
        "formula": True,
        "holidays": True,
        "amend": running and not season.suspended_at,
        "suspend": running and not season.suspended_at,
        "resume": bool(season.suspended_at),
        "cancel": running and not any(each.registered_at for each in season.contracts.values()),
    }


@router.get("/administration")
async def administration(request: CurrentRequest, season: str) -> Response:
    require(request.actor, ADMINISTRATOR)
    at = await request.snapshot(season)
    offered = [name for name, timely in _timely(at.season, at.log.rehearsal).items() if timely]
    return request.page("administration", at, offered=offered, demand_reported=at.season.demand is not None)
