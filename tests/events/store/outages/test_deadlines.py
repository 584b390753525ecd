import asyncio
from copy import copy

import pytest

from benchmarks.faults.network import Proxy
from benchmarks.faults.postgres import url_at
from events.store.connections import open_connection
from events.store.queries import UNAVAILABLE, NoAnswer
from events.store.schema import migrate
from events.store.transactions import Locks
from tests.events.store.outages.conftest import TIMEOUT, bids_in
from tests.worker.conftest import subasta
from web.service.tokens import Authenticator
from worker.backup.saving import save_backup
from worker.embedded.errors import ServerError
from worker.servers import running_servers
from worker.settings import Settings


async def test_a_frozen_server_gives_every_caller_an_answer_and_loses_nothing(
    node, process_at, template, servers, tmp_path
):
    api = await process_at(node.port)
    first = await api.receipt("first")

    with node.frozen():
        async with asyncio.timeout(90):
            *bids, ready, metrics, status, migration, backup = await asyncio.gather(
                *(api.bid("second", "101") for _ in range(30)),
                api.readiness(),
                api.metrics(),
                subasta(
                    *("status", "--check", "--json"),
                    status=2,
                    database_url=node.url,
                    database_timeout=TIMEOUT,
                    temporal_address=servers.temporal_address,
                ),
                migrate(node.owner_url, TIMEOUT),
                save_backup(node.url, template.keys, tmp_path / "backup.zip", seconds=TIMEOUT),
                return_exceptions=True,
            )

    assert {each.status_code for each in bids} == {ready.status_code} == {503}
    assert metrics["postgres"] == 1
    assert "did not answer within 1 s" in str(status)
    assert isinstance(migration, NoAnswer) and isinstance(backup, NoAnswer)
    second = await api.receipt("second", "101")
    assert await bids_in(node) == [first["hash"], second["hash"]]


async def test_a_command_does_not_wait_for_a_frozen_embedded_server(node, tmp_path, monkeypatch):
    (tmp_path / "endpoints.json").write_text(f'{{"PostgreSQL": {{"database_url": "{node.url}"}}}}')
    monkeypatch.setattr("worker.servers._try_to_own", lambda _: None)

    with node.frozen(), pytest.raises(ServerError, match="did not answer within"):
        async with running_servers(Settings(data_dir=tmp_path, database_timeout=0.2), temporal=False):
            pass


async def test_one_timeout_replaces_all_silent_connections(node, process_at, stack):
    proxy = await stack.enter_async_context(Proxy(node.port))
    api = await process_at(proxy.port)
    await asyncio.gather(*(api.installation.pool.execute("SELECT pg_sleep(0.1)") for _ in range(5)))
    proxy.silence()

    assert (await api.bid("k")).status_code == 503
    assert api.installation.pool.get_size() == 0
    assert [(await api.receipt("k"))["hash"]] == await bids_in(node)


async def test_a_failed_command_is_counted_once_wherever_it_failed(node, process_at, stack):
    proxy = await stack.enter_async_context(Proxy(node.port))
    api = await process_at(proxy.port)
    another = copy(api.season)
    another.id = "another"

    for failures, last_words in enumerate((b"FROM tokens", b"FROM seasons", b"INSERT INTO events"), start=1):
        proxy.silence_after(last_words)
        assert (await api.bid("k")).status_code == 503
        assert api.installation.command_handler.outcomes.failed == failures
    proxy.cut()
    proxy.silence_after(b"INTO seasons")
    with pytest.raises(RuntimeError, match="unavailable"):
        await another.create()

    metrics = await api.metrics()
    assert (metrics["subasta_commands_failed_total"], metrics["commands"]) == (4, 1)


async def test_a_commands_waits_share_one_deadline(node, process_at, monkeypatch):
    api = await process_at(node.port)
    ledger = api.installation.ledger

    def slow(wait):
        async def after_a_while(*arguments):
            await asyncio.sleep(0.8 * TIMEOUT)  # as when the first of two hosts is frozen
            return await wait(*arguments)

        return after_a_while

    with monkeypatch.context() as patch:
        patch.setattr(Authenticator, "authenticate", slow(Authenticator.authenticate))
        patch.setattr(ledger, "frozen_season", slow(ledger.frozen_season))
        assert (await api.bid("k")).status_code == 503

    assert await bids_in(node) == []
    assert [(await api.receipt("k"))["hash"]] == await bids_in(node)


async def test_a_commit_whose_answer_is_lost_is_not_doubled(node, process_at, stack):
    proxy = await stack.enter_async_context(Proxy(node.port))
    api = await process_at(proxy.port)
    proxy.silence_after(b"COMMIT\0")

    assert (await api.bid("k")).status_code == 503
    recorded = await bids_in(node)
    assert [(await api.receipt("k"))["hash"]] == recorded == await bids_in(node)


@pytest.mark.parametrize("version", ["oldest", "embedded"])
@pytest.mark.parametrize("state", ["active", "idle in transaction"])
async def test_a_stuck_holder_loses_the_lock_to_a_waiter(version, state, template, servers, stack, tmp_path):
    if version == "oldest":
        url = (await stack.enter_async_context(template.node.copy(tmp_path / "node"))).url
    else:
        url = servers.database_url
    holder, waiter, name = await open_connection(url, 600), await open_connection(url), tmp_path.name
    stack.callback(holder.terminate)
    stack.callback(waiter.terminate)
    await Locks(600).begin_holding(holder, name)
    if state == "active":
        await holder.prepare("SELECT 1")
    query = "SELECT state FROM pg_stat_activity WHERE pid = $1"
    assert await waiter.fetchval(query, holder.get_server_pid()) == state

    locks = Locks(TIMEOUT)
    await locks.pass_through(waiter, name)

    assert locks.holders_ended >= 1
    with pytest.raises(UNAVAILABLE):
        await holder.execute("COMMIT")


async def test_a_process_that_stops_in_mid_bid_holds_up_no_other(node, process_at, stack):
    proxy = await stack.enter_async_context(Proxy(node.port))
    stopped, healthy = await process_at(proxy.port, database_timeout=600), await process_at(node.port)
    proxy.silence_after(b"INSERT INTO events")
    lost = asyncio.create_task(stopped.bid("lost"))
    await proxy.silenced.wait()

    receipt = await healthy.receipt("k", who="Buyer")

    proxy.cut()
    assert (await lost).status_code == 503
    assert await bids_in(node) == [receipt["hash"]]
    assert (await healthy.metrics())["subasta_lock_holders_ended_total"] >= 1


async def test_long_work_goes_on_while_the_server_works_and_ends_when_it_is_silent(node, stack):
    proxy = await stack.enter_async_context(Proxy(node.port))
    connection = await open_connection(url_at(proxy.port), TIMEOUT, long_work=True)
    stack.callback(connection.terminate)

    assert await connection.fetchval("SELECT 7 FROM pg_sleep($1)", 1.6 * TIMEOUT) == 7
    proxy.silence()
    with pytest.raises(NoAnswer):
        await connection.fetchval("SELECT 7")
