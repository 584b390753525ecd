"""The staff's view, for a terminal."""

from collections.abc import Sequence
from datetime import datetime
from typing import get_args

from cli.output import figure, print_table, say, text
from messages import _, moment, name_of, ngettext
from worker.monitoring.health import Health, Problem
from worker.monitoring.overview import Overview
from worker.monitoring.status import Item, SeasonStatus

_STYLES = {"done": "green", "current": "bold", "coming": "", "skipped": "dim"}
_HEALTH_STYLES = {"passed": "green", "failed": "bold red", "unknown": ""}
_ROWS = 10
_NAMES = 4


def _when(at: datetime | None) -> str:
    return moment(at, seconds=False) if at else ""


def _span(seconds: float) -> str:
    unit, size = next(
        (each for each in (("d", 86400), ("h", 3600), ("min", 60)) if seconds >= 2 * each[1]), ("s", 1)
    )
    return f"{figure(int(seconds // size))} {unit}"


def _distance(at: datetime | None, now: datetime) -> str:
    if at is None:
        return ""
    span = _span(abs((at - now).total_seconds()))
    return _("in {span}", span=span) if at > now else _("{span} ago", span=span)


def _some(names: Sequence[str]) -> str:
    if len(names) > _NAMES:
        return _("{names} and {count} more", names=list(names[:_NAMES]), count=figure(len(names) - _NAMES))
    return ", ".join(names)


def _print_items(title: str, items: Sequence[Item], now: datetime) -> None:
    rows = [
        (
            name_of(each.task, "task"),
            _when(each.at),
            _distance(each.at, now),
            figure(len(each.subjects)) if each.subjects else "",
            _some([name_of(name, "role") for name in each.waiting_on]),
        )
        for each in items[:_ROWS]
    ]
    if len(items) > _ROWS:
        title = _(
            "{title} (the first {shown} of {count}; --json has all)",
            title=title,
            shown=_ROWS,
            count=figure(len(items)),
        )
    if rows:
        print_table(title, [_("Task"), _("Deadline"), "", ">" + _("Items"), _("Waiting on")], rows)


def _print_season(status: SeasonStatus) -> None:
    say(f"{status.season}: {status.title}", "bold")
    values = {
        "status": name_of(status.status, "season"),
        "now": status.now,
        "events": figure(status.position),
    }
    if status.rehearsal:
        say(_("Rehearsal. Status: {status}. Its clock stands at {now}. Events: {events}.", **values) + "\n")
    else:
        say(_("Live season. Status: {status}. It is {now}. Events: {events}.", **values) + "\n")
    rows = [
        (
            step.number,
            name_of(step.code, "step"),
            text(name_of(step.state, "step_state"), _STYLES[step.state]),
            _when(step.starts_at),
            _when(step.ends_at),
        )
        for step in status.steps
    ]
    print_table(_("Steps"), [">", _("Step"), _("Status"), _("Starts"), _("Ends")], rows)
    if status.incident:
        cause = name_of(status.incident, "incident_reason")
        say(
            _("Incident: {cause}. The runbook says what to do before a retry.", cause=cause) + "\n",
            "bold red",
        )
    if custodians := status.shares_needed:
        lost = _(
            "A restore lost their shares, so these must hand in again: {custodians}.", custodians=custodians
        )
        say(lost + "\n", "yellow")
    if not status.overdue:
        say(_("Nothing is overdue.") + "\n")
    _print_items(_("Overdue"), status.overdue, status.now)
    _print_items(_("Waiting"), status.waiting, status.now)
    _print_items(_("Coming deadlines"), status.deadlines, status.now)


def _health_details(health: Health) -> dict[str, str | None]:
    """By part. None for one that could not be checked."""
    details: dict[str, str | None] = dict.fromkeys(get_args(Problem))
    for part, answers in (("postgres", health.postgres), ("temporal", health.temporal)):
        details[part] = _("answers") if answers else _("does not answer")
    for part, passes in health.checks.items():
        details[part] = name_of(part, "check_passed" if passes else "check_failed")
    if health.workers is not None:
        details["worker"] = ngettext(
            "{count} worker polled in the last 75 s",
            "{count} workers polled in the last 75 s",
            health.workers,
        )
    if health.relay_lag is not None:
        details["relay"] = ngettext("{count} event behind", "{count} events behind", health.relay_lag)
    if (failing := health.failing_workflows) is not None:
        causes = [f"{each.workflow_id}: {name_of(each.cause, 'workflow_trouble')}" for each in failing]
        details["workflows"] = _some(causes) or _("none failing")
    if health.receivers is not None:
        late = [
            f"{each.receiver} ({_span(each.oldest_seconds)})" for each in health.receivers if each.undelivered
        ]
        count = _("{count} undelivered", count=figure(health.undelivered_notices or 0))
        details["notices"] = f"{count}: {_some(late)}" if late else count
    return details


def _print_health(health: Health) -> None:
    rows = []
    for part, detail in _health_details(health).items():
        state = "failed" if part in health.problems else "passed" if detail else "unknown"
        shown = text(name_of(state, "working"), _HEALTH_STYLES[state])
        rows.append((name_of(part, "health"), shown, detail or _("could not be checked")))
    print_table(_("Health"), [_("Component"), _("Status"), _("Detail")], rows)


def print_overview(seen: Overview, alone: bool) -> None:
    """`alone`: the embedded servers ran for this command only."""
    for status in seen.seasons:
        _print_season(status)
    if not seen.seasons and seen.health.postgres:
        say(_("There is no season yet.") + "\n")
    _print_health(seen.health)
    if alone:
        say(
            _("Nothing else runs on this data folder, so no deadline is being kept. Start `subasta serve`."),
            "yellow",
        )
    elif seen.health.temporal_ui_url:
        say(_("Temporal's UI: {url}", url=seen.health.temporal_ui_url))
