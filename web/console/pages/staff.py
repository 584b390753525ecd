"""Where a season stands, and the administrator's desk."""

from starlette.responses import Response

from events.actors import ADMINISTRATOR
from events.payload import Access
from events.state.season import Season
from events.views.policy import require
from web.console.page_request import Visiting, page_router
from worker.monitoring.health import check_health
from worker.monitoring.status import season_status

router = page_router("/seasons/{season}")


@router.get("/status")
async def status(visit: Visiting, season: str) -> Response:
    require(visit.actor, Access.STAFF.value)
    health = await check_health(visit.service.installation, visit.service.temporal)
    at = await visit.snapshot(season)
    return visit.page("status", at, standing=season_status(*at), health=health)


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
async def administration(visit: Visiting, season: str) -> Response:
    require(visit.actor, ADMINISTRATOR)
    at = await visit.snapshot(season)
    offered = [name for name, timely in _timely(at.season, at.log.rehearsal).items() if timely]
    return visit.page("administration", at, offered=offered, demand_reported=at.season.demand is not None)
