"""Which tests `make quick` runs, and that none of them gets to start a server."""

import os
import subprocess
import sys
from pathlib import Path

TESTS = """
import subprocess, sys
import pytest
from temporalio.testing import WorkflowEnvironment
from worker.servers import running_servers
from worker.settings import Settings

def test_plain(): ...

def test_by_fixture(installation): ...

@pytest.mark.servers
def test_by_mark(): ...

async def test_in_process(tmp_path):
    async with running_servers(Settings(data_dir=tmp_path)): ...

def test_in_a_child_whose_failure_is_ignored(tmp_path):
    subprocess.run([sys.executable, "-c", "from cli.main import run; run()", "demo", "--data", tmp_path])

async def test_time_skipping():
    await WorkflowEnvironment.start_time_skipping(test_server_existing_path="absent")
"""


def test_server_tests_are_left_out_and_a_quick_one_that_starts_a_server_fails(tmp_path):
    (tmp_path / "test_invented.py").write_text(TESTS)
    options = [
        "-p",
        "pytest_asyncio.plugin",
        "-p",
        "tests.conftest",
        "-o",
        "asyncio_mode=auto",
        "-o",
        "markers=servers",
        "-m",
        "not servers",
        # Otherwise it would spend its time deleting the folders of earlier runs.
        f"--basetemp={tmp_path / 'own'}",
    ]
    environment = os.environ | {
        "PYTHONPATH": str(Path(__file__).parents[1]),
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
    }

    done = subprocess.run(
        [sys.executable, "-m", "pytest", "--tb=line", *options],
        cwd=tmp_path,
        env=environment,
        capture_output=True,
        text=True,
    )

    assert "3 failed, 1 passed, 2 deselected" in done.stdout
    assert done.stdout.count("Give it @pytest.mark.servers") >= 3
