"""A change that fails here would break a workflow that is running. docs/architecture.md says what to do."""

import gzip

import pytest
from temporalio import workflow
from temporalio.client import WorkflowHistory
from temporalio.contrib.pydantic import pydantic_data_converter
from temporalio.worker import Replayer, UnsandboxedWorkflowRunner

from activities.messages import Scope
from activities.steps import StepActivities
from tests.workflows.histories import STORED
from workflows.season import WORKFLOWS
from workflows.timeline import Timeline

PATHS = sorted(STORED.glob("*.json.gz"))


def load(path):
    return WorkflowHistory.from_json(path.name, gzip.decompress(path.read_bytes()).decode())


@workflow.defn(name="auction")
class AuctionWithoutItsWindow(Timeline):
    @workflow.run
    async def run(self, season: Scope) -> None:
        await self.complete(StepActivities.prequalify_applicants, season)
        await self.complete(StepActivities.open_and_score, season)


@pytest.mark.parametrize("path", PATHS, ids=lambda path: path.name)
async def test_a_stored_history_replays(path):
    result = await Replayer(workflows=WORKFLOWS, data_converter=pydantic_data_converter).replay_workflow(
        load(path)
    )

    assert result.replay_failure is None


def test_every_workflow_has_a_stored_history():
    started = [load(path).events[0].workflow_execution_started_event_attributes for path in PATHS]

    assert {each.workflow_type.name for each in started} == {
        each.__temporal_workflow_definition.name for each in WORKFLOWS
    }


async def test_a_dropped_step_fails_the_replay():
    replayer = Replayer(
        workflows=[AuctionWithoutItsWindow],
        data_converter=pydantic_data_converter,
        workflow_runner=UnsandboxedWorkflowRunner(),
    )

    with pytest.raises(workflow.NondeterminismError):
        await replayer.replay_workflow(load(STORED / "1-live-auction.json.gz"))
