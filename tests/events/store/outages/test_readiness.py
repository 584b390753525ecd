import shutil

import pytest

from benchmarks.faults.disk import CannotMount, small_disk
from events.store import ledger, queries
from events.store.connections import open_connection
from events.store.transactions import Locks
from tests.events.store.outages.conftest import bids_in
from tests.worker.conftest import subasta, until
from worker.monitoring.health import check_health


async def test_a_full_disk_shows_in_every_monitor_and_mends_by_itself(
    template, process_at, servers, stack, tmp_path
):
    try:
        disk = stack.enter_context(small_disk(tmp_path / "disk"))
    except CannotMount as error:
        pytest.skip(f"needs to mount a tmpfs: {error}")
    node = await stack.enter_async_context(template.node.copy(disk.folder / "node"))
    api = await process_at(node.port, database_disk=disk.folder)
    await api.until_ready()

    with disk.full():
        await api.until_unready_for("writes")
        taken = []
        while (response := await api.bid(f"k{len(taken)}")).is_success:  # pages that had room left
            taken.append(response.json()["receipt"]["hash"])
        metrics = await api.metrics()
        status = await subasta(
            *("status", "--check", "--json"),
            status=1,
            database_url=node.url,
            database_disk=disk.folder,
            keys_dir=template.keys,
            temporal_address=servers.temporal_address,
        )

    assert response.status_code == 503
    assert [metrics[name] for name in ("writes", "disk", "commands", "subasta_commands_failed_total")] == [
        1
    ] * 4
    assert metrics["subasta_disk_free_bytes"] < 1 << 20
    assert {"writes", "disk"} <= set(status["health"]["problems"])
    await api.until_ready()
    last = await api.receipt("last")
    assert await bids_in(node) == [*taken, last["hash"]]
    assert not api.installation.command_handler.outcomes.failing


async def test_a_stuck_lock_fails_readiness_and_is_freed_though_no_bid_arrives(node, process_at, stack):
    api, holder = await process_at(node.port), await open_connection(node.url, 600)
    stack.callback(holder.terminate)
    # The superuser's session cannot be ended, so it shows for as long as it lasts.
    foreign = await open_connection(node.owner_url, 600)
    stack.callback(foreign.terminate)
    await Locks(600).begin_holding(foreign, "live")
    await api.until_unready_for("lock")
    foreign.terminate()
    await Locks(600).begin_holding(holder, "live")

    async def ended_by_probes():
        await api.readiness()
        return holder.is_closed()

    await until(ended_by_probes)
    await api.until_ready()


async def test_a_process_is_ready_only_with_the_log_folded(node, process_at, stack, monkeypatch):
    for module in (ledger, queries):
        monkeypatch.setattr(module, "PAGE", 2)
    api = await process_at(node.port)
    with monkeypatch.context() as patch:
        patch.setattr(ledger, "fold", lambda *_: 1 / 0)
        await api.installation.ledger.fold_all()
        await api.until_unready_for("fold")
        assert (await api.metrics())["fold"] == 1

    await api.until_ready()
    assert api.installation.ledger.is_folded("live")
    other = await process_at(node.port)
    receipts = [await other.receipt(f"k{number}") for number in range(5)] + [
        await api.receipt("pages behind")
    ]
    assert await bids_in(node) == [each["hash"] for each in receipts]


async def test_a_lost_key_file_is_a_problem_while_the_process_still_signs(
    node, process_at, template, temporal, tmp_path
):
    keys = shutil.copytree(template.keys, tmp_path / "keys")
    api = await process_at(node.port, keys_dir=keys)
    shutil.rmtree(keys)

    assert "signing_key" in (await check_health(api.installation, temporal)).problems
    await api.until_ready()
    await (await process_at(node.port)).installation.ledger.keyring.rotate(api.installation.pool)
    await api.until_unready_for("signing_key")
