"""Carrying out the duties that are due: load, decide, append."""

import heapq
from datetime import datetime

import structlog

from activities.decision_inputs import NotPrepared, WorkerInputs
from activities.messages import Progress, Scope
from events.actors import SYSTEM
from events.admission import admit
from events.agenda import Track, auction_duty, next_duty, track_agenda
from events.crypto.sealing import UnreadableEnvelope
from events.duty import Duty, Step
from events.state.log import Log
from events.steps.administration import ReportIncident
from events.store.appending import Appending
from events.store.ledger import Ledger
from messages import reading_in
from rules.clearing import SolverTimeout, describe_timeout

_logger = structlog.get_logger()
# People's commands wait for the same lock, so a long backlog is worked off in pieces.
_DECISIONS_PER_TRANSACTION = 250


def _decide_due(appending: Appending, scope: Scope, track: Track, step: Step, inputs: WorkerInputs) -> int:
    """Earliest first. A duty is read from the locked log, so a second run finds nothing to append."""
    log, inputs.at = appending.log, appending.at
    listed = track_agenda(log, track, scope.season)
    queue: list[tuple[datetime, int]] = []

    def enqueue(index: int, duty: Duty | None) -> None:
        if duty and duty.due and duty.due <= inputs.at and duty.step <= step:
            heapq.heappush(queue, (duty.due, index))

    for index, (_, listed_duty) in enumerate(listed):
        enqueue(index, listed_duty)
    count = 0
    while queue and count < _DECISIONS_PER_TRANSACTION:
        due, index = heapq.heappop(queue)
        # An earlier decision about another subject may have changed this one's duty.
        duty = next_duty(log, subject := listed[index][0])
        if duty and duty.decide and duty.due == due:
            appending.record(appending.context(scope.season, SYSTEM), duty.decide(inputs))
            count += 1
        enqueue(index, next_duty(log, subject))
    return count


def progress(log: Log, scope: Scope, track: Track, step: Step) -> Progress:
    open_duties = [duty for _, duty in track_agenda(log, track, scope.season)]
    if track == "auction":
        current = auction_duty(log, log.seasons[scope.season or ""])
        done = current is None or current.step > step
    else:
        # While the auction runs, more contracts and guarantees can come of it.
        done = not open_duties and (scope.season is None or log.seasons[scope.season].ended_at is not None)
    dues = [duty.due for duty in open_duties if duty.due and duty.step <= step]
    return Progress(done=done, next_due=min(dues, default=None), rehearsal=log.rehearsal)


async def _raise_incident(ledger: Ledger, scope: Scope, incident: ReportIncident) -> None:
    async with ledger.appending(scope.log) as appending:
        context = appending.context(scope.season, SYSTEM)
        # Another run of the same activity may have got there first.
        if admit(incident, context) is incident:
            appending.record(context, incident)
            _logger.error("incident raised", cause=incident.cause)


async def carry_out(ledger: Ledger, scope: Scope, track: Track, step: Step) -> Progress:
    """Record every decision of the track that is due, up to and including `step`."""
    inputs = WorkerInputs()
    while True:
        try:
            async with ledger.appending(scope.log) as appending:
                start, prepared = appending.log.position, True
                try:
                    if not _decide_due(appending, scope, track, step, inputs):
                        return progress(appending.log, scope, track, step)
                except NotPrepared:
                    prepared = False
                end = appending.log.position
            if end > start:
                _logger.info("decisions recorded", step=step.name.lower(), count=end - start, position=end)
            if not prepared:
                await inputs.prepare(ledger.pool, await ledger.frozen_season(scope.season or ""))
        except SolverTimeout as timeout:
            with reading_in("en"):
                detail = str(describe_timeout(timeout))
            await _raise_incident(ledger, scope, ReportIncident(cause="solver_timeout", detail=detail))
        except UnreadableEnvelope as error:
            await _raise_incident(
                ledger, scope, ReportIncident(cause="unreadable_envelope", detail=str(error))
            )
