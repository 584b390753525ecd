"""Prometheus metrics. They need no token, so no label names a company or a receiver, and none is a price."""

import asyncio
import time
from collections import Counter
from collections.abc import Iterator
from typing import get_args

from prometheus_client import CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from temporalio.client import Client

from worker.installation import Installation
from worker.monitoring.health import Health, Problem
from worker.monitoring.overview import Overview, prompt_overview
from worker.monitoring.status import SYSTEM, Item, SeasonStatus

_APPEND_BUCKETS = (0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10)
_FRESH_SECONDS = 2
_SEASON = ["season", "mode"]


def _health_metrics(health: Health) -> Iterator[Metric]:
    """What could not be found out is left out, so that it is not taken for a zero."""
    problem = GaugeMetricFamily("subasta_problem", "1 if the part needs someone", labels=["part"])
    for part in get_args(Problem):
        problem.add_metric([part], part in health.problems)
    yield problem
    failing = None if health.failing_workflows is None else len(health.failing_workflows)
    ages = [each.oldest_seconds for each in health.receivers or ()]
    oldest = None if health.receivers is None else max(ages, default=0)
    for name, meaning, value in (
        ("subasta_workers", "Workers that polled the task queue in the last 75 seconds", health.workers),
        ("subasta_relay_lag_events", "Events that the workflows have not been told of", health.relay_lag),
        ("subasta_relay_lag_seconds", "The age of the oldest such event", health.relay_lag_seconds),
        ("subasta_failing_workflows", "Workflows that are lost, stopped or failing", failing),
        ("subasta_undelivered_notices", "Notices that receivers have yet to get", health.undelivered_notices),
        ("subasta_notice_lag_seconds", "The age of the oldest such notice", oldest),
        ("subasta_disk_free_bytes", "Free space on PostgreSQL's disk", health.disk_free_bytes),
    ):
        if value is not None:
            yield GaugeMetricFamily(name, meaning, value=value)


def _counts(items: tuple[Item, ...]) -> Counter[tuple[str, str]]:
    counts: Counter[tuple[str, str]] = Counter()
    for item in items:
        counts[item.task, "system" if item.waiting_on == (SYSTEM,) else "people"] += len(item.subjects) or 1
    return counts


def _season_metrics(seasons: tuple[SeasonStatus, ...]) -> Iterator[Metric]:
    by_task = [*_SEASON, "task", "awaits"]
    step = GaugeMetricFamily("subasta_season_step", "The step, 1 to 8, or 0 once it is over", labels=_SEASON)
    events = GaugeMetricFamily("subasta_log_events", "Events in the season's log", labels=_SEASON)
    deadline = GaugeMetricFamily(
        "subasta_deadline_seconds", "Business time to a task's next deadline", labels=[*_SEASON, "task"]
    )
    overdue = GaugeMetricFamily("subasta_overdue_items", "Items past their deadline", labels=by_task)
    waiting = GaugeMetricFamily("subasta_waiting_items", "Items awaited and not overdue", labels=by_task)
    for status in seasons:
        season = [status.season, "rehearsal" if status.rehearsal else "live"]
        step.add_metric(season, status.step or 0)
        events.add_metric(season, status.position)
        nearest = {item.task: item.at for item in reversed(status.deadlines) if item.at}
        for task, at in nearest.items():
            deadline.add_metric([*season, task], (at - status.now).total_seconds())
        for family, items in ((overdue, status.overdue), (waiting, status.waiting)):
            for labels, count in _counts(items).items():
                family.add_metric([*season, *labels], count)
    yield from (step, events, deadline, overdue, waiting)


def _process_counters(installation: Installation) -> Iterator[Metric]:
    outcomes, ledger = installation.command_handler.outcomes, installation.ledger
    for name, meaning, value in (
        ("subasta_commands_failed", "Commands that got no answer from the log", outcomes.failed),
        (
            "subasta_lock_holders_ended",
            "Stuck sessions that were ended for a lock",
            ledger.locks.holders_ended,
        ),
        ("subasta_log_rewinds", "Times that a log lost events which had been read", ledger.rewinds),
    ):
        yield CounterMetricFamily(name, meaning, value=value)


class Metrics:
    """The gauges are the installation's as this process sees it. The rest are its own."""

    def __init__(self, installation: Installation, client: Client) -> None:
        self._installation = installation
        self._client = client
        self._looking = asyncio.Lock()
        self._seen: Overview | None = None
        self._seen_at = 0.0
        self._registry = CollectorRegistry()
        self._registry.register(self)
        ProcessCollector(registry=self._registry)
        installation.ledger.on_append = Histogram(
            "subasta_append_seconds",
            "From asking for the log's lock to the commit",
            buckets=_APPEND_BUCKETS,
            registry=self._registry,
        ).observe

    def collect(self) -> Iterator[Metric]:
        yield from _process_counters(self._installation)
        if self._seen:
            yield from _health_metrics(self._seen.health)
            yield from _season_metrics(self._seen.seasons)

    async def exposition(self) -> bytes:
        # Scrapes share a recent look, so that a flood of them cannot take the bids' time or connections.
        async with self._looking:
            if self._seen is None or time.monotonic() - self._seen_at > _FRESH_SECONDS:
                self._seen = await prompt_overview(self._installation, self._client)
                self._seen_at = time.monotonic()
        return generate_latest(self._registry)
