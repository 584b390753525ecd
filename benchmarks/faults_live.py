"""Live seasons, one after another, with one fault in each step. The monitors must be green before it."""

import asyncio
import math
import random
import sys
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import httpx

from audit.bundle.export import write_bundle
from benchmarks.faults_checks import award_faults, bundle_faults, command_faults
from benchmarks.faults_deployment import Deployment
from benchmarks.faults_kinds import KINDS, Kind
from benchmarks.faults_monitors import Monitors, NotGreen, Shown
from benchmarks.faults_season import STEPS_BESIDE_BIDDING, Callers, FaultSeason, Step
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
    seconds_to_green: float


@dataclass
class LiveOutcome:
    """`faults` are the product's: the run passes if there is none."""

    made: list[Made] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)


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
    def __init__(self, deployment: Deployment, monitors: Monitors, callers: Callers) -> None:
        self._deployment, self._monitors, self._callers = deployment, monitors, callers
        self.outcome = LiveOutcome()

    async def disturb(self, step: Step, fault: Fault, kind: Kind, seconds: float = _SECONDS_TO_SHOW) -> None:
        """The fault lasts until the monitors have shown it, and until the work that it spares is done."""
        await self._monitors.until_green(_SECONDS_TO_RECOVER)
        self._callers.unanswering.clear()
        if step.prepare:
            await step.prepare()
        enough = 1 if kind.passing else len(kind.monitors)

        async def work() -> None:
            await asyncio.sleep(0.01)  # a fault that waits for a command is set by then
            await step.work()

        async with asyncio.timeout(seconds + _SECONDS_TO_RECOVER), asyncio.TaskGroup() as group:
            working = group.create_task(work())
            await asyncio.sleep(0 if kind.awaits_a_command else fault.delay)
            async with kind.make(self._deployment, fault.target):
                shown = await self._monitors.watch(kind.monitors, kind.signs or [fault.target], enough, seconds)
                if kind.spares == "everything" or (kind.spares == "commands" and not step.decided):
                    await working
                mending = time.monotonic()
        await self._monitors.until_green(_SECONDS_TO_RECOVER)
        self._deployment.forget_silent_connections()
        self.outcome.made.append(Made(fault.kind, step.name, shown, round(time.monotonic() - mending, 1)))
        print(len(self.outcome.made), self.outcome.made[-1], file=sys.stderr)
        if len(shown) < enough:
            blind = sorted(set(kind.monitors) - {each.monitor for each in shown})
            self.outcome.faults.append(f"{fault.kind}, in {step.name}, was not shown by {', '.join(blind)}.")

    async def play(self, season: FaultSeason, faults: list[Fault | None]) -> None:
        for step, fault in zip(season.steps(len(faults) - STEPS_BESIDE_BIDDING), faults, strict=True):
            try:
                if fault:
                    await self.disturb(step, fault, KINDS[fault.kind])
                    continue
                async with asyncio.timeout(_SECONDS_TO_RECOVER):
                    for part in filter(None, (step.prepare, step.work)):
                        await part()
            except (TimeoutError, NotGreen, ExceptionGroup) as error:
                error.add_note(f"In {step.name} of {season.id}, with {fault}. {self._callers.errors[-3:]}")
                raise


async def run_live(
    deployment: Deployment, own: Installation, plan: list[list[Fault | None]], seed: int
) -> LiveOutcome:
    started = time.monotonic()
    token = (await issue(own.pool, TokenRequest(name="Administrator", role="administrator"))).token
    async with httpx.AsyncClient(trust_env=False) as http:
        monitors = Monitors(http, deployment, own, await connect_temporal(own.settings, own.endpoints))
        # The product answers within one and a half times its timeout.
        callers = Callers(http, deployment, patience=3 * deployment.timeout)
        run = LiveRun(deployment, monitors, callers)
        seasons = [FaultSeason(callers, token, f"invented-{n + 1}", seed) for n in range(len(plan))]
        await monitors.until_green(_SECONDS_TO_RECOVER)
        for season, faults in zip(seasons, plan, strict=True):
            await run.play(season, faults)
        found = run.outcome.faults
        for season in seasons:
            book = (await season.get("Administrator", "award"))["book"]
            found += award_faults(season.standing, book, await season.contracts("Administrator"))
    events = [event async for event in stream_events(own.pool, LIVE_LOG)]
    await write_bundle(own.ledger, LIVE_LOG, deployment.folder / "bundle.zip", ADMINISTRATOR)
    found += command_faults(events, callers.answers)
    found += await asyncio.to_thread(list, bundle_faults(deployment.folder / "bundle.zip", callers.answers))
    found += [*callers.errors, *(f"{name} ended with a traceback." for name in deployment.crashed())]
    types = Counter(answer.get("type", "refused") for answer in callers.answers)
    run.outcome.counts = {
        "faults_made": len(run.outcome.made),
        "seasons": len(seasons),
        "acknowledged": len(callers.answers),
        "receipts": types["bid.submitted"] + types["bid.withdrawn"],
        "withdrawals": types["bid.withdrawn"],
        "refused": types["refused"],
        "resent": callers.resent,
        "answered_as_repeats": sum(answer.get("repeated", False) for answer in callers.answers),
        "decisions": len(events) - len(callers.answers),
        "seconds": round(time.monotonic() - started),
    }
    return run.outcome
