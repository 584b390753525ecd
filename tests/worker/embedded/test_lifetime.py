"""What becomes of the embedded servers when their owner is ended from outside."""

import asyncio
import os
import signal
import sys
from contextlib import asynccontextmanager

import pytest

from tests.worker.embedded.test_servers import eventually, processes_in, query
from worker.servers import connect_temporal, running_servers, server_pids
from worker.settings import Settings

OWNER = """
import asyncio, signal, sys
from worker.servers import running_servers
from worker.settings import Settings

async def main():
    async with running_servers(Settings(data_dir=sys.argv[1])):
        await asyncio.sleep(120)

signal.signal(signal.SIGINT, signal.default_int_handler)
asyncio.run(main())
"""

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs the parent-death signal")


@asynccontextmanager
async def owner_until(data_dir, sign):
    """A command that has come as far as creating the file `sign`."""
    owner = await asyncio.create_subprocess_exec(sys.executable, "-c", OWNER, data_dir, process_group=0)
    try:
        await eventually(lambda: (data_dir / sign).exists())
        yield owner
    finally:
        if owner.returncode is None:
            owner.kill()
        await owner.wait()


async def assert_starts_again(data_dir):
    settings = Settings(data_dir=data_dir)
    async with running_servers(settings) as endpoints:
        assert not endpoints.attached
        assert await query(endpoints.database_url, "SELECT 1") == 1
        client = await connect_temporal(settings, endpoints)
        await client.start_workflow("Waiting", id=os.urandom(8).hex(), task_queue="none")
    assert processes_in(data_dir) == []


@pytest.fixture(scope="module")
def data_dir(tmp_path_factory):
    return tmp_path_factory.mktemp("data")


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL], ids=lambda s: s.name)
async def test_no_process_outlives_its_owner(data_dir, ending):
    async with owner_until(data_dir, "endpoints.json") as owner:
        assert processes_in(data_dir)
        os.killpg(owner.pid, ending)
        await owner.wait()
    await eventually(lambda: not processes_in(data_dir))
    assert server_pids(data_dir) == {}
    await assert_starts_again(data_dir)


@pytest.mark.parametrize("sign", ["temporal/temporal.db", "postgres/cluster.new/global/pg_control"])
async def test_a_kill_during_the_first_start_needs_no_repair(tmp_path, sign):
    async with owner_until(tmp_path, sign):
        pass
    await assert_starts_again(tmp_path)


async def test_a_server_that_outlived_its_owner_is_ended_at_the_next_start(data_dir):
    async with owner_until(data_dir, "endpoints.json"):
        leftover = server_pids(data_dir)["postgres"]
        os.kill(leftover, signal.SIGSTOP)  # frozen, it cannot act on its owner's death
    assert leftover in [process.pid for process in processes_in(data_dir)]
    await assert_starts_again(data_dir)
