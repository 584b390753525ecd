"""Decisions that were due and are not in the log.

A worker may be down, so lateness alone proves nothing. But it takes each track's duties in order of their
time. If it recorded a later one while an earlier one stood open, that one was passed over.
"""

import heapq
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from pydantic import Field

from audit.findings import Finding
from events.agenda import Subject, Track, agenda, next_duty, subjects
from events.duty import Duty
from events.record import Event
from events.state.log import Log
from messages import _, name_of
from messages.subjects import subject_title
from rules.exact import Frozen

_TRACKS: dict[str, Track] = {"contract": "contracts", "guarantee": "guarantees", "retailer": "pass-through"}


class Pending(Frozen):
    """A decision that was due when the bundle was made. The log cannot show why it is not there."""

    season: str | None
    subject: str
    task: str
    due: datetime
    overdue_seconds: int = Field(description="On the log's own clock")


class _Open(NamedTuple):
    due: datetime
    rank: int
    subject: Subject


class DueDuties:
    """The duties that were due during the worker's present run of decisions on one track."""

    def __init__(self) -> None:
        self._run: tuple[Track, str | None, datetime, int] | None = None
        self._ranks: dict[Subject, int] = {}
        self._open: list[_Open] = []
        self._last: list[Subject] = []
        self._reported: set[tuple[Subject, datetime]] = set()

    def passed_over(self, log: Log, event: Event, subject: Subject, duty: Duty) -> Iterator[Finding]:
        """Call it for each decision, before the decision is folded."""
        track = _TRACKS.get(subject.kind, "auction")
        if self._run != (track, event.season, event.at, event.position):
            self._ranks = {each: rank for rank, each in enumerate(subjects(log, track, event.season))}
            self._open, self._last = [], list(self._ranks)
        self._enqueue(log, [each for each in self._last if each != subject], event.at)
        self._run, self._last = (track, event.season, event.at, event.position + 1), [subject]
        turn = (duty.due or event.at, self._ranks.get(subject, 0))
        while self._open and self._open[0][:2] <= turn:
            due, _rank, other = heapq.heappop(self._open)
            # Another decision of this run may have moved it, and then its turn is no longer known.
            still = next_duty(log, other) if other != subject else None
            if still and still.due == due and still.step <= duty.step and (other, due) not in self._reported:
                self._reported.add((other, due))
                detail = _(
                    "a decision was due at {time} and is missing ({subject}: {task})."
                    " This event, whose turn came later, was recorded without it.",
                    time=due,
                    subject=subject_title(f"{other.kind}:{other.id}"),
                    task=name_of(still.task, "task"),
                )
                yield Finding(code="missing_decision", position=event.position, detail=detail)

    def _enqueue(self, log: Log, these: list[Subject], now: datetime) -> None:
        for subject in these:
            duty = next_duty(log, subject) if subject in self._ranks else None
            if duty and duty.due and duty.due <= now:
                heapq.heappush(self._open, _Open(duty.due, self._ranks[subject], subject))


def pending(log: Log, now: datetime) -> list[Pending]:
    """Longest overdue first."""
    found = [
        Pending(
            season=subject.season,
            subject=f"{subject.kind}:{subject.id}",
            task=duty.task,
            due=duty.due,
            overdue_seconds=int((now - duty.due).total_seconds()),
        )
        for subject, duty in agenda(log)
        if duty.due and duty.due <= now
    ]
    return sorted(found, key=lambda each: each.due)
