"""Comparing the workflows that the log needs with those that Temporal runs, and starting the lost ones."""

import asyncio
from typing import Literal, NamedTuple

import structlog
from temporalio.client import Client, WorkflowExecutionDescription, WorkflowExecutionStatus

from activities.messages import Scope
from events.agenda import Track
from events.store.queries import heads
from rules.exact import Frozen
from worker.installation import Installation
from worker.log_tail import stop_tasks
from worker.relay import all_then_raise, describe, has_unread_signals, standings, wake_or_start, workflow_id
from worker.task_queues import note_server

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


async def _needed(installation: Installation, log_id: str) -> tuple[list[_Needed], list[Exception]]:
    """The workflows that have work left, and the faults of those whose agenda cannot be read."""
    log = await installation.ledger.read(log_id)
    now = await installation.ledger.business_time(log)
    needed, (found, faults) = [], standings(log)
    for scope, track, standing in found:
        due = standing.next_due is not None and standing.next_due <= now
        if not standing.done:
            needed.append(_Needed(scope, track, due, due or not log.rehearsal))
    return needed, faults


def _trouble(described: WorkflowExecutionDescription | None) -> Cause | None:
    if described is None:
        return "missing"
    if described.status not in (WorkflowExecutionStatus.RUNNING, WorkflowExecutionStatus.CONTINUED_AS_NEW):
        return "stopped"
    details = described.raw_description
    if any(activity.attempt >= _FAILING_ATTEMPT for activity in details.pending_activities):
        return "activity_failing"
    return "task_failing" if details.pending_workflow_task.attempt >= _FAILING_ATTEMPT else None


async def failing_workflows(installation: Installation, client: Client) -> tuple[FailingWorkflow, ...]:
    needed = []
    for log_id in await heads(installation.pool):
        found, faults = await _needed(installation, log_id)
        if faults:
            raise faults[0]
        needed += found
    names = [workflow_id(installation, each.scope, each.track) for each in needed]
    causes = map(_trouble, await asyncio.gather(*(describe(client, name) for name in names)))
    return tuple(
        FailingWorkflow(workflow_id=name, cause=cause)
        for each, name, cause in zip(needed, names, causes, strict=True)
        if cause and (each.urgent or cause not in ("missing", "stopped"))
    )


async def _start_if_lost(installation: Installation, client: Client, needed: _Needed) -> tuple[str, bool]:
    name = workflow_id(installation, needed.scope, needed.track)
    described = await describe(client, name)
    lost = _trouble(described) in ("missing", "stopped")
    # A date that moved and moved back between two passes of the relay leaves a timer set too late.
    if lost or (needed.due and not has_unread_signals(described)):
        await wake_or_start(installation, client, needed.scope, needed.track)
    if lost:
        _logger.info("workflow started from the log", season=needed.scope.season, workflow_id=name)
    return name, lost


async def _start_lost_in(installation: Installation, client: Client, log_id: str) -> list[tuple[str, bool]]:
    needed, faults = await _needed(installation, log_id)
    started = await all_then_raise(_start_if_lost(installation, client, each) for each in needed)
    if faults:
        raise faults[0]
    return started


async def start_lost(installation: Installation, client: Client) -> dict[str, bool]:
    """Every workflow that has work left, and whether it had to be started. A fault is raised last."""
    logs = await heads(installation.pool)
    started = await all_then_raise(_start_lost_in(installation, client, log_id) for log_id in logs)
    return dict(each for in_log in started for each in in_log)


async def _sweep_log(installation: Installation, client: Client, log_id: str) -> None:
    try:
        await _start_lost_in(installation, client, log_id)
    except Exception as error:
        _logger.warning("sweep will retry", log=log_id, error=error)


async def sweep(installation: Installation, client: Client) -> None:
    """The relay acts on new events. A workflow lost while the log is quiet would miss its next deadline."""
    sweeps: dict[str, asyncio.Task[None]] = {}
    try:
        while True:
            await asyncio.sleep(_SWEEP_SECONDS)
            try:
                # None is awaited, so a log that hangs holds no other.
                for log_id in await heads(installation.pool):
                    if log_id not in sweeps or sweeps[log_id].done():
                        sweeps[log_id] = asyncio.create_task(_sweep_log(installation, client, log_id))
                await note_server(
                    installation.pool, installation.settings, installation.endpoints, installation.id
                )
            except Exception as error:
                _logger.warning("sweep will retry", error=error)
    finally:
        await stop_tasks(sweeps.values())
