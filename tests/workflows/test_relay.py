"""Which workflows are woken. No worker runs, so each signal stays in its workflow's history."""

from datetime import UTC, datetime, timedelta

from temporalio.api.enums.v1 import EventType

from activities.messages import Scope
from events.steps.administration import AmendTimetable
from events.steps.complementary import ReportRegulatedDemand
from rehearsal.moves import ADMINISTRATOR
from tests.seasons import create_live, script
from tests.workflows.invented import one_pair
from worker.recovery import start_lost
from worker.relay import Relay, workflow_id

SEASON = "ministry-2018"


async def test_a_live_workflow_is_woken_when_its_timer_moves_or_its_work_is_due(
    installation, temporal, tmp_path
):
    year = datetime.now(UTC).year + 1
    dates = {"= 2019-": f"= {year}-", "= 2020-": f"= {year + 1}-"}
    live = script(tmp_path / "season", **one_pair(replace=dates))
    await create_live(installation, live)
    relay, auction = (
        Relay(installation, temporal),
        workflow_id(installation, Scope(log="live", season=SEASON), "auction"),
    )
    assert len(await relay.catch_up()) == 3

    await installation.command_handler.submit(SEASON, ADMINISTRATOR, ReportRegulatedDemand(retailers=()))
    assert await relay.catch_up() == []
    later = live.file.contents.timetable.qualification + timedelta(days=1)
    await installation.command_handler.submit(
        SEASON, ADMINISTRATOR, AmendTimetable(qualification=later, reason="Invented")
    )
    assert await relay.catch_up() == [auction]

    async def signals_after_a_sweep():
        await start_lost(installation, temporal)
        history = await temporal.get_workflow_handle(auction).fetch_history()
        return sum(e.event_type == EventType.EVENT_TYPE_WORKFLOW_EXECUTION_SIGNALED for e in history.events)

    async def after_the_date():
        return later

    assert await signals_after_a_sweep() == 2
    installation.ledger._clock = after_the_date
    assert await signals_after_a_sweep() == 3
