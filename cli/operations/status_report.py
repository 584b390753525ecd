"""The staff's view, for a terminal."""

from collections.abc import Sequence
from datetime import datetime

from cli.output import figure, print_table, say, text
from rules.calendar import BOGOTA, local_text
from worker.monitoring.health import Health
from worker.monitoring.overview import Overview
from worker.monitoring.status import TASKS, Item, SeasonStatus

_STEPS = (
    "Prequalification",
    "Bid window",
    "Opening and scoring",
    "Clearing",
    "Complementary mechanism",
    "Contracts",
    "Guarantees",
    "Monthly pass-through",
)
_STYLES = {"done": "green", "current": "bold", "coming": "", "skipped": "dim"}
_ROWS = 10
_NAMES = 4


def _when(moment: datetime | None) -> str:
    return f"{moment.astimezone(BOGOTA):%Y-%m-%d %H:%M}" if moment else ""


def _span(seconds: float) -> str:
    unit, size = next(
        (each for each in (("d", 86400), ("h", 3600), ("min", 60)) if seconds >= 2 * each[1]), ("s", 1)
    )
    return f"{figure(int(seconds // size))} {unit}"


def _distance(moment: datetime | None, now: datetime) -> str:
    if moment is None:
        return ""
    span = _span(abs((moment - now).total_seconds()))
    return f"in {span}" if moment > now else f"{span} ago"


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:_NAMES]) + (f" and {len(names) - _NAMES} more" if len(names) > _NAMES else "")


def _print_items(title: str, items: Sequence[Item], now: datetime) -> None:
    rows = [
        (
            TASKS[each.task],
            _when(each.at),
            _distance(each.at, now),
            len(each.subjects) or "",
            _some(each.waiting_on),
        )
        for each in items[:_ROWS]
    ]
    if len(items) > _ROWS:
        title += f" (the first {_ROWS} of {len(items)}; --json has all)"
    if rows:
        print_table(title, ["Task", "Deadline", "", ">Items", "Waiting on"], rows)


def _print_season(status: SeasonStatus) -> None:
    say(f"{status.season}: {status.title}", "bold")
    kind, clock = ("Rehearsal", "its clock stands at") if status.rehearsal else ("Live", "it is")
    say(f"{kind}, {status.status}; {clock} {local_text(status.now)}; {figure(status.position)} events\n")
    rows = [
        (step.number, name, text(step.state, _STYLES[step.state]), _when(step.starts_at), _when(step.ends_at))
        for name, step in zip(_STEPS, status.steps, strict=True)
    ]
    print_table("Steps", [">", "Step", "State", "From", "To"], rows)
    if status.incident:
        say(f"Incident: {status.incident}. The runbook says what to do before a retry.\n", "bold red")
    if not status.overdue:
        say("Nothing is overdue.\n")
    _print_items("Overdue", status.overdue, status.now)
    _print_items("Waiting", status.waiting, status.now)
    _print_items("Coming deadlines", status.deadlines, status.now)


def _print_health(health: Health) -> None:
    failing, behind = health.failing_workflows, [each for each in health.receivers or () if each.undelivered]
    late = [f"{each.receiver} ({_span(each.oldest_seconds)})" for each in behind]
    parts = (
        ("postgres", "PostgreSQL", health.postgres, "answers" if health.postgres else "does not answer"),
        ("temporal", "Temporal", health.temporal, "answers" if health.temporal else "does not answer"),
        ("worker", "Workers", health.workers, f"{health.workers} polled in the last 75 s"),
        ("relay", "Relay", health.relay_lag, f"{health.relay_lag} events behind"),
        (
            "workflows",
            "Workflows",
            failing,
            _some([f"{w.workflow_id}: {w.cause}" for w in failing or ()]) or "none failing",
        ),
        ("notices", "Notices", health.receivers, f"{health.undelivered_notices} undelivered {_some(late)}"),
    )
    rows = [
        (
            name,
            text("PROBLEM", "bold red")
            if part in health.problems
            else ""
            if found is None
            else text("ok", "green"),
            "could not be checked" if found is None else detail,
        )
        for part, name, found, detail in parts
    ]
    print_table("Health", ["Part", "State", "Detail"], rows)


def print_overview(seen: Overview, alone: bool) -> None:
    """`alone`: the embedded servers ran for this command only."""
    for status in seen.seasons:
        _print_season(status)
    if not seen.seasons and seen.health.postgres:
        say("There is no season yet.\n")
    _print_health(seen.health)
    if alone:
        say(
            "Nothing else runs on this data folder, so no deadline is being kept. Start `subasta serve`.",
            "yellow",
        )
    elif seen.health.temporal_ui_url:
        say(f"Temporal's UI: {seen.health.temporal_ui_url}")
