"""Live seasons, one after another, with one fault in each step. The monitors must be green before it."""

import asyncio
import json
import math
import random
import sys
import time
from collections import Counter
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from dataclasses import asdict, dataclass
from typing import NamedTuple

import httpx

from audit.bundle.export import write_bundle
from benchmarks.faults.checks import award_faults, bundle_faults, command_faults
from benchmarks.faults.deployment import Deployment
from benchmarks.faults.kinds import KINDS, Kind
from benchmarks.faults.monitors import Monitors, Shown
from benchmarks.faults.season import STEPS_BESIDE_BIDDING, Callers, FaultSeason, Step
from events.actors import SYSTEM
from events.state.log import LIVE_LOG
from events.store.queries import stream_events
from rehearsal.moves import ADMINISTRATOR
from web.service.tokens import TokenRequest, issue
from worker.installation import Installation
from worker.servers import connect_temporal

_FAULTS_A_SEASON = 20
_SECONDS_TO_SHOW = 40
_SECONDS_TO_RECOVER = 180


class Fault(NamedTuple):
    """It comes `delay` seconds after its step begins."""

    kind: str
    target: str
    delay: float


@dataclass(frozen=True)
class Made:
    kind: str
    step: str
    shown: list[Shown]
    missed_by: list[str]
    seconds_to_green: float


@dataclass(frozen=True)
class LiveOutcome:
    """`faults` are the product's: the run passes if there is none."""

    kinds: dict[str, dict[str, float]]
    counts: dict[str, int]
    faults: list[str]


def plan_faults(kinds: Sequence[str], count: int, seed: int) -> list[list[Fault | None]]:
    """For each season, its steps' faults. Every kind comes once before any comes again."""
    chance, drawn = random.Random(seed), list[str]()
    most = max(KINDS[name].weight for name in kinds)
    for turn in range(count):
        due = [name for name in kinds if turn % most < KINDS[name].weight]
        drawn += chance.sample(due, len(due))
    faults = [
        Fault(name, chance.choice(KINDS[name].targets), chance.uniform(0, 0.3) * chance.random())
        for name in drawn[:count]
    ]
    seasons = max(1, math.ceil(count / _FAULTS_A_SEASON))
    plan: list[list[Fault | None]] = [list(faults[number::seasons]) for number in range(seasons)]
    for steps in plan:
        steps += [None] * (STEPS_BESIDE_BIDDING + 2 - len(steps))
        chance.shuffle(steps)
    return plan


class LiveRun:
    """`own` is this process's view of the deployment."""

    def __init__(
        self, deployment: Deployment, own: Installation, monitors: Monitors, callers: Callers
    ) -> None:
        self._deployment, self.own, self.monitors, self.callers = deployment, own, monitors, callers
        self.seasons: list[FaultSeason] = []
        self.made: list[Made] = []
        self._started = time.monotonic()

    async def disturb(self, step: Step, fault: Fault, kind: Kind, seconds: float = _SECONDS_TO_SHOW) -> Made:
        """The fault lasts until the monitors have shown it, and until the work that it spares is done."""
        await self.monitors.until_green(_SECONDS_TO_RECOVER)
        self.callers.unanswering.clear()
        if step.prepare:
            await step.prepare()
        enough, signs = 1 if kind.passing else len(kind.monitors), kind.signs or [fault.target]

        async def work() -> None:
            await asyncio.sleep(0.01)  # a fault that awaits a command is set by then
            await step.work()

        async with asyncio.timeout(seconds + _SECONDS_TO_RECOVER), asyncio.TaskGroup() as group:
            working = group.create_task(work())
            await asyncio.sleep(0 if kind.awaits_a_command else fault.delay)
            async with kind.make(self._deployment, fault.target):
                shown = await self.monitors.watch(kind.monitors, signs, enough, seconds)
                if kind.spares == "everything" or (kind.spares == "commands" and not step.decided):
                    await working
                mending = time.monotonic()
        await self.monitors.until_green(_SECONDS_TO_RECOVER)
        self._deployment.forget_silent_connections()
        silent = [each for each in kind.monitors if each not in (seen.monitor for seen in shown)]
        missed_by = silent if len(shown) < enough else []
        return Made(fault.kind, step.name, shown, missed_by, round(time.monotonic() - mending, 1))

    async def play(self, faults: list[Fault | None], seed: int) -> None:
        """One more season, with a step for each of `faults`."""
        await self.monitors.until_green(_SECONDS_TO_RECOVER)
        first = await issue(self.own.pool, TokenRequest(name="Administrator", role="administrator"))
        season = FaultSeason(self.callers, first.token, f"invented-{len(self.seasons) + 1}", seed)
        self.seasons.append(season)
        for step, fault in zip(season.steps(len(faults) - STEPS_BESIDE_BIDDING), faults, strict=True):
            try:
                if fault:
                    self.made.append(await self.disturb(step, fault, KINDS[fault.kind]))
                    print(len(self.made), json.dumps(asdict(self.made[-1])), file=sys.stderr)
                    continue
                async with asyncio.timeout(_SECONDS_TO_RECOVER):
                    for part in filter(None, (step.prepare, step.work)):
                        await part()
            except Exception as error:
                error.add_note(f"In {step.name} of {season.id}, with {fault}. {self.callers.errors[-3:]}")
                raise

    async def outcome(self) -> LiveOutcome:
        answers, bundle = self.callers.answers, self._deployment.folder / "bundle.zip"
        events = [event async for event in stream_events(self.own.pool, LIVE_LOG)]
        await write_bundle(self.own.ledger, LIVE_LOG, bundle, ADMINISTRATOR)
        faults = [
            *(
                f"{m.kind}, in {m.step}, was not shown by {', '.join(m.missed_by)}."
                for m in self.made
                if m.missed_by
            ),
            *command_faults(events, answers),
            *await asyncio.to_thread(bundle_faults, bundle, answers),
            *(f"{name} ended with a traceback." for name in self._deployment.crashed()),
        ]
        for season in self.seasons:
            book = (await season.get("Administrator", "award"))["book"]
            faults += award_faults(season.standing, book, await season.contracts("Administrator"))
        types = Counter(answer["type"] if "hash" in answer else "refused" for answer in answers)
        counts = {
            "seasons": len(self.seasons),
            "acknowledged": len(answers),
            "receipts": types["bid.submitted"] + types["bid.withdrawn"],
            "withdrawals": types["bid.withdrawn"],
            "refused": types["refused"],
            "resent": self.callers.resent,
            "answered_as_repeats": sum(answer.get("repeated", False) for answer in answers),
            "decisions": sum(event.actor == SYSTEM for event in events),
            "seconds": round(time.monotonic() - self._started),
        }
        return LiveOutcome(_by_kind(self.made), counts, faults + self.callers.errors)


def _by_kind(made: list[Made]) -> dict[str, dict[str, float]]:
    """How many, the most seconds that each monitor took to show one, and the most until all were green."""
    table: dict[str, dict[str, float]] = {}
    for each in sorted(made, key=lambda each: each.kind):
        row = table.setdefault(each.kind, {"made": 0})
        row["made"] += 1
        for name, seconds in [
            *((s.monitor, s.seconds) for s in each.shown),
            ("green", each.seconds_to_green),
        ]:
            row[name] = max(row.get(name, 0), seconds)
    return table


@asynccontextmanager
async def live_run(deployment: Deployment) -> AsyncIterator[LiveRun]:
    async with deployment.running() as own, httpx.AsyncClient(trust_env=False) as http:
        monitors = Monitors(http, deployment, own, await connect_temporal(own.settings, own.endpoints))
        # The product answers within one and a half times its timeout, unless it is frozen.
        yield LiveRun(deployment, own, monitors, Callers(http, deployment, patience=3 * deployment.timeout))
