import asyncio

import pytest

from benchmarks.faults.network import Proxy
from benchmarks.faults.postgres import start_pair
from tests.events.store.outages.conftest import bids_in
from tests.worker.conftest import until

WAITING = "FROM pg_stat_activity WHERE wait_event = 'SyncRep'"


@pytest.fixture
async def pair(template, tmp_path, stack):
    primary = template.node.copy(tmp_path / "primary")
    stack.push_async_callback(primary.crash)
    standby = await start_pair(primary, tmp_path / "standby")
    stack.push_async_callback(standby.crash)
    return primary, standby


async def sealed(api):
    return [each for each in (await api.season.get("Seller", "bids"))["items"] if each["company"] == "Seller"]


async def test_nothing_is_signed_that_the_standby_lacks(pair, process_at):
    primary, standby = pair
    api = await process_at(primary.port, standby.port)
    kept = await api.receipt("kept", who="Buyer")
    await standby.stop()
    assert (await api.bid("k")).status_code == 503
    await primary.stop()
    await primary.start()
    assert len(await bids_in(primary)) == 2  # the restart has made it visible
    await until(lambda: api.installation.pool.get_size() == 0)

    answers = await asyncio.gather(
        api.bid("k"),
        api.season.send("Seller", "GET", "receipts?application=Project"),
        api.season.send("Seller", "GET", "checkpoints"),
        api.season.send("Seller", "GET", "bundle"),
    )

    assert [each.status_code for each in answers] == [503] * 4
    assert await sealed(api)
    await api.until_unready_for("writes")
    assert await primary.ask(f"SELECT count(*) {WAITING}") <= 2

    await primary.crash()
    await standby.start()
    await standby.promote()
    await api.until_ready()
    assert not await sealed(api)
    again = await api.receipt("k")
    assert await bids_in(standby) == [kept["hash"], again["hash"]]


async def test_a_cancelled_wait_for_the_standby_gives_no_receipt_until_it_is_back(pair, process_at):
    primary, standby = pair
    api = await process_at(primary.port, database_timeout=60)
    await standby.stop()
    bid = asyncio.create_task(api.bid("k"))
    await until(lambda: primary.ask(f"SELECT pg_cancel_backend(pid) {WAITING}"))

    assert (await bid).status_code == 503
    await standby.start()
    receipt = await api.receipt("k")
    await primary.crash()
    await standby.promote()
    assert await bids_in(standby) == [receipt["hash"]]


async def test_a_log_that_went_back_and_grew_to_the_same_length_is_read_again(pair, process_at, stack):
    primary, standby = pair
    await standby.stop()
    await primary.ask("ALTER SYSTEM SET synchronous_standby_names = ''")
    await primary.ask("SELECT pg_reload_conf()")
    address = await stack.enter_async_context(Proxy(primary.port))
    reader, writer = await process_at(address.port), await process_at(address.port)
    lost = await writer.receipt("lost")
    assert await sealed(reader)

    await primary.crash()
    await standby.start()
    await standby.promote()
    other = await (await process_at(standby.port)).receipt("other", who="Buyer")
    address.target = standby.port

    assert other["position"] == lost["position"]
    assert not await sealed(reader)
    assert (await reader.metrics())["subasta_log_rewinds_total"] == 1
    later = await writer.receipt("later")
    assert await bids_in(standby) == [other["hash"], later["hash"]]


async def test_after_a_switchover_bids_find_the_new_primary(pair, process_at, stack):
    old, new = pair
    address = await stack.enter_async_context(Proxy(old.port))
    by_address, by_list = await process_at(address.port), await process_at(old.port, new.port)
    receipts = [await by_address.receipt("before")]
    await old.stop()
    await new.promote()
    old.follow(new)
    await old.start()

    assert (await by_address.bid("moved", "101")).status_code == 503
    await by_address.until_unready_for("writes")
    address.target = new.port
    receipts += [await by_address.receipt("moved", "101"), await by_list.receipt("listed", "102")]
    with old.frozen():
        receipts.append(await (await process_at(old.port, new.port)).receipt("past a frozen host", "103"))

    assert await bids_in(new) == [each["hash"] for each in receipts]
