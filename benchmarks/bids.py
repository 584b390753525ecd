"""1,000 sealed bids from 100 clients in a live season's last seconds: `python -m benchmarks.bids`.

It runs `subasta serve` as it ships, with the worker in the same process, and exits with 1 on a miss.
Then, on a new server, one hostile company loads it. `rush` or `hostile` as an argument runs that part alone.
"""

import asyncio
import json
import re
import sys
import tempfile
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import asyncpg
import httpx
import psutil

from benchmarks import bids_hostile
from benchmarks.bids_season import Json, LiveSeason, purchase, sale
from events.crypto.signing import Receipt
from web.service.tokens import TokenRequest, issue
from worker.installation import open_installation
from worker.settings import Settings

CLIENTS, BIDS_EACH = 100, 10
LAST_SECONDS = 10
LEAST_RATE, MOST_P99, MOST_WAIT = 300, 1.0, 1.0


class Answer(NamedTuple):
    status: int
    body: bytes
    seconds: float


@asynccontextmanager
async def running_server(data: Path) -> AsyncIterator[tuple[httpx.URL, psutil.Process]]:
    command = [str(Path(sys.executable).with_name("subasta")), "serve", "--data", str(data), "--port", "0"]
    with (data / "serve.log").open("wb") as log:
        process = await asyncio.create_subprocess_exec(*command, stdout=asyncio.subprocess.PIPE, stderr=log)
    try:
        assert process.stdout
        if not (line := (await process.stdout.readline()).decode()):
            raise RuntimeError((data / "serve.log").read_text())
        yield httpx.URL(line.split()[-1]), psutil.Process(process.pid)
    finally:
        if process.returncode is None:
            process.terminate()
        await process.wait()


def _request(season: LiveSeason, company: str, project: str, price: str) -> bytes:
    body = json.dumps(sale(project, price))
    return (
        f"POST /v1/seasons/{season.id}/bids HTTP/1.1\r\nHost: 127.0.0.1\r\n"
        f"Authorization: Bearer {season.tokens[company]}\r\nIdempotency-Key: {project} {price}\r\n"
        f"Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n{body}"
    ).encode()


async def _client(url: httpx.URL, requests: list[bytes]) -> list[Answer]:
    """Plain sockets, since an HTTP library would cost more than the server does. Connecting is timed too."""
    answers, started = [], time.perf_counter()
    reader, writer = await asyncio.open_connection(url.host, url.port)
    for request in requests:
        writer.write(request)
        head = await reader.readuntil(b"\r\n\r\n")
        body = await reader.readexactly(int(re.findall(rb"content-length: (\d+)", head)[0]))
        answers.append(Answer(int(head.split()[1]), body, time.perf_counter() - started))
        started = time.perf_counter()
    writer.close()
    return answers


async def _rush(url: httpx.URL, requests: list[list[bytes]]) -> list[Answer]:
    return [each for own in await asyncio.gather(*(_client(url, own) for own in requests)) for each in own]


async def _bare_commits(owner_url: str, connections: int) -> float:
    async def commit(connection: "asyncpg.Connection[asyncpg.Record]") -> None:
        for _ in range(CLIENTS * BIDS_EACH // connections):
            await connection.execute("INSERT INTO bare VALUES ($1)", b"x" * 500)

    opened = [await asyncpg.connect(owner_url) for _ in range(connections)]
    await opened[0].execute("CREATE TABLE IF NOT EXISTS bare (content bytea)")
    started = time.perf_counter()
    await asyncio.gather(*map(commit, opened))
    rate = CLIENTS * BIDS_EACH / (time.perf_counter() - started)
    await asyncio.gather(*(each.close() for each in opened))
    return rate


def _checks(taken: list[Json], again: list[Answer], late: list[Answer], log: list[Json], book: Json) -> Json:
    receipts = [Receipt.model_validate(each["receipt"]) for each in taken]
    bids = {each["position"]: each["hash"] for each in log if each["header"]["type"] == "bid.submitted"}
    (close,) = (each["position"] for each in log if each["header"]["type"] == "window.closed")
    refused = {each["position"] for each in log if each["header"]["type"] == "command.refused"}
    sent = {
        e["receipt"]["application"]: next(iter(e["sealed"].values()))["content"]["offers"][0] for e in taken
    }
    return {
        "every bid got a signed receipt": sum(r.signature_holds() for r in receipts) == CLIENTS * BIDS_EACH,
        "every receipt is in the log": all(bids.get(r.position) == r.hash for r in receipts),
        "every bid is in the opened book at its price": {s["seller"]: s["price"] for s in book["sales"]}
        == {name: offer["price"] for name, offer in sent.items()},
        "each was sent again, and none doubled": len(bids) == len(receipts) + len(book["purchases"])
        and [json.loads(each.body).get("hash") for each in again] == [r.hash for r in receipts],
        "late bids were refused on the record": all(json.loads(e.body)["position"] in refused for e in late),
        "no bid follows the close": max(bids) < close,
    }


@asynccontextmanager
async def _season(data: Path) -> AsyncIterator[tuple[LiveSeason, psutil.Process, str]]:
    """With its server's process, and the database owner's URL."""
    async with (
        running_server(data) as (url, process),
        open_installation(Settings(data_dir=data), temporal=False) as installation,
        httpx.AsyncClient(base_url=url, timeout=120, trust_env=False) as client,
    ):
        first = await issue(installation.pool, TokenRequest(name="Administrator", role="administrator"))
        season = LiveSeason(client, first.token)
        await season.create()
        yield season, process, installation.endpoints.database_owner_url or ""


async def hostile(data: Path) -> Json:
    async with _season(data) as (season, process, _owner_url):
        await asyncio.gather(season.apply(bids_hostile.RIVAL), season.apply(bids_hostile.COMPANY))
        await season.open_window()
        waits = await bids_hostile.under_load(season, process)
    bid, command = max(each.bid for each in waits), max(each.command for each in waits)
    print(f"worst wait: a rival's bid {bid}, the administrator's command {command}")
    return {
        f"beside a hostile company, no wait reaches {MOST_WAIT} s": max(bid, command).seconds < MOST_WAIT,
        "no load made the server fail": all(status < 500 for each in waits for status in each.answers),
    }


async def rush(data: Path) -> Json:
    projects = {f"Seller {c}": [f"Project {c}-{p}" for p in range(BIDS_EACH)] for c in range(CLIENTS)}
    async with _season(data) as (season, process, owner_url):
        url = season.client.base_url
        await asyncio.gather(season.apply("Buyer"), *(season.apply(c, *own) for c, own in projects.items()))
        await season.open_window()
        await season.post("Buyer", "bids", purchase("Buyer", "200"))
        requests = [
            [_request(season, company, name, f"{100 + c}.{p}5") for p, name in enumerate(own)]
            for c, (company, own) in enumerate(projects.items())
        ]
        closes = await season.bring_forward("bids_close", seconds=LAST_SECONDS)

        started, used = time.perf_counter(), sum(process.cpu_times()[:2])
        answers = await _rush(url, requests)
        seconds, used = time.perf_counter() - started, sum(process.cpu_times()[:2]) - used

        await asyncio.sleep((closes - datetime.now(UTC)).total_seconds())
        late = await _rush(url, [[_request(season, name, own[0], "1")] for name, own in projects.items()])
        again = await _rush(url, requests)
        bare = [await _bare_commits(owner_url, n) for n in (1, 10)]
        book, log = await season.open_bids(), await season.events()

    taken = [json.loads(each.body) for each in answers if each.status == 201]
    waits, rate = sorted(each.seconds for each in answers), len(taken) / seconds
    p50, p99 = waits[len(waits) // 2], waits[len(waits) * 99 // 100]
    print(f"{len(taken)} bids from {CLIENTS} clients in {seconds:.2f} s: {rate:.0f} a second")
    print(f"latency: median {p50 * 1000:.0f} ms, p99 {p99 * 1000:.0f} ms, longest {waits[-1] * 1000:.0f} ms")
    print(f"the server's processor time: {used * 1000 / len(answers):.2f} ms a bid")
    for label, commits in zip(("1 connection", "10 connections"), bare, strict=True):
        print(f"bare commits on {label}: {commits:.0f} a second; bids are {rate / commits:.0%} of that")
    return _checks(taken, again, late, log, book) | {
        f"at least {LEAST_RATE} a second": rate >= LEAST_RATE,
        f"p99 under {MOST_P99} s": p99 < MOST_P99,
    }


def main(asked: list[str]) -> bool:
    parts = {"rush": rush, "hostile": hostile}
    checks: Json = {}
    if not set(asked) <= parts.keys():
        sys.exit(f"The parts are: {', '.join(parts)}.")
    for name in asked or parts:
        with tempfile.TemporaryDirectory() as folder:
            checks |= asyncio.run(parts[name](Path(folder)))
    for claim, holds in checks.items():
        print(f"{'ok    ' if holds else 'FAILED'} {claim}")
    return all(checks.values())


if __name__ == "__main__":
    sys.exit(not main(sys.argv[1:]))
