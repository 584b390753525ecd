"""Waiting until the workflows have recorded everything that is due."""

import asyncio
import time
from datetime import datetime

from events.agenda import agenda
from events.duty import Step
from events.store.ledger import Ledger
from messages import Message

_POLL_SECONDS = 0.005
_STALL_SECONDS = 120


class Stalled(Exception):
    """A decision is due, and no workflow records it."""


async def await_due_decisions(ledger: Ledger, log_id: str) -> datetime | None:
    """Returns when the next decision falls due, or None if none is scheduled."""
    seen, since, solving = -1, time.monotonic(), False
    while True:
        log = await ledger.read(log_id)
        if log.position != seen:
            seen, since = log.position, time.monotonic()
            scheduled = [(duty.due, duty.step) for _, duty in agenda(log) if duty.due]
            if not scheduled:
                return None
            due, step = min(scheduled)
            if due > await ledger.business_time(log):
                return due
            # The solver has a time limit of its own.
            solving = step == Step.CLEARING
        waited = time.monotonic() - since
        if waited > _STALL_SECONDS and not solving:
            raise Stalled(
                Message(
                    "No workflow has recorded a due decision for {seconds} s. See the log above.",
                    seconds=_STALL_SECONDS,
                )
            )
        await asyncio.sleep(min(0.2, _POLL_SECONDS + waited / 10))
