"""The fault run in its short form: two API processes, two workers, and one SIGKILL of each kind."""

import asyncio
import json
from collections import Counter
from dataclasses import replace

import pytest

from benchmarks.faults.cluster import APIS, WORKERS, Cluster
from benchmarks.faults.kills import PARTS, log_faults, plan_kills, run_faults
from benchmarks.faults.player import Acknowledged
from tests.seasons import events_of, script
from tests.worker.conftest import SEASON
from tests.workflows.invented import one_pair


@pytest.fixture(scope="module")
async def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("faults")
    cluster, played = Cluster(folder), script(folder / "season", **one_pair())
    async with cluster.running() as installation, asyncio.timeout(600):
        outcome = await run_faults(cluster, installation, played, months=1, kills=4, seed=1)
        return outcome, cluster, await events_of(installation, SEASON)


def test_no_kill_loses_a_command_repeats_one_or_changes_a_decision(run):
    outcome, _, events = run

    assert outcome.faults == []
    assert outcome.kills == dict.fromkeys(PARTS, 1)
    assert outcome.acknowledged + outcome.decisions + 1 == len(events)
    assert "tariff.computed" in {event.type for event in events}


def test_every_process_logs_json_with_the_ids_of_its_work(run):
    _, cluster, _ = run
    lines = {name: list(map(json.loads, logged(cluster, name))) for name in (*APIS, *WORKERS)}

    for api in APIS:
        commands = [line for line in lines[api] if line["event"] == "request" and line["status"] == 201]
        assert {line["season"] for line in commands} == {SEASON}
        assert len({line["request_id"] for line in commands}) == len(commands)
    decided = [line for name in WORKERS for line in lines[name] if line["event"] == "decisions recorded"]
    named = {(line["season"], line["workflow_id"].rpartition("/")[0]) for line in decided}
    assert named >= {(SEASON, f"{SEASON}/auction"), (SEASON, f"{SEASON}/guarantees")}


def logged(cluster, name):
    """A process that starts while PostgreSQL is down says so in words, and ends."""
    return [line for line in cluster.log_lines(name) if not line.startswith(("Error: ", "DETAIL: "))]


def test_the_checks_see_a_lost_command_a_doubled_one_and_a_changed_decision(run):
    events = run[2]
    keys = [str(event.position) for event in events]
    bid, cleared = (
        next(e for e in events if e.type == kind) for kind in ("bid.submitted", "auction.cleared")
    )
    told = [Acknowledged(str(bid.position), bid.position, bid.hash)]
    changed = [
        replace(each, data={**each.data, "rule": "other"}) if each is cleared else each for each in events
    ]

    assert log_faults(events, keys, told, events) == []
    assert "is not there" in log_faults(events, [None] * len(events), told, events)[0]
    assert "1 of bid.submitted" in log_faults([*events, bid], [*keys, "again"], told, events)[0]
    assert "auction.cleared" in log_faults(changed, keys, told, events)[0]


def test_the_seed_fixes_the_kills():
    commands = Counter({"bid.submitted": 40, "clock.advanced": 90})

    assert (
        plan_kills(commands, 8, seed=1) == plan_kills(commands, 8, seed=1) != plan_kills(commands, 8, seed=2)
    )
