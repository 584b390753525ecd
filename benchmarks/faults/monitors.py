"""What an operator watches: each process's /readyz, the metrics that the alerts read, and `subasta status`.

A look gives signs: the parts that it reports, the counters that rose, or the process that did not answer.
"""

import asyncio
import re
import time
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import httpx
from prometheus_client.parser import text_string_to_metric_families
from temporalio.client import Client

from benchmarks.faults.cluster import APIS, WORKERS, Processes
from worker.installation import Installation
from worker.monitoring.overview import overview

READYZ, METRICS, STATUS = MONITORS = ("/readyz", "/metrics", "status")
_ALERTS = Path(__file__).parents[2] / "deploy/prometheus/alerts.yml"
# Each is a second more than the process allows its own checks.
_PATIENCE = {READYZ: 4, METRICS: 7}
_PAUSE_SECONDS = 0.3


class Shown(NamedTuple):
    monitor: str
    sign: str
    seconds: float


class NotGreen(Exception):
    """The deployment did not recover, or no fault could be told from what is shown already."""


class Monitors:
    def __init__(
        self, http: httpx.AsyncClient, processes: Processes, installation: Installation, temporal: Client
    ) -> None:
        self._http, self._processes = http, processes
        self._installation, self._temporal = installation, temporal
        alerts = _ALERTS.read_text()
        self._parts = set(re.findall(r'subasta_problem\{part="(\w+)"\}', alerts))
        self._counters = set(re.findall(r"increase\((\w+)\[", alerts))
        self._counts: dict[tuple[str, str], float] = {}

    async def _status(self) -> set[str]:
        seen = await overview(self._installation, self._temporal)
        return {*seen.health.problems, *("overdue" for season in seen.seasons if season.overdue)}

    def _alerting(self, process: str, exposition: str) -> set[str]:
        signs = set()
        for family in text_string_to_metric_families(exposition):
            for name, labels, value, *_ in family.samples:
                if name == "subasta_problem" and value and labels["part"] in self._parts:
                    signs.add(labels["part"])
                elif name in self._counters:
                    if value > self._counts.get((process, name), 0):
                        signs.add(name)
                    self._counts[process, name] = value
        return signs

    async def _look(self, monitor: str, process: str) -> set[str]:
        if monitor == STATUS:
            return await self._status()
        try:
            answer = await self._http.get(self._processes.url(process) + monitor, timeout=_PATIENCE[monitor])
        except httpx.TransportError:
            return {process}
        if answer.status_code not in (200, 503):
            raise NotGreen(f"{monitor} of {process} answered {answer.status_code}.")
        if monitor == METRICS:
            return self._alerting(process, answer.text)
        body = answer.json()
        return {*body.get("problems", ()), *(part for part in ("postgres", "temporal") if not body[part])}

    @staticmethod
    def _sources(monitor: str) -> tuple[str, ...]:
        return ("",) if monitor == STATUS else (*APIS, *WORKERS)

    async def until_green(self, seconds: float) -> None:
        """Return after a round in which no monitor of any process gave a sign."""
        deadline = time.monotonic() + seconds
        red = everything = [(monitor, each) for monitor in MONITORS for each in self._sources(monitor)]
        while True:
            looks = dict(zip(red, await asyncio.gather(*(self._look(*each) for each in red)), strict=True))
            signs = {each: found for each, found in looks.items() if found}
            if not signs and red is everything:
                return
            if ended := self._processes.ended():
                raise NotGreen(f"Ended by itself: {', '.join(ended)}.")
            if signs and time.monotonic() > deadline:
                raise NotGreen(f"After {seconds} s the monitors still show {signs}.")
            red = list(signs) or everything
            await asyncio.sleep(_PAUSE_SECONDS if signs else 0)

    async def watch(
        self, monitors: Collection[str], signs: Collection[str], enough: int, seconds: float
    ) -> list[Shown]:
        """Those that give one of the signs, until `enough` have. Other trouble does not count."""
        started, shown, done = time.monotonic(), dict[str, Shown](), asyncio.Event()

        async def poll(monitor: str, process: str) -> None:
            while monitor not in shown:
                if found := sorted((await self._look(monitor, process)).intersection(signs)):
                    shown.setdefault(monitor, Shown(monitor, found[0], round(time.monotonic() - started, 1)))
                    if len(shown) >= enough:
                        done.set()
                await asyncio.sleep(_PAUSE_SECONDS)

        async with asyncio.TaskGroup() as group:
            tasks = [group.create_task(poll(m, each)) for m in monitors for each in self._sources(m)]
            with suppress(TimeoutError):
                await asyncio.wait_for(done.wait(), seconds)
            for task in tasks:
                task.cancel()
        return list(shown.values())
