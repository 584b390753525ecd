"""Comparing the workflows that the log needs with those that Temporal runs, and starting the lost ones."""

import asyncio
from typing import Literal, NamedTuple

import structlog
from temporalio.client import Client, WorkflowExecutionStatus
from temporalio.service import RPCError, RPCStatusCode

from activities.deciding import progress
from activities.messages import Scope
from events.agenda import Track, tracks
from events.duty import Step
from events.store.queries import heads
from rules.exact import Frozen
from worker.installation import Installation
from worker.relay import RPC_TIMEOUT, wake_or_start, workflow_id

# `missing`: Temporal does not know it. `stopped`: it ended, as by termination, with work left.
Cause = Literal["missing", "stopped", "activity_failing", "task_failing"]
_FAILING_ATTEMPT = 3
_SWEEP_SECONDS = 15
_logger = structlog.get_logger()


class FailingWorkflow(Frozen):
    workflow_id: str
    cause: Cause


class _Needed(NamedTuple):
    scope: Scope
    track: Track
    due: bool
    # A rehearsal's workflow keeps no timer, so nothing misses it until its work is due.
    urgent: bool


async def _needed(installation: Installation) -> list[_Needed]:
    needed = []
    for log_id in await heads(installation.pool):
        log = await installation.ledger.read(log_id)
        now = await installation.ledger.business_time(log)
        for track, season in tracks(log):
            scope = Scope(log=log_id, season=season)
            standing = progress(log, scope, track, Step.PASS_THROUGH)
            due = standing.next_due is not None and standing.next_due <= now
            if not standing.done:
                needed.append(_Needed(scope, track, due, due or not log.rehearsal))
    return needed


async def _trouble(client: Client, name: str) -> Cause | None:
    try:
        described = await client.get_workflow_handle(name).describe(rpc_timeout=RPC_TIMEOUT)
    except RPCError as error:
        if error.status != RPCStatusCode.NOT_FOUND:
            raise
        return "missing"
    if described.status not in (WorkflowExecutionStatus.RUNNING, WorkflowExecutionStatus.CONTINUED_AS_NEW):
        return "stopped"
    details = described.raw_description
    if any(activity.attempt >= _FAILING_ATTEMPT for activity in details.pending_activities):
        return "activity_failing"
    return "task_failing" if details.pending_workflow_task.attempt >= _FAILING_ATTEMPT else None


async def failing_workflows(installation: Installation, client: Client) -> tuple[FailingWorkflow, ...]:
    needed = await _needed(installation)
    names = [workflow_id(installation, each.scope, each.track) for each in needed]
    causes = await asyncio.gather(*(_trouble(client, name) for name in names))
    return tuple(
        FailingWorkflow(workflow_id=name, cause=cause)
        for each, name, cause in zip(needed, names, causes, strict=True)
        if cause and (each.urgent or cause not in ("missing", "stopped"))
    )


async def start_lost(installation: Installation, client: Client) -> dict[str, bool]:
    """Every workflow that has work left, and whether it had to be started."""
    started = {}
    for scope, track, due, _ in await _needed(installation):
        name = workflow_id(installation, scope, track)
        started[name] = await _trouble(client, name) in ("missing", "stopped")
        # A date that moved and moved back between two passes of the relay leaves a timer set too late.
        if started[name] or due:
            await wake_or_start(installation, client, scope, track)
        if started[name]:
            _logger.info("workflow started from the log", season=scope.season, workflow_id=name)
    return started


async def sweep(installation: Installation, client: Client) -> None:
    """The relay acts on new events. A workflow lost while the log is quiet would miss its next deadline."""
    while True:
        await asyncio.sleep(_SWEEP_SECONDS)
        try:
            await start_lost(installation, client)
        except Exception as error:
            _logger.warning("sweep will retry", error=error)
