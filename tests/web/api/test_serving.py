"""`subasta serve` and its companions, as processes."""

import asyncio
import json
import os
import signal
import socket
import sys
from asyncio.subprocess import PIPE
from contextlib import asynccontextmanager
from datetime import UTC, datetime

import httpx
import psutil

from benchmarks.bids_season import purchase
from tests.web.api.site import ok, problem
from web.serving import listen
from worker.running import running_worker


async def start(*arguments, stderr=PIPE, **settings):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("SUBASTA_")}
    environment |= {f"SUBASTA_{name.upper()}": str(value) for name, value in settings.items()}
    command = [sys.executable, "-c", "from cli.main import run; run()", *map(str, arguments)]
    return await asyncio.create_subprocess_exec(*command, stdout=PIPE, stderr=stderr, env=environment)


async def run(*arguments, status=0, **settings):
    process = await start(*arguments, **settings)
    out, err = await process.communicate()
    assert process.returncode == status and b"Traceback" not in err, err
    return (err if status else out).decode()


@asynccontextmanager
async def running(log, *arguments, stop=signal.SIGTERM, **settings):
    """Gives what it printed at its start. It must then stop cleanly, with all that it started."""
    with log.open("wb") as stderr:
        process = await start(*arguments, stderr=stderr, **settings)
    try:
        async with asyncio.timeout(120):
            greeting = (await process.stdout.readuntil(b"Ctrl-C stops it.")).decode()
        children = psutil.Process(process.pid).children(recursive=True)
        yield greeting
    finally:
        if process.returncode is None:
            process.send_signal(stop)
        async with asyncio.timeout(120):
            await process.wait()
    assert process.returncode == 0, log.read_text()
    assert not [each for each in children if each.is_running() and each.status() != psutil.STATUS_ZOMBIE]


def client_of(greeting):
    return httpx.AsyncClient(base_url=greeting.splitlines()[0].split()[-1], timeout=120, trust_env=False)


async def test_serve_starts_from_nothing_lets_in_a_first_administrator_and_leaves_no_process(tmp_path):
    data = ("--data", tmp_path / "data")
    async with (
        running(tmp_path / "log", "serve", *data, "--port", 0, stop=signal.SIGINT) as greeting,
        client_of(greeting) as client,
    ):
        assert f"subasta token issue --data {data[1]} --role administrator" in greeting
        issued, rotated = await asyncio.gather(
            run("token", "issue", *data, "--role", "administrator", "--name", "First", "--json"),
            run("keys", "rotate", *data, "--json"),
        )
        client.headers["Authorization"] = f"Bearer {json.loads(issued)['token']}"
        assert ok(await client.get("/v1/me"))["actor"]["name"] == "First"
        assert ok(await client.get("/v1/public/keys"))["keys"][1] == json.loads(rotated)
        await run("token", "revoke", json.loads(issued)["id"], *data)
        problem(await client.get("/v1/me"), 401)


async def test_a_busy_port_or_a_wrong_folder_is_a_clear_error_that_starts_nothing(tmp_path):
    data = ("--data", tmp_path / "data")
    with listen("127.0.0.1", 0) as taken:
        busy, absent = await asyncio.gather(
            run("serve", *data, "--port", taken.getsockname()[1], status=2),
            run("keys", "show", *data, status=2),
        )
    assert "Address already in use" in busy and "There is no installation" in absent
    assert not data[1].exists()


async def test_bids_are_taken_while_temporal_and_the_worker_are_down(site, temporal, tmp_path):
    season, installation = await site.live_season(), site.installation
    await season.create()
    await season.apply("Buyer")
    async with running_worker(installation, temporal):
        await season.open_window()
    shared = {"database_url": installation.endpoints.database_url, "keys_dir": installation.settings.keys_dir}

    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        down = f"127.0.0.1:{closed.getsockname()[1]}"
        async with (
            running(tmp_path / "api", "serve", "--port", 0, **shared, temporal_address=down) as greeting,
            client_of(greeting) as season.client,
        ):
            receipt = (await season.post("Buyer", "bids", purchase("Buyer", "150")))["receipt"]
            closes = await season.bring_forward("bids_close")
            await asyncio.sleep((closes - datetime.now(UTC)).total_seconds() + 0.01)
            late = await season.send("Buyer", "POST", "bids", json=purchase("Buyer", "1"))
            assert problem(late, 409)["code"] == "late" and not await season.events("window.closed")

    season.client, up = site.public, installation.endpoints.temporal_address
    async with running(tmp_path / "worker", "worker", **shared, temporal_address=up):
        book = await season.open_bids()
    (close,) = await season.events("window.closed")
    assert [each["commitment"] for each in close["body"]["data"]["bids"]] == [receipt["commitment"]]
    assert [each["price"] for each in book["purchases"]] == ["150"]


async def test_migrate_needs_the_owner(new_database):
    endpoints = await new_database()
    refused, done = await asyncio.gather(
        run("migrate", status=2, database_url=endpoints.database_url),
        run(
            "migrate",
            "--json",
            database_url=endpoints.database_url,
            database_owner_url=endpoints.database_owner_url,
        ),
    )
    assert "SUBASTA_DATABASE_OWNER_URL" in refused and "0002_access.sql" in json.loads(done)["applied"]


def test_an_answer_is_not_held_back_by_nagles_algorithm():
    with listen("127.0.0.1", 0) as listener, socket.create_connection(listener.getsockname()):
        accepted, _ = listener.accept()
        with accepted:
            assert accepted.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
