"""One worker's, workflow's, log's or database's trouble is its own."""

import asyncio
import os
import signal
from dataclasses import replace
from unittest.mock import AsyncMock
from urllib.parse import urlsplit

import psutil
import pytest
from temporalio.bridge.worker import Worker as CoreWorker

from activities import clearing_process
from activities.messages import Scope
from events.steps.complementary import ReportRegulatedDemand
from events.steps.creation import AdvanceClock
from rehearsal.moves import ADMINISTRATOR
from rules.clearing import SolverTimeout
from tests.events.steps.conftest import played
from tests.seasons import bogota, create_live, rehearse, script
from tests.worker.conftest import SEASON, until
from tests.worker.embedded.test_servers import query
from tests.workflows.invented import one_pair
from worker import recovery, relay, running
from worker.installation import connect
from worker.relay import Relay, workflow_id
from worker.running import running_worker
from worker.settings import Settings


async def test_a_worker_polls_again_after_a_fatal_error_even_if_its_shutdown_hangs(
    installation, temporal, pair, monkeypatch
):
    poll, failed = CoreWorker.poll_activity_task, []

    async def fails_and_then_hangs(core):
        if not failed:
            failed.append(core)
            raise RuntimeError("Namespace is not found")
        return await (asyncio.Event().wait() if core is failed[0] else poll(core))

    monkeypatch.setattr(CoreWorker, "poll_activity_task", fails_and_then_hangs)
    monkeypatch.setattr(running, "_SHUTDOWN_SECONDS", 0.5)
    async with asyncio.timeout(120), running_worker(installation, temporal):
        log = await rehearse(installation, pair, until="2019-02-20")

    assert failed and log.seasons[SEASON].prequalification_closed


async def test_a_stuck_workflow_gets_a_bounded_number_of_signals_and_misses_nothing(
    installation, temporal, pair, monkeypatch
):
    async with running_worker(installation, temporal):
        log = await rehearse(installation, pair, until="2019-02-20")
    name = workflow_id(installation, Scope(log=SEASON, season=SEASON), "auction")
    follower, submit = Relay(installation, temporal), installation.command_handler.submit

    async def next_event_sends_no_signal():
        await submit(SEASON, ADMINISTRATOR, ReportRegulatedDemand(retailers=()))
        return name not in await follower.catch_up()

    await submit(SEASON, ADMINISTRATOR, AdvanceClock(to=bogota("2019-02-26 09:00")))
    assert not await next_event_sends_no_signal()
    length = (await relay.describe(temporal, name)).history_length
    monkeypatch.setattr(relay, "MAX_HISTORY_EVENTS", length // 2 + 3)
    monkeypatch.setattr(relay, "_SIGNALS_BETWEEN_LOOKS", 5)

    await until(next_event_sends_no_signal)

    assert all([await next_event_sends_no_signal() for _ in range(10)])
    with monkeypatch.context() as patch:
        patch.setattr(recovery, "wake_or_start", swept := AsyncMock())
        await recovery.start_lost(installation, temporal)
    assert "auction" not in [call.args[-1] for call in swept.call_args_list]
    async with running_worker(installation, temporal):
        await until(lambda: log.seasons[SEASON].window_opened)


@pytest.mark.parametrize("trouble", ["fails", "hangs"])
async def test_a_log_in_trouble_holds_no_other(installation, temporal, tmp_path, monkeypatch, trouble):
    ahead = one_pair(replace={"2019-": "2061-", "2020-01-01": "2062-01-01"})
    await create_live(installation, script(tmp_path / "live", **ahead))
    read = installation.ledger.read

    async def read_all_but_live(log_id):
        if log_id == "live":
            await asyncio.sleep(3600 if trouble == "hangs" else 0)
            raise ValueError("invented")
        return await read(log_id)

    monkeypatch.setattr(installation.ledger, "read", read_all_but_live)
    monkeypatch.setattr(recovery, "_SWEEP_SECONDS", 0.05)
    other = script(tmp_path / "other", **one_pair(replace={f'"{SEASON}"': '"other"'}))
    async with asyncio.timeout(60), running_worker(installation, temporal):
        assert (await rehearse(installation, other, until="2019-02-01")).seasons["other"].applications
        name = workflow_id(installation, Scope(log="other", season="other"), "auction")
        await temporal.get_workflow_handle(name).terminate()

        async def runs_again():
            return not (await temporal.get_workflow_handle(name).describe()).close_time

        await until(runs_again)


async def id_at(endpoints, settings):
    async with connect(settings, endpoints) as installation:
        return installation.id


def at(endpoints, **parts):
    urls = ("database_url", "database_owner_url")
    return replace(endpoints, **{n: urlsplit(getattr(endpoints, n))._replace(**parts).geturl() for n in urls})


async def test_a_copy_gets_its_own_queue_and_the_original_keeps_its_own_at_any_address(
    servers, new_database, temporal, pair, tmp_path
):
    settings, original = Settings(data_dir=tmp_path), await new_database()
    name, owner = urlsplit(original.database_url).path[1:], original.database_owner_url
    async with connect(settings, original) as installation, running_worker(installation, temporal):
        await rehearse(installation, pair, until="2019-02-01")

    async def copy(suffix):
        await query(servers.database_owner_url, f"CREATE DATABASE {name}_{suffix} TEMPLATE {name}")
        return at(original, path=f"/{name}_{suffix}")

    copied = await copy("copy")
    assert installation.id != await id_at(copied, settings) == await id_at(copied, settings)
    alias = replace(original, database_url=original.database_url.replace("127.0.0.1", "localhost"))
    assert alias != original and await id_at(alias, settings) == installation.id

    # Another server with the same data, as a standby is: promoted at this address, or copied to another.
    await query(owner, "UPDATE task_queues SET server = 'an earlier one'")
    assert await id_at(original, settings) == installation.id
    await query(owner, "UPDATE task_queues SET server = 'another', place = place || ' elsewhere'")
    assert await id_at(original, settings) != installation.id

    # The released version noted no address. Its workers stop for an upgrade, and run on beside a copy.
    await query(owner, "DELETE FROM task_queues")
    of_released = await copy("released")
    async with connect(settings, original) as upgraded, running_worker(upgraded, temporal):
        assert upgraded.id == installation.id
        await rehearse(upgraded, pair, until="2019-02-20")
        assert await id_at(of_released, settings) != installation.id
        # Workers that use this very server, as after a failover, are no sign of a copy.
        await query(owner, "UPDATE task_queues SET server = 'an earlier one'")
        assert await id_at(original, settings) == installation.id


@pytest.fixture
def book(monkeypatch):
    """One that is too long for the worker's own thread."""

    def out_of_time(*_, **__):
        raise SolverTimeout

    monkeypatch.setattr(clearing_process, "clear", out_of_time)
    return played("2019-02-27").season


def clearings():
    children = psutil.Process().children()
    return [
        c for c in children if c.status() != psutil.STATUS_ZOMBIE and clearing_process.__name__ in c.cmdline()
    ]


async def test_a_long_clearing_gives_the_same_award_from_a_process_of_its_own(book):
    assert await clearing_process.solve(book.book, book.limits, 600) == book.award


async def test_a_clearing_ends_with_its_activity(book):
    solving = asyncio.create_task(clearing_process.solve(book.book, book.limits, 600))
    (process,) = await until(clearings)
    os.kill(process.pid, signal.SIGSTOP)

    solving.cancel()
    await asyncio.wait([solving], timeout=60)

    assert solving.cancelled() and not process.is_running()
