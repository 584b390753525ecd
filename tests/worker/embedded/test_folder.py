"""One data folder through its disasters, with the commands that an operator would type."""

import os
import re
import signal

import httpx

from events.steps.creation import AdvanceClock
from rehearsal.moves import ADMINISTRATOR
from tests.seasons import assert_replays, bogota, rehearse
from tests.worker.conftest import SEASON, started, subasta, until
from tests.worker.embedded.test_servers import processes_in
from worker.installation import open_installation
from worker.running import running_worker
from worker.servers import connect_temporal, running_servers, server_pids
from worker.settings import Settings


async def test_with_temporals_database_deleted_one_command_starts_the_workflows_again(pair, tmp_path):
    settings = Settings(data_dir=tmp_path / "data")
    async with open_installation(settings) as installation:
        async with running_worker(installation, await connect_temporal(settings, installation.endpoints)):
            await rehearse(installation, pair, until="2019-02-26 09:00")
        await installation.command_handler.submit(
            SEASON, ADMINISTRATOR, AdvanceClock(to=bogota("2019-02-26 10:00"))
        )
    (settings.data_dir / "temporal" / "temporal.db").unlink()

    recovered = await subasta("recover", "--data", settings.data_dir, "--json")

    assert [name.split("/")[1] for name in recovered["started"]] == ["auction", "contracts", "guarantees"]
    assert (recovered["running"], recovered["recorded"]) == ([], 1)
    async with open_installation(settings) as installation:
        assert (await installation.ledger.season(SEASON))[1].window_closed_at
        async with running_worker(installation, await connect_temporal(settings, installation.endpoints)):
            log = await rehearse(installation, pair, months=1)
        assert list(log.accounts["C1"].statements) == ["2020-02"]
        await assert_replays(installation, SEASON, tmp_path)


async def test_serve_outlives_the_command_that_started_its_servers_and_the_death_of_each(tmp_path):
    data, other = tmp_path / "data", tmp_path / "other"

    async def ready(after):
        """With other processes than `after`."""
        now = server_pids(data)
        return len(now) == 2 and not after & set(now.values()) and (await http.get("/readyz")).is_success

    first = running_servers(Settings(data_dir=data))
    await first.__aenter__()
    async with started("serve", "--data", data, "--port", 0) as serve:
        try:
            url = re.search(r"http://\S+", (await serve.stdout.readline()).decode())[0]
            pids = set(server_pids(data).values())
        finally:
            await first.__aexit__(None, None, None)
        async with httpx.AsyncClient(base_url=url, timeout=60, trust_env=False) as http:
            await until(lambda: ready(after=pids))
            pids = set(server_pids(data).values())
            for pid in pids:
                os.kill(pid, signal.SIGKILL)
            await until(lambda: ready(after=pids))

        assert "There is no season yet" in await subasta("status", "--data", data)
        await subasta("backup", tmp_path / "backup.zip", "--data", data)
    assert processes_in(data) == []

    await subasta("restore", tmp_path / "backup.zip", "--data", other)
    (key,) = (other / "keys").iterdir()
    assert key.read_text() == (data / "keys" / key.name).read_text()


async def test_a_mistyped_folder_is_not_made_into_an_empty_installation(tmp_path):
    failed = await subasta("backup", tmp_path / "backup.zip", "--data", tmp_path / "dta", "--json", status=2)

    assert "no installation" in failed["error"] and not any(tmp_path.iterdir())
