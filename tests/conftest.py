"""Real servers, started once for each test process. Every test gets a database of its own."""

import itertools
from contextlib import AsyncExitStack
from dataclasses import replace
from urllib.parse import urlsplit

import asyncpg
import pytest

from worker.gc_tuning import tune_gc
from worker.installation import connect
from worker.logs import configure_logging
from worker.running import running_worker
from worker.servers import connect_temporal, running_servers
from worker.settings import Settings

tune_gc()
_numbers = itertools.count()


def _in_database(url, name):
    return urlsplit(url)._replace(path=f"/{name}").geturl()


@pytest.fixture(scope="session")
async def servers(tmp_path_factory):
    configure_logging("INFO")
    async with running_servers(Settings(data_dir=tmp_path_factory.mktemp("servers"))) as endpoints:
        yield endpoints


@pytest.fixture(scope="session")
async def temporal(servers):
    return await connect_temporal(Settings(), servers)


@pytest.fixture(scope="session")
def new_database(servers):
    """Makes an empty database and returns the endpoints that lead to it."""

    async def make():
        name = f"test_{next(_numbers)}"
        owner = await asyncpg.connect(servers.database_owner_url)
        await owner.execute(f"CREATE DATABASE {name}")
        await owner.close()
        return replace(
            servers,
            database_url=_in_database(servers.database_url, name),
            database_owner_url=_in_database(servers.database_owner_url, name),
        )

    return make


@pytest.fixture
async def installation(new_database, tmp_path):
    async with connect(Settings(data_dir=tmp_path / "data"), await new_database()) as installation:
        yield installation


@pytest.fixture
async def worker(installation, temporal):
    """A running worker. `await worker.aclose()` stops it early."""
    async with AsyncExitStack() as stack:
        await stack.enter_async_context(running_worker(installation, temporal))
        yield stack


def pytest_collection_modifyitems(items):
    """The longest file starts first, so that no process is left waiting for it at the end."""
    items.sort(key=lambda item: item.path.name != "test_fifteen_years.py")
