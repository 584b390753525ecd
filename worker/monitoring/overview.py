"""The staff's view of a whole installation, as the API, the terminal and the metrics give it."""

import asyncio
from contextlib import suppress

from temporalio.client import Client

from events.store.queries import UNAVAILABLE, heads
from rules.exact import Frozen
from worker.installation import Installation
from worker.monitoring.health import Health, ask, check_health, postgres_answers
from worker.monitoring.status import SeasonStatus, season_status


class Overview(Frozen):
    health: Health
    seasons: tuple[SeasonStatus, ...]


async def season_statuses(installation: Installation) -> tuple[SeasonStatus, ...]:
    """Live seasons first."""
    ledger, found = installation.ledger, []
    for log_id in await heads(installation.pool):
        real_time = await ledger.real_time()
        log = await ledger.read(log_id)
        now = log.now if log.rehearsal else max(log.now, real_time)
        found += [season_status(log, season, now) for season in log.seasons.values()]
    return tuple(sorted(found, key=lambda status: status.rehearsal))


async def overview(installation: Installation, client: Client) -> Overview:
    """Without PostgreSQL it has the health alone."""
    seasons: tuple[SeasonStatus, ...] = ()
    # A process's first read folds the whole log, which the checks' short patience would cut off.
    if await postgres_answers(installation):
        with suppress(*UNAVAILABLE):
            seasons = await season_statuses(installation)
    return Overview(health=await check_health(installation, client), seasons=seasons)


async def prompt_overview(installation: Installation, client: Client) -> Overview:
    """For Prometheus, which would take a slow answer for a dead process. It waits for no fold."""
    health, seasons = await asyncio.gather(
        check_health(installation, client), ask("seasons", season_statuses(installation))
    )
    return Overview(health=health, seasons=seasons or ())
