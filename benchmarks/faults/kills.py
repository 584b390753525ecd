"""Play a rehearsal over HTTP while its API, workers, Temporal and PostgreSQL get SIGKILL, then check the log.

The seed fixes which part is killed at which command. What it is doing just then is up to the machine.
"""

import asyncio
import json
import random
import sys
import time
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import asyncpg

from audit.bundle.export import write_bundle
from audit.replay.verdict import replay_bundle
from benchmarks.faults.cluster import WORKERS, Cluster
from benchmarks.faults.player import Acknowledged, HttpPlayer
from events.actors import SYSTEM
from events.crypto.custody import hold_ceremony
from events.record import Event
from events.steps.creation import CreateSeason
from events.store.queries import UNAVAILABLE, stream_events
from rehearsal.moves import ADMINISTRATOR, CUSTODIANS
from rehearsal.runner import Runner, end_of
from rehearsal.script import Script
from worker.installation import Installation, connect
from worker.running import running_worker
from worker.servers import connect_temporal

PARTS = ("worker", "api", "temporal", "postgres")
# Salts are random, and commands and decisions that are due together may interleave.
_OF_ONE_RUN = {"salt", "commitment", "technical_commitment", "limits_commitment", "position"}


class Kill(NamedTuple):
    """`delay` seconds after the `nth` command of a type is sent."""

    command: str
    nth: int
    delay: float
    part: str


@dataclass(frozen=True)
class Outcome:
    kills: dict[str, int]
    acknowledged: int
    resent: int
    answered_as_repeats: int
    decisions: int
    seconds: int
    faults: list[str]


def _comparable(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _comparable(item) for key, item in value.items() if key not in _OF_ONE_RUN}
    return [_comparable(item) for item in value] if isinstance(value, list) else value


def _decisions(events: list[Event]) -> Counter[str]:
    decided = (event for event in events if event.actor == SYSTEM)
    return Counter(json.dumps([e.type, e.subject, e.at.isoformat(), _comparable(e.data)]) for e in decided)


def _commands(events: list[Event]) -> Counter[str]:
    given = (event for event in events if event.actor != SYSTEM and event.type != CreateSeason.TYPE)
    return Counter(event.data.get("command", event.type) for event in given)


def plan_kills(commands: Counter[str], count: int, seed: int) -> list[Kill]:
    """Each type of command is as likely as any other, or nearly all kills would fall among the documents."""
    chance, kills = random.Random(seed), []
    for number in range(count):
        command = chance.choice(sorted(commands))
        nth = chance.randint(1, commands[command])
        kills.append(
            Kill(command, nth, chance.uniform(0, 0.15) * chance.random(), PARTS[number % len(PARTS)])
        )
    return kills


def log_faults(
    events: list[Event], keys: list[str | None], acknowledged: list[Acknowledged], undisturbed: list[Event]
) -> list[str]:
    """`keys` are the events' idempotency keys."""
    places = {key: (event.position, event.hash) for key, event in zip(keys, events, strict=True)}
    faults = []
    for key, position, told in acknowledged:
        found, stored = places.get(key, (None, None))
        if found != position or told not in (None, stored):
            faults.append(f"The command acknowledged as event {position} is not there.")
    for what, count in (("Commands", _commands), ("Decisions", _decisions)):
        here, there = count(events), count(undisturbed)
        faults += [
            f"{what} not in the undisturbed run: {n} of {each[:300]}" for each, n in (here - there).items()
        ]
        faults += [f"{what} missing: {n} of {each[:300]}" for each, n in (there - here).items()]
    return faults


async def _create(installation: Installation, script: Script) -> dict[str, str]:
    custody, shares = hold_ceremony(CUSTODIANS)
    await installation.command_handler.create_season(ADMINISTRATOR, script.definition(custody).command())
    return shares


async def _undisturbed(shared: Installation, script: Script, months: int) -> list[Event]:
    """In a database of its own, with one worker in this process."""
    owner = await asyncpg.connect(shared.endpoints.database_owner_url)
    await owner.execute("CREATE DATABASE undisturbed")
    await owner.close()
    urls = (shared.endpoints.database_url, shared.endpoints.database_owner_url or "")
    url, owner_url = (urlsplit(each)._replace(path="/undisturbed").geturl() for each in urls)
    endpoints = replace(shared.endpoints, database_url=url, database_owner_url=owner_url)
    async with connect(shared.settings, endpoints) as installation:
        async with running_worker(installation, await connect_temporal(shared.settings, endpoints)):
            runner = Runner(installation, script, await _create(installation, script))
            log = await runner.play(end_of(script, months))
        return [event async for event in stream_events(installation.pool, log.id)]


class _Killer:
    def __init__(self, cluster: Cluster, plan: list[Kill]) -> None:
        self.done: Counter[str] = Counter()
        self.tasks: list[asyncio.Task[None]] = []
        self._cluster, self._plan, self._sent = cluster, plan, Counter[str]()

    def __call__(self, command: str, api: str) -> None:
        self._sent[command] += 1
        due = [each for each in self._plan if (each.command, each.nth) == (command, self._sent[command])]
        self.tasks += [asyncio.create_task(self._kill(each, api)) for each in due]

    async def _kill(self, kill: Kill, api: str) -> None:
        await asyncio.sleep(kill.delay)
        # Both workers, since which of them has the work cannot be known.
        for name in {"api": (api,), "worker": WORKERS}.get(kill.part, (kill.part,)):
            await self._cluster.kill(name)
        self.done[kill.part] += 1
        print(f"kill {self.done.total()}: {kill.part}, at {kill.command} {kill.nth}", file=sys.stderr)


async def _play(player: HttpPlayer, killer: _Killer, script: Script, months: int) -> str:
    while True:
        try:
            log = await player.play(end_of(script, months))
            if all(task.done() for task in killer.tasks):
                return log.id
        except UNAVAILABLE:
            pass  # the player reads the log to know what to do next
        await asyncio.sleep(0.1)


async def run_faults(
    cluster: Cluster, shared: Installation, script: Script, months: int, kills: int, seed: int
) -> Outcome:
    undisturbed = await _undisturbed(shared, script, months)
    killer = _Killer(cluster, plan_kills(_commands(undisturbed), kills, seed))
    player = HttpPlayer(shared, script, await _create(shared, script), cluster, killer)
    await cluster.until_ready()
    started = time.monotonic()
    async with player.http:
        log = await _play(player, killer, script, months)
    await asyncio.gather(*killer.tasks)
    await cluster.until_ready()
    seconds = round(time.monotonic() - started)
    events = [event async for event in stream_events(shared.pool, log)]
    rows = await shared.pool.fetch("SELECT idempotency_key FROM events WHERE log = $1 ORDER BY position", log)
    faults = log_faults(events, [row[0] for row in rows], player.acknowledged, undisturbed)
    await write_bundle(shared.ledger, log, cluster.folder / "bundle.zip", ADMINISTRATOR)
    if not (replayed := replay_bundle(cluster.folder / "bundle.zip")).ok:
        faults.append(f"Replay: {replayed.verdict}")
    faults += [f"{name} ended with a traceback." for name in cluster.crashed()]
    if killer.done.total() != kills:
        faults.append(f"Only {killer.done.total()} of the kills were made.")
    counts = (len(player.acknowledged), player.resent, player.repeated, _decisions(events).total())
    return Outcome(dict(killer.done), *counts, seconds, faults)
