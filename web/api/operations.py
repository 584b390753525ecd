"""Where the seasons stand and whether the installation works, for staff. No price or amount is in it."""

from fastapi import APIRouter

from events.payload import Access
from web.api.conventions import SEASON, CurrentService, only
from worker.monitoring.overview import Overview, overview
from worker.monitoring.status import SeasonStatus, season_status

router = APIRouter(tags=["Operations"])


@router.get("/v1/status", **only(Access.STAFF.value))
async def read_status(service: CurrentService) -> Overview:
    """The installation's health and every season's status, as `subasta status --json` gives them."""
    return await overview(service.installation, service.temporal)


@router.get(f"{SEASON}/status", **only(Access.STAFF.value))
async def read_season_status(season: str, service: CurrentService) -> SeasonStatus:
    """The eight steps, the coming deadlines, and what is overdue or waiting and on whom."""
    return season_status(*await service.reading.snapshot(season))
