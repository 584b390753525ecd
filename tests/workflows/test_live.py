import asyncio
import re
from datetime import UTC, datetime, timedelta

from temporalio.api.enums.v1 import EventType

from activities.messages import Scope
from rehearsal.runner import Runner
from rehearsal.script import read_script
from tests.seasons import assert_replays, create_live, events_of, rehearse, script, season_folder
from tests.workflows.histories import keep, runs_of
from tests.workflows.invented import one_pair, twists
from worker.relay import workflow_id
from worker.running import running_worker

SEASON = "ministry-2018"
SECONDS = {
    "applications_open": 0,
    "applications_close": 4,
    "corrections_close": 4,
    "qualification": 5,
    "bids_open": 6,
    "bids_close": 10,
    "signature": 17,
}


class LiveRunner(Runner):
    async def advance(self, to):
        await asyncio.sleep((to - datetime.now(UTC)).total_seconds())


def script_of_seconds(folder, **changes):
    path = season_folder(folder, **changes) / "season.toml"
    start, text = datetime.now(UTC), path.read_text()
    dates = "".join(f"{name} = {(start + timedelta(seconds=n)).isoformat()}\n" for name, n in SECONDS.items())
    table = f"[timetable]\n{dates}supply_start = {start.year + 2}-01-01\n\n"
    path.write_text(re.sub(r"\[timetable\].*?\n\n", table, text, count=1, flags=re.S))
    (folder / "indices.csv").unlink()
    return read_script(folder)


async def test_a_live_season_runs_on_real_timers(installation, worker, temporal, tmp_path):
    live = script_of_seconds(tmp_path / "season", **one_pair(novedades=twists("C1,no_firma")))
    dates = live.file.contents.timetable
    runner = LiveRunner(installation, live, await create_live(installation, live))

    log = await runner.play(dates.signature + timedelta(minutes=1))

    decided = {event.type: event for event in await events_of(installation, "live")}
    assert "command.refused" not in decided
    assert decided["window.opened"].at >= dates.bids_open
    assert decided["window.closed"].at >= dates.bids_close
    assert decided["contract.lapsed"].at >= dates.signature
    assert log.seasons[SEASON].award.energy == 87_600_000
    for track in ("auction", "contracts", "guarantees"):
        name = workflow_id(installation, Scope(log="live", season=SEASON), track)
        await temporal.get_workflow_handle(name).result()
        (run,) = await runs_of(temporal, name)
        fired = [event for event in run.events if event.event_type == EventType.EVENT_TYPE_TIMER_FIRED]
        assert fired or track == "guarantees"
        keep(run, f"live-{track}")
    await assert_replays(installation, "live", tmp_path)


async def test_a_worker_stopped_and_started_mid_season_goes_on_with_the_same_workflow(
    installation, temporal, tmp_path
):
    season = script(tmp_path / "season", **one_pair())
    name = workflow_id(installation, Scope(log=SEASON, season=SEASON), "auction")
    async with running_worker(installation, temporal):
        await rehearse(installation, season, until="2019-02-26 09:00")
    first_run = (await temporal.get_workflow_handle(name).describe()).run_id

    # The clock reaches the close while no worker runs, so the rehearsal is stuck until one starts.
    playing = asyncio.create_task(rehearse(installation, season, months=1))
    done, _ = await asyncio.wait([playing], timeout=1)
    assert not done and await events_of(installation, SEASON, "window.closed") == []
    async with running_worker(installation, temporal):
        log = await playing

    assert (
        len(await events_of(installation, SEASON, "window.closed", "auction.cleared", "tariff.computed")) == 3
    )
    assert log.seasons[SEASON].status == "supplying"
    (run,) = await runs_of(temporal, name)
    assert run.run_id == first_run
    keep(run, "rehearsal-auction")
    await assert_replays(installation, SEASON, tmp_path)
