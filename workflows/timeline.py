"""What the four workflows share: run a step's activity, then wait for its next deadline or for news."""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from datetime import timedelta

from temporalio import workflow
from temporalio.common import RetryPolicy

with workflow.unsafe.imports_passed_through():
    from activities.messages import Progress, Scope
    from activities.steps import StepActivities

WAKE = "wake"
# A run this short keeps replay quick, and stays far below Temporal's limits on history and run time.
MAX_HISTORY_EVENTS = 1000
_MAX_RUN = timedelta(days=365)
# A timer may fire a moment before PostgreSQL's clock reaches the deadline.
_SHORTEST_WAIT = timedelta(milliseconds=50)

StepActivity = Callable[[StepActivities, Scope], Awaitable[Progress]]


class Timeline:
    """All state is in the log, so a new run can start from the top: finished steps return at once."""

    def __init__(self) -> None:
        self._news = False

    @workflow.signal(name=WAKE)
    def wake(self) -> None:
        """The log has moved."""
        self._news = True

    async def complete(self, step: StepActivity, scope: Scope) -> None:
        while True:
            # Cleared before the activity reads the log, so that news which comes meanwhile is kept.
            self._news = False
            progress = await workflow.execute_activity_method(
                step,
                scope,
                start_to_close_timeout=timedelta(days=2),
                heartbeat_timeout=timedelta(seconds=10),
                retry_policy=RetryPolicy(
                    initial_interval=timedelta(seconds=0.2), maximum_interval=timedelta(seconds=5)
                ),
            )
            if progress.done and not self._news:
                return
            if not progress.done:
                await self._wait(progress)
            info = workflow.info()
            too_old = workflow.now() - info.start_time >= _MAX_RUN
            if too_old or info.get_current_history_length() > MAX_HISTORY_EVENTS:
                workflow.continue_as_new(scope)

    async def _wait(self, progress: Progress) -> None:
        """The only difference between a live season and a rehearsal, whose clock moves by command."""
        timeout = None
        if progress.next_due and not progress.rehearsal:
            timeout = min(max(progress.next_due - workflow.now(), _SHORTEST_WAIT), _MAX_RUN)
        with suppress(asyncio.TimeoutError):
            await workflow.wait_condition(lambda: self._news, timeout=timeout)
