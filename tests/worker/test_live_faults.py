"""The live fault run in its short form, and that each of its checks can fail."""

import asyncio
from collections import Counter
from contextlib import nullcontext
from dataclasses import replace
from types import SimpleNamespace

import pytest

from benchmarks.faults.checks import award_faults, bundle_faults, command_faults
from benchmarks.faults.deployment import Deployment
from benchmarks.faults.kinds import KINDS, Kind
from benchmarks.faults.live import Fault, live_run, plan_faults
from benchmarks.faults.monitors import MONITORS, NotGreen
from benchmarks.faults.season import Step
from events.store.queries import stream_events

pytestmark = pytest.mark.servers
FAULTS = [Fault("silence-lock-holder", "", 0), Fault("failover-standby-behind", "", 0.02)]


@pytest.fixture(scope="module")
async def played(tmp_path_factory):
    deployment = Deployment(tmp_path_factory.mktemp("live-faults"), timeout=2, small_disks=False)
    async with live_run(deployment) as run:
        await run.play([*[None] * 5, *FAULTS, *[None] * 5], seed=1)
        yield SimpleNamespace(run=run, deployment=deployment, outcome=await run.outcome())


def test_the_monitors_show_each_fault_and_no_command_is_lost_or_doubled(played):
    assert played.outcome.faults == []
    assert [(each.kind, each.step) for each in played.run.made] == [(each.kind, "bidding") for each in FAULTS]
    assert played.outcome.kinds["failover-standby-behind"].keys() >= set(MONITORS)
    assert all(played.outcome.counts[name] for name in ("resent", "withdrawals", "refused"))


async def test_a_fault_that_no_monitor_shows_fails_the_run(played, monkeypatch):
    unseen = Kind(lambda *_: nullcontext(), signs=("signing_key",))
    made = await played.run.disturb(
        Step("rest", lambda: asyncio.sleep(0)), Fault("unseen", "", 0), unseen, 0.5
    )
    monkeypatch.setattr(played.run, "made", [made])

    assert (await played.run.outcome()).faults == [
        "unseen, in rest, was not shown by /readyz, /metrics, status."
    ]


async def test_the_monitors_are_not_green_while_something_is_wrong(played):
    with played.deployment.standby.node.frozen():
        await played.run.monitors.watch(["/readyz"], ["writes"], enough=1, seconds=60)
        with pytest.raises(NotGreen, match="writes"):
            await played.run.monitors.until_green(0)


async def test_the_checks_see_a_lost_command_a_doubled_one_and_a_foreign_receipt(played):
    await played.run.monitors.until_green(60)
    answers = played.run.callers.answers
    events = [event async for event in stream_events(played.run.own.pool, "live")]
    bid = next(each for each in events if each.type == "bid.submitted")
    told = next(each for each in answers if each["position"] == bid.position)
    foreign = told | {"receipt": told["receipt"] | {"hash": "0" * 64}}

    (lost,) = command_faults([each for each in events if each is not bid], answers)
    (other,) = command_faults([replace(e, hash="0" * 64) if e is bid else e for e in events], answers)
    (doubled,) = command_faults([*events, replace(bid, position=len(events) + 1)], answers)

    assert lost == other == f"The command acknowledged as event {bid.position} is not there."
    assert "bid.submitted, is a double" in doubled
    assert "Of 1 receipts, 0 are in the bundle." in bundle_faults(
        played.deployment.folder / "bundle.zip", [foreign]
    )


async def test_the_checks_see_an_award_at_a_replaced_price_and_a_withdrawn_bid_in_the_book(played):
    (season,) = played.run.seasons
    book, contracts = (
        (await season.get("Administrator", "award"))["book"],
        await season.contracts("Administrator"),
    )
    winner = contracts[0]["project"]
    replaced = season.standing | {winner: (season.standing[winner][0], "99")}
    withdrawn = {who: bid for who, bid in season.standing.items() if who != winner}

    for standing in (replaced, withdrawn):
        in_book, in_contract, *_ = award_faults(standing, book, contracts)
        assert "the opened book has" in in_book and "not at its seller's last price" in in_contract


def test_the_seed_fixes_the_faults_and_every_kind_comes():
    plan = plan_faults([*KINDS], 92, seed=1)

    assert plan == plan_faults([*KINDS], 92, seed=1) != plan_faults([*KINDS], 92, seed=2)
    made = Counter(fault.kind for season in plan for fault in season if fault)
    assert made == {name: 2 * kind.weight for name, kind in KINDS.items()}
