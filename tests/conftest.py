"""Real servers, started once for each test process. Every test gets a database of its own.

A test is marked `servers`, and left out of `make quick`, if it uses a server's fixture, however indirectly.
One that starts its own needs that mark or a place in `_START_THEIR_OWN`, and fails without.
"""

import itertools
import os
import tempfile
from contextlib import AsyncExitStack
from dataclasses import replace
from pathlib import Path
from urllib.parse import urlsplit

import asyncpg
import pytest
from temporalio.testing import WorkflowEnvironment

from tests.server_guard import sitecustomize as guard
from worker.gc_tuning import tune_gc
from worker.installation import connect
from worker.logs import configure_logging
from worker.running import running_worker
from worker.servers import connect_temporal, running_servers
from worker.settings import Settings

tune_gc()
_numbers = itertools.count()
_SERVER_FIXTURES = {"servers", "browser"}
# Beginnings of test ids.
_START_THEIR_OWN = (
    "tests/cli/test_rehearse.py",
    "tests/web/api/test_serving.py",
    "tests/worker/embedded/",
    "tests/worker/test_faults.py",
)
_EXCEPT = {
    "test_a_busy_port_or_a_wrong_folder_is_a_clear_error_that_starts_nothing",
    "test_a_file_in_place_of_the_data_folder_is_a_clear_error",
    "test_a_mistyped_folder_is_not_made_into_an_empty_installation",
    "test_an_answer_is_not_held_back_by_nagles_algorithm",
    "test_the_seed_fixes_the_kills",
}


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


@pytest.hookimpl(tryfirst=True)  # before -m selects
def pytest_collection_modifyitems(items):
    for item in items:
        listed = item.nodeid.startswith(_START_THEIR_OWN) and item.name not in _EXCEPT
        if listed or _SERVER_FIXTURES.intersection(item.fixturenames):
            item.add_marker(pytest.mark.servers)
    # The longest file starts first, so that no process is left waiting for it at the end.
    items.sort(key=lambda item: item.path.name != "test_fifteen_years.py")


def _guarded(item):
    """Runs a phase of a test. A quick one fails for trying to start a server, even if it hides the error."""
    if item.get_closest_marker("servers"):
        return (yield)
    with tempfile.NamedTemporaryFile("r") as attempts, pytest.MonkeyPatch.context() as patch:
        patch.setenv(guard.ATTEMPTS, attempts.name)
        patch.setenv("PYTHONPATH", str(Path(guard.__file__).parent), prepend=os.pathsep)
        # The SDK starts these from Rust, where the guard does not see them.
        for start in ("start_local", "start_time_skipping"):
            patch.setattr(WorkflowEnvironment, start, lambda **_: guard.refuse("Temporal's test server"))
        try:
            return (yield)
        finally:
            if program := attempts.readline().strip():
                pytest.fail(f"This test starts a server ({program}). Give it @pytest.mark.servers.")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item):
    return (yield from _guarded(item))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    return (yield from _guarded(item))
