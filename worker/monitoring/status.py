"""Where a season stands, for staff. It is read from the agenda, and holds no price or amount."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from pydantic import Field

from events.actors import Role
from events.agenda import SEASON_TRACKS, Subject, duties, track_agenda
from events.duty import Duty, Step
from events.state.log import Log
from events.state.season import Season
from events.steps.bidding import window_duty
from messages.catalog import names
from rules.calendar import at_hour
from rules.exact import Frozen
from worker.monitoring.steps import StepStatus, current_step, step_statuses

# Every task code. Codes are never renamed.
TASKS = names()["task"]
SYSTEM = "system"
_MILESTONES = {
    "applications_open": (Step.PREQUALIFICATION, "applications_open"),
    "applications_close": (Step.PREQUALIFICATION, "applications_close"),
    "corrections_close": (Step.PREQUALIFICATION, "corrections_close"),
    "qualification": (Step.PREQUALIFICATION, "qualification"),
    "bids_open": (Step.BID_WINDOW, "window_open"),
    "bids_close": (Step.BID_WINDOW, "window_close"),
    "signature": (Step.CONTRACTS, "signature"),
    "registration": (Step.CONTRACTS, "registration"),
    "guarantees": (Step.GUARANTEES, "guarantee"),
}
# How long a worker may take over a decision before it counts as overdue.
_GRACE = timedelta(minutes=1)


class Item(Frozen):
    """All the subjects that share a task and a time."""

    step: int
    task: str = Field(description="One of: " + ", ".join(TASKS))
    at: datetime | None = Field(description="Its deadline, if it has one")
    waiting_on: tuple[str, ...] = Field(
        description="`administrator`, `reviewer`, `system` (the worker), custodians or companies"
    )
    subjects: tuple[str, ...] = Field(description="Their ids. Empty for what concerns the whole season")


class SeasonStatus(Frozen):
    season: str
    title: str
    status: str
    rehearsal: bool
    now: datetime = Field(description="Business time")
    position: int
    step: int | None = Field(description="The current step. Null once none is left")
    steps: tuple[StepStatus, ...]
    incident: str | None = Field(description="Why the opening or the clearing has stopped, if it has")
    shares_needed: tuple[str, ...] = Field(
        default=(), description="The custodians whose shares a restore lost, and who must hand them in again"
    )
    overdue: tuple[Item, ...] = Field(description="Awaited from someone, and past its deadline")
    waiting: tuple[Item, ...] = Field(description="Awaited from someone, and not overdue")
    deadlines: tuple[Item, ...] = Field(description="Every date ahead, nearest first")


class _Entry(NamedTuple):
    kind: Literal["overdue", "waiting", "deadlines"]
    item: Item


def _season_agenda(log: Log, season: Season) -> Iterator[tuple[Subject, Duty]]:
    for track in SEASON_TRACKS:
        yield from track_agenda(log, track, season.id)
    for name, account in sorted(log.accounts.items()):
        if any(contract.terms.season == season.id for contract in account.contracts):
            retailer = Subject(None, "retailer", name)
            yield from ((retailer, duty) for duty in duties(log, retailer))


def _entries(season: Season, subject: Subject, duty: Duty, now: datetime) -> Iterator[_Entry]:
    def item(at: datetime | None, waiting_on: tuple[str, ...]) -> Item:
        subjects = () if subject.kind == "season" else (subject.id,)
        return Item(step=duty.step, task=duty.task, at=at, waiting_on=waiting_on, subjects=subjects)

    if duty.due and duty.due <= now:
        solving = season.time_limit_seconds or season.rules.clearing.time_limit_seconds
        allowed = _GRACE + timedelta(seconds=solving if duty.task == "clearing" else 0)
        yield _Entry("overdue" if now > duty.due + allowed else "waiting", item(duty.due, (SYSTEM,)))
    elif duty.waiting_on:
        awaited = item(duty.deadline, duty.waiting_on)
        late = duty.deadline is not None and duty.deadline <= now
        yield _Entry("overdue" if late else "waiting", awaited)
        if duty.deadline and not late:
            yield _Entry("deadlines", awaited)
    elif duty.due and duty.step > Step.BID_WINDOW:  # the timetable gives the earlier dates
        yield _Entry("deadlines", item(duty.due, ()))


def _timetable_entries(season: Season, now: datetime) -> Iterator[_Entry]:
    dates = [(Step.PASS_THROUGH, "supply_start", at_hour(season.timetable.supply_start))]
    if not season.ended_at:
        dates += [(*_MILESTONES[name], at) for name, at in season.timetable.milestones().items()]
    if season.status not in ("suspended", "void", "cancelled", "finished"):
        for step, task, at in dates:
            if at > now:
                yield _Entry("deadlines", Item(step=step, task=task, at=at, waiting_on=(), subjects=()))


def _unsealed_limits(season: Season, now: datetime) -> Iterator[_Entry]:
    """The agenda asks for them only after the qualification, which may be too late to notice."""
    if season.status == "prequalification" and not season.limits_commitment:
        yield from _entries(season, Subject(season.id, "season", season.id), window_duty(season), now)


def _staff_first(name: str) -> tuple[bool, str]:
    """A long list is shown cut short, and the reader's own part must stay in view."""
    return name not in (SYSTEM, Role.ADMINISTRATOR, Role.REVIEWER), name


def _grouped(entries: list[_Entry], kind: str) -> tuple[Item, ...]:
    groups: defaultdict[tuple[str, datetime | None], list[Item]] = defaultdict(list)
    for entry in entries:
        if entry.kind == kind:
            groups[entry.item.task, entry.item.at].append(entry.item)
    rows = [
        Item(
            step=min(item.step for item in items),
            task=task,
            at=at,
            waiting_on=tuple(sorted({name for item in items for name in item.waiting_on}, key=_staff_first)),
            subjects=tuple(dict.fromkeys(name for item in items for name in item.subjects)),
        )
        for (task, at), items in groups.items()
    ]
    # What has no deadline holds the season up now, so it comes first.
    return tuple(sorted(rows, key=lambda row: (row.at.timestamp() if row.at else 0, row.step)))


def season_status(log: Log, season: Season, now: datetime) -> SeasonStatus:
    """`now` is the log's business time."""
    agenda = list(_season_agenda(log, season))
    entries = [entry for subject, duty in agenda for entry in _entries(season, subject, duty, now)]
    entries += [*_unsealed_limits(season, now), *_timetable_entries(season, now)]
    step = current_step(log, season, any(duty.step == Step.PASS_THROUGH for _, duty in agenda))
    return SeasonStatus(
        season=season.id,
        title=season.title,
        status=season.status,
        rehearsal=log.rehearsal,
        now=now,
        position=log.position,
        step=step,
        steps=step_statuses(season, step),
        incident=season.incident,
        shares_needed=season.shares_needed_again,
        overdue=_grouped(entries, "overdue"),
        waiting=_grouped(entries, "waiting"),
        deadlines=_grouped(entries, "deadlines"),
    )
