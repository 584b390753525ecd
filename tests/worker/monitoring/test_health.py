import asyncio
from dataclasses import replace

import pytest
from temporalio.client import WorkflowExecutionStatus

from activities import steps
from activities.messages import Scope
from events.steps.administration import CancelSeason
from rehearsal.moves import ADMINISTRATOR
from tests.seasons import create_live, give, rehearse, script
from tests.web.api.site import Site
from tests.worker.conftest import SEASON, until
from tests.workflows.invented import one_pair
from worker import recovery
from worker.monitoring import health
from worker.monitoring.health import check_health
from worker.monitoring.status import season_status
from worker.relay import Relay, workflow_id
from worker.running import running_worker
from worker.servers import connect_temporal


@pytest.fixture
async def live(installation, tmp_path):
    """A live season whose first date is years away. Returns its auction workflow's id."""
    later = script(tmp_path / "later", **one_pair(replace={"2019-": "2061-", "2020-01-01": "2062-01-01"}))
    await create_live(installation, later)
    return workflow_id(installation, Scope(log="live", season=SEASON), "auction")


@pytest.fixture
async def silent_address():
    """A server that takes connections and never answers."""
    writers = []
    async with await asyncio.start_server(lambda _, writer: writers.append(writer), "127.0.0.1") as server:
        yield f"127.0.0.1:{server.sockets[0].getsockname()[1]}"
        for writer in writers:
            writer.close()


async def failing(installation, temporal):
    return {each.workflow_id: each.cause for each in await recovery.failing_workflows(installation, temporal)}


async def test_health_tells_an_installation_without_a_worker_from_one_with_it(installation, temporal, live):
    async def answered():
        """On a busy machine, Temporal may take longer over a new queue than the check waits."""
        found = await check_health(installation, temporal)
        return None not in (found.workers, found.relay_lag, found.failing_workflows) and found

    idle = await until(answered)
    assert (idle.ok, idle.workers, idle.relay_lag) == (False, 0, 1)
    assert {"worker", "workflows"} <= set(idle.problems)
    assert (await failing(installation, temporal))[live] == "missing"

    async def settled():
        found = await check_health(installation, temporal)
        return found.ok and found.relay_lag == 0 and found

    async with running_worker(installation, temporal):
        working = await until(settled)
    assert (working.workers, working.failing_workflows, working.undelivered_notices) == (1, (), 0)
    assert working.temporal_ui_url == installation.endpoints.temporal_ui_url is not None


async def test_a_workflow_terminated_while_the_log_is_quiet_is_seen_and_started_again(
    installation, temporal, live, monkeypatch
):
    await Relay(installation, temporal).catch_up()
    await temporal.get_workflow_handle(live).terminate()
    assert await failing(installation, temporal) == {live: "stopped"}

    monkeypatch.setattr(recovery, "_SWEEP_SECONDS", 0.05)

    async def running():
        return (await temporal.get_workflow_handle(live).describe()).status == WorkflowExecutionStatus.RUNNING

    async with running_worker(installation, temporal):
        await until(running)
        await temporal.get_workflow_handle(live).terminate()
        await until(running)


async def test_an_activity_that_keeps_failing_is_reported(installation, temporal, live, monkeypatch):
    async def broken(*_):
        raise RuntimeError("invented")

    async def reported():
        return (await failing(installation, temporal)).get(live) == "activity_failing"

    monkeypatch.setattr(steps, "carry_out", broken)
    async with running_worker(installation, temporal):
        await until(reported)
        assert "workflows" in (await check_health(installation, temporal)).problems


async def test_a_hung_temporal_fails_readiness_but_not_for_a_load_balancer(
    installation, temporal, silent_address, monkeypatch
):
    hung = await connect_temporal(
        installation.settings, replace(installation.endpoints, temporal_address=silent_address), lazy=True
    )
    ready = await Site(installation, temporal).public.get("/readyz")
    assert (ready.status_code, ready.json()) == (200, {"ready": True, "postgres": True, "temporal": True})
    public = Site(installation, hung).public
    assert (await public.get("/readyz?only=postgres")).status_code == 200

    monkeypatch.setattr(health, "_SECONDS", 0.3)
    unready, metrics = await asyncio.gather(public.get("/readyz"), public.get("/metrics"))

    assert (unready.status_code, unready.json()["temporal"]) == (503, False)
    assert 'subasta_problem{part="temporal"} 1.0' in metrics.text
    assert "subasta_workers" not in metrics.text


async def test_without_postgresql_the_process_is_alive_and_not_ready(installation, temporal):
    public = Site(installation, temporal).public
    installation.pool.terminate()

    assert (await public.get("/healthz")).status_code == 200
    unready = await public.get("/readyz")
    assert (unready.status_code, unready.json()) == (
        503,
        {"ready": False, "postgres": False, "temporal": True},
    )
    assert 'subasta_problem{part="postgres"} 1.0' in (await public.get("/metrics")).text


async def test_a_cancelled_season_has_no_current_step_and_no_deadline(installation, worker, pair):
    log = await rehearse(installation, pair, until="2019-02-26 09:00")
    await give(installation, SEASON, ADMINISTRATOR, CancelSeason(reason="An invented decree"))

    status = season_status(log, log.seasons[SEASON], log.now)

    assert (status.step, status.deadlines, status.waiting) == (None, (), ())
    assert [step.state for step in status.steps] == ["done"] + ["skipped"] * 7
