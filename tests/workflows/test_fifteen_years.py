import asyncio
import re
import sysconfig
from collections import Counter
from datetime import UTC, datetime, timedelta
from pathlib import Path

from temporalio.api.enums.v1 import EventType
from temporalio.contrib.pydantic import pydantic_data_converter
from temporalio.testing import WorkflowEnvironment

from activities.messages import Scope
from events.state.cover import status_of
from rehearsal.runner import Runner
from rehearsal.script import read_script
from tests.seasons import assert_replays, create_live, events_of, season_folder
from tests.workflows.histories import keep, runs_of
from tests.workflows.invented import indices, one_pair
from worker.installation import connect
from worker.log_tail import stop_tasks
from worker.relay import Relay, workflow_id
from worker.running import temporal_worker
from worker.settings import Settings

SEASON = "ministry-2018"


class SkippingRunner(Runner):
    """Its retailer reports only after each month's alert, so every month needs a timer to fire."""

    def __init__(self, installation, script, shares, environment):
        super().__init__(installation, script, shares)
        self._environment, self._relay = environment, Relay(installation, environment.client)
        # The time-skipping server breaks if a timer fires while a signal is cancelling it. The real one
        # does not. So no signal is sent while the clock jumps, and it lands well past the timers.
        self._still = asyncio.Lock()

    async def relay(self):
        """For the duties that one workflow's decision makes for another."""
        while True:
            await asyncio.sleep(0.5)
            async with self._still:
                await self._relay.catch_up()

    async def _make(self, move):
        async with self._still:
            await super()._make(move)
            await self._relay.catch_up()

    async def advance(self, to):
        async with self._still:
            await self._relay.catch_up()
            await self._environment.sleep(
                to - await self._environment.get_current_time() + timedelta(seconds=5)
            )

    def _open_moves(self, log):
        alerted = log.accounts["C1"].alerted if log.accounts else ()
        moves = super()._open_moves(log)
        return [move for move in moves if not move.key.startswith("report/") or move.key[-7:] in alerted]


def next_years_script(folder):
    shift = datetime.now(UTC).year + 1 - 2019
    changes = one_pair("[rules.contracts]\nterm_years = 15", indices=indices(2019, 2034))
    for path in season_folder(folder, **changes).iterdir():
        path.write_text(
            re.sub(r"\b20\d\d(?=-\d\d)", lambda year: str(int(year[0]) + shift), path.read_text())
        )
    return read_script(folder)


async def test_all_180_months_run_on_real_timers_in_short_histories(new_database, tmp_path, monkeypatch):
    monkeypatch.setattr("worker.relay._LIVE_PAUSE_SECONDS", 0)
    script = next_years_script(tmp_path / "season")
    server = Path(sysconfig.get_path("scripts")) / "temporal-test-server"
    async with (
        await WorkflowEnvironment.start_time_skipping(
            test_server_existing_path=str(server), data_converter=pydantic_data_converter
        ) as environment,
        connect(
            Settings(data_dir=tmp_path), await new_database(), environment.get_current_time
        ) as installation,
        temporal_worker(installation, environment.client),
    ):
        runner = SkippingRunner(installation, script, await create_live(installation, script), environment)
        relaying = asyncio.create_task(runner.relay())
        try:
            log = await runner.play(None)
        finally:
            await stop_tasks([relaying])

        counts = Counter(event.type for event in await events_of(installation, "live"))
        assert log.seasons[SEASON].status == "finished"
        assert (counts["tariff.waiting"], counts["tariff.computed"]) == (180, 180)
        assert (counts["guarantee.defaulted"], counts["command.refused"]) == (0, 0)
        assert {status_of(guarantee) for guarantee in log.seasons[SEASON].guarantees.values()} == {"released"}
        for track, season, timers in (
            ("pass-through", None, 180),
            ("guarantees", SEASON, 30),
            ("contracts", SEASON, 1),
        ):
            runs = await runs_of(
                environment.client, workflow_id(installation, Scope(log="live", season=season), track)
            )
            fired = [
                e for run in runs for e in run.events if e.event_type == EventType.EVENT_TYPE_TIMER_FIRED
            ]
            assert len(runs) >= 15 and len(fired) >= timers
            assert max(len(run.events) for run in runs) < 1100
            keep(runs[3], f"year-{track}")
        await assert_replays(installation, "live", tmp_path)
