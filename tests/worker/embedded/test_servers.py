"""The embedded servers, seen from the process that owns them."""

import asyncio
import os
import shutil
import signal
import stat
import subprocess
from contextlib import asynccontextmanager

import asyncpg
import httpx
import psutil
import pytest

from worker.embedded.processes import folder_tag
from worker.servers import (
    PostgresServer,
    ServerError,
    TemporalServer,
    connect_temporal,
    postgres_bin_dir,
    running_servers,
    server_pids,
)
from worker.settings import Settings


@asynccontextmanager
async def connected(url, **options):
    connection = await asyncpg.connect(url, **options)
    try:
        yield connection
    finally:
        await connection.close()


async def query(url, sql, **options):
    async with connected(url, **options) as connection:
        return await connection.fetchval(sql)


def processes_in(folder):
    """By their working folder or, where a container hides that, by their title."""
    return [
        process
        for process in psutil.process_iter(["cwd", "cmdline"])
        if (process.info["cwd"] or "").startswith(str(folder.resolve()))
        or folder_tag(folder / "postgres") in " ".join(process.info["cmdline"] or ())
    ]


async def eventually(condition):
    async with asyncio.timeout(60):
        while not condition():  # noqa: ASYNC110
            await asyncio.sleep(0.005)


@pytest.fixture(scope="module")
def settings(tmp_path_factory):
    """A long path with awkward characters, below a private folder."""
    return Settings(data_dir=tmp_path_factory.mktemp("private") / ("año 2019 'a' #1?%20 " + "x" * 120))


async def test_the_application_role_has_no_power_and_strangers_cannot_connect(settings):
    async with running_servers(settings, temporal=False) as endpoints:
        url = endpoints.database_url
        assert endpoints.temporal_address is None and list(server_pids(settings.data_dir)) == ["postgres"]
        assert await query(url, "SELECT current_user || '@' || current_database()") == "subasta_app@subasta"
        assert await query(url, "SHOW fsync") == "on"
        assert await query(url, "SELECT '2019-10-22 12:00Z'::timestamptz AT TIME ZONE 'America/Bogota'")
        for statement in ("CREATE TABLE t ()", "CREATE TEMP TABLE t ()", "CREATE SCHEMA s", "CREATE ROLE r"):
            with pytest.raises(asyncpg.InsufficientPrivilegeError):
                await query(url, statement)
        for role in ("subasta_app", "subasta_owner"):
            with pytest.raises(asyncpg.InvalidPasswordError):
                await query(url, "SELECT 1", user=role, password="wrong")
        assert stat.S_IMODE((settings.data_dir / "endpoints.json").stat().st_mode) == 0o600
        assert stat.S_IMODE((settings.data_dir / "postgres").stat().st_mode) == 0o700
        assert stat.S_IMODE(settings.data_dir.parent.stat().st_mode) == 0o700
        assert "postgresql" not in repr(endpoints)


async def test_the_servers_listen_on_loopback_only_and_serve_the_ui_and_dumps(settings):
    async with running_servers(settings) as endpoints:
        assert await query(endpoints.database_url, "SHOW listen_addresses") == "127.0.0.1"
        sockets = psutil.Process(server_pids(settings.data_dir)["temporal"]).net_connections()
        assert {socket.laddr.ip for socket in sockets if socket.status == "LISTEN"} == {"127.0.0.1"}
        async with httpx.AsyncClient(trust_env=False) as browser:
            assert (await browser.get(endpoints.temporal_ui_url)).status_code == 200
        dump = [postgres_bin_dir() / "pg_dump", endpoints.database_owner_url]
        assert b"dump complete" in await asyncio.to_thread(subprocess.check_output, dump)


async def test_no_process_outlives_an_exception(settings):
    with pytest.raises(LookupError):
        async with running_servers(settings):
            assert processes_in(settings.data_dir)
            raise LookupError
    assert processes_in(settings.data_dir) == []


async def test_killed_servers_come_back_at_the_same_address_with_their_data(settings):
    async with running_servers(settings) as endpoints:
        await query(endpoints.database_owner_url, "CREATE TABLE kept AS SELECT 7 AS value")
        client = await connect_temporal(settings, endpoints)
        workflow = await client.start_workflow("Waiting", id="kept", task_queue="none")
        # A busy backend does not notice that its server died, and would block the next start.
        busy = await asyncpg.connect(endpoints.database_url)
        work = asyncio.create_task(busy.execute("DO $$ BEGIN FOR i IN 1..2e9 LOOP END LOOP; END $$"))
        await asyncio.sleep(0.05)
        killed = server_pids(settings.data_dir)
        for pid in killed.values():
            os.kill(pid, signal.SIGKILL)
        await eventually(lambda: not killed.items() & server_pids(settings.data_dir).items())
        async with running_servers(settings):  # attaching waits until both answer
            assert await query(endpoints.database_owner_url, "SELECT value FROM kept") == 7
            assert (await workflow.describe()).run_id == workflow.result_run_id
        with pytest.raises(asyncpg.ConnectionDoesNotExistError):
            await work


async def test_of_two_commands_started_together_one_owns_the_servers_and_one_attaches(settings):
    both_inside = asyncio.Barrier(2)

    async def command():
        async with running_servers(settings) as endpoints:
            await both_inside.wait()
            return endpoints

    first, second = await asyncio.gather(command(), command())
    assert {first.attached, second.attached} == {True, False}
    assert (first.database_url, first.temporal_address) == (second.database_url, second.temporal_address)


async def test_a_second_command_is_told_what_the_first_does_not_run(settings):
    async with running_servers(settings, temporal=False) as endpoints:
        with pytest.raises(ServerError, match="without an embedded Temporal"):
            async with running_servers(settings):
                pass
        with pytest.raises(ServerError, match="already running"):
            await PostgresServer(settings.data_dir / "postgres").start()
        assert await query(endpoints.database_url, "SELECT 1") == 1


async def test_each_server_is_external_or_embedded_on_its_own(settings, tmp_path):
    async with TemporalServer(tmp_path / "external", namespace="auctions") as temporal:
        given = {"temporal_address": temporal.address, "temporal_namespace": "auctions"}
        mixed = Settings(data_dir=settings.data_dir, **given)
        async with running_servers(mixed) as endpoints:
            assert list(server_pids(mixed.data_dir)) == ["postgres"]
            client = await connect_temporal(mixed, endpoints)
            assert (await client.count_workflows()).count == 0
            external = Settings(data_dir=tmp_path / "unused", database_url=endpoints.database_url, **given)
            async with running_servers(external) as outside:
                assert (outside.database_url, outside.database_owner_url) == (endpoints.database_url, None)
            assert not external.data_dir.exists()
            with pytest.raises(ServerError, match="Cannot connect to Temporal"):
                await connect_temporal(Settings(temporal_tls=True, **given), endpoints)


async def test_a_copy_of_the_folder_starts_even_without_passwords_and_temporals_database(settings, tmp_path):
    async with running_servers(settings) as endpoints:
        await query(endpoints.database_owner_url, "CREATE TABLE copied AS SELECT 8 AS value")
    copy = Settings(data_dir=shutil.copytree(settings.data_dir, tmp_path / "copy"))
    (copy.data_dir / "postgres/cluster/passwords.json").unlink()
    (copy.data_dir / "temporal/temporal.db").unlink()
    async with running_servers(settings), running_servers(copy) as endpoints:
        assert await query(endpoints.database_owner_url, "SELECT value FROM copied") == 8
        client = await connect_temporal(copy, endpoints)
        assert (await client.count_workflows()).count == 0


async def test_a_server_that_cannot_start_shows_its_log_and_takes_the_other_down(tmp_path):
    (tmp_path / "temporal").mkdir()
    (tmp_path / "temporal/temporal.db").write_text("damaged " * 100)
    with pytest.raises(ServerError, match=r"(?s)Temporal ended .* not a database"):
        async with running_servers(Settings(data_dir=tmp_path)):
            pass
    assert (tmp_path / "temporal/temporal.db").read_text().startswith("damaged")
    assert processes_in(tmp_path) == []


async def test_a_file_in_place_of_the_data_folder_is_a_clear_error(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(ServerError, match="as the data folder"):
        async with running_servers(Settings(data_dir=tmp_path / "file")):
            pass
