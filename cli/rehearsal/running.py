"""A whole rehearsal: start the servers and a worker, play the script, and gather what to report."""

import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from audit.bundle.export import write_bundle
from cli.calculators.award_json import award_json
from cli.output import say
from cli.rehearsal.report import TIMELINE
from events.record import Event
from events.state.log import Log
from events.state.season import Season
from events.store.queries import Pool, read_events
from messages import _, day, figure, name_of
from rehearsal.moves import ADMINISTRATOR
from rehearsal.preparation import prepared
from rehearsal.runner import end_of
from rehearsal.script import Script
from worker.installation import open_installation
from worker.running import running_worker
from worker.servers import connect_temporal
from worker.settings import Settings


@dataclass(frozen=True)
class RehearsalResult:
    log: Log
    season: Season
    spans: list[tuple[Event, Event, int]]

    def as_json(self) -> dict[str, Any]:
        season = self.season
        award = season.book and season.award and award_json(season.book, season.award, season.complementary)
        return {
            "season": season.id,
            "status": season.status,
            "events": self.log.position,
            "head": self.log.head,
            "award": award,
        }


class _Progress:
    """A line on standard error at each change of status, and every few seconds in between."""

    def __init__(self, season: str) -> None:
        self._season = season
        self._last = ("", 0.0)

    def __call__(self, log: Log) -> None:
        status = log.seasons[self._season].status
        if status != self._last[0] or time.monotonic() - self._last[1] > (3 if sys.stderr.isatty() else 15):
            self._last = (status, time.monotonic())
            stage, event = (
                name_of(status, "season").lower(),
                _("event {position}", position=figure(log.position)),
            )
            say(f"  {day(log.now)}  {stage:<26}{event}", "dim", stderr=True)


async def _spans(pool: Pool, log: str, season: str) -> list[tuple[Event, Event, int]]:
    rows = await pool.fetch(
        "SELECT min(position), max(position), count(*) FROM events"
        " WHERE log = $1 AND (season IS NULL OR season = $2) AND type = ANY($3) GROUP BY type ORDER BY 1",
        log,
        season,
        list(TIMELINE),
    )
    return [
        (
            (await read_events(pool, log, first - 1, 1))[0],
            (await read_events(pool, log, last - 1, 1))[0],
            count,
        )
        for first, last, count in rows
    ]


async def run_rehearsal(
    settings: Settings, script: Script, months: int | None, bundle: Path | None
) -> RehearsalResult:
    async with open_installation(settings) as installation:
        client = await connect_temporal(settings, installation.endpoints)
        async with running_worker(installation, client), prepared(installation, script) as runner:
            log = await runner.play(end_of(script, months), _Progress(script.id))
        if bundle:
            await write_bundle(installation.ledger, log.id, bundle, ADMINISTRATOR)
        return RehearsalResult(
            log, log.seasons[script.id], await _spans(installation.pool, log.id, script.id)
        )
