"""One invented company that loads the server in every way it may, while a rival bids and staff give commands.

Each load is bounded in count and in time, stays within the rate limit, and goes to the benchmark's server.
"""

import asyncio
import io
import json
import re
import time
import zipfile
from collections import Counter
from collections.abc import Awaitable, Callable, Iterator
from contextlib import suppress
from functools import partial
from hashlib import sha256
from typing import NamedTuple

import httpx
import psutil
import xlsxwriter

from benchmarks.bids_season import Json, LiveSeason, purchase
from rules.pass_through import MarketFigures

COMPANY, RIVAL = "Hostile", "Buyer"
TOKENS, CONNECTIONS, REQUESTS_EACH, SECONDS = 4, 40, 4, 4
_DOCUMENT = bytes(range(256)) * 39_000
_OTHER_SEASON = "other"
_FORM = "application/x-www-form-urlencoded"


class Load(NamedTuple):
    name: str
    path: str
    body: bytes | None = None
    media_type: str = "application/json"
    # Stated in its length and never sent.
    missing_bytes: int = 0


class Wait(NamedTuple):
    """`server_seconds` is the server's processor time meanwhile, which a busy host does not stretch."""

    seconds: float
    server_seconds: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s (server {self.server_seconds:.2f})"


class Waits(NamedTuple):
    answers: Counter[int]
    bid: Wait
    command: Wait


def _json(body: Json) -> bytes:
    return json.dumps(body, separators=(",", ":")).encode()


def _slow_workbook() -> bytes:
    """Small on the wire, with 400,000 cells."""
    plain, packed = io.BytesIO(), io.BytesIO()
    with xlsxwriter.Workbook(plain) as book:
        book.add_worksheet("ofertasCompra").write_row(0, 0, ["ID_oferta", "precio_COP_kWh"])
    rows = (b"<row>" + b"<c><v>1</v></c>" * 8 + b"</row>") * 50_000
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b"</sheetData>", rows + b"</sheetData>"))
    return packed.getvalue()


def _loads(season: str, proof: str) -> Iterator[Load]:
    api, pages = f"/v1/seasons/{season}", f"/seasons/{season}"
    bid = purchase(COMPANY, "1")
    longest = bid | {"offers": [bid["offers"][0] | {"id": f"C{n}"} for n in range(200)]}
    figures = {name: "1" for name, field in MarketFigures.model_fields.items() if field.is_required()}
    markets = [figures | {"market": f"{n} {'m' * 190}"} for n in range(60)]
    report = {"retailer": RIVAL, "month": "2030-01", "figures": {"markets": markets}}
    documents = f"/v1/seasons/{_OTHER_SEASON}/documents?application={COMPANY}&item=deed&filename=a"
    rows = "&".join(f"offers.{n}.id=x" for n in range(9000))
    yield Load("85,000 unknown keys", f"{api}/bids", _json({f"{n:x}": 0 for n in range(85_000)}))
    yield Load("11,000 unknown keys", f"{api}/objections", _json({f"{n:x}": 0 for n in range(11_000)}))
    yield Load("deep JSON", f"{api}/objections", b"[" * 400_000 + b"]" * 400_000)
    yield Load(
        "a long series", f"{api}/bids", _json(bid | {"technical": {"resource_series": ["x"] * 11_000}})
    )
    yield Load("bids of 200 offers", f"{api}/bids", _json(longest))
    yield Load("dry runs", f"{api}/bids?dry_run=true", _json(longest))
    yield Load("large refusals", f"{api}/tariff-inputs", _json(report))
    yield Load("long objections", f"{api}/objections", _json({"grounds": "語" * 4000}))
    yield Load("slow sheets", f"{api}/bids/sheet?application={COMPANY}", _slow_workbook())
    yield Load("10 MB documents", documents, _DOCUMENT + proof.encode())
    yield Load("bodies that never end", f"{api}/bids", b"{", missing_bytes=100)
    yield Load("event feeds", f"{api}/events?after=300&limit=500")
    yield Load("public event feeds", f"/v1/public/seasons/{season}/events?limit=500")
    yield Load("receipts", f"{api}/receipts?application={COMPANY}")
    yield Load("workbooks", f"{api}/tariffs/workbook")
    yield Load("bundles", f"{api}/bundle")
    yield Load("console pages", f"{pages}/events?after=200")
    yield Load(
        "console forms", f"{pages}/do/bid?application={COMPANY}", f"csrf={proof}&{rows}".encode(), _FORM
    )
    yield Load("forms of separators", "/sign-in", b"&" * 900_000, _FORM)


def _head(load: Load, token: str) -> bytes:
    return (
        f"{'GET' if load.body is None else 'POST'} {load.path} HTTP/1.1\r\nHost: 127.0.0.1\r\n"
        f"Authorization: Bearer {token}\r\nCookie: subasta_session={token}; subasta_browser=b\r\n"
        f"Content-Type: {load.media_type}\r\n"
        f"Content-Length: {len(load.body or b'') + load.missing_bytes}\r\n\r\n"
    ).encode()


async def _send(url: httpx.URL, load: Load, token: str, answers: Counter[int]) -> None:
    reader, writer = await asyncio.open_connection(url.host, url.port)
    body = memoryview(load.body or b"")
    try:
        with suppress(ConnectionError, asyncio.IncompleteReadError):
            for _ in range(REQUESTS_EACH):
                writer.write(_head(load, token))
                for start in range(0, len(body), 2**18):
                    writer.write(body[start : start + 2**18])
                    await writer.drain()
                head = await reader.readuntil(b"\r\n\r\n")
                await reader.readexactly(int(re.findall(rb"content-length: (\d+)", head)[0]))
                answers[int(head.split()[1])] += 1
    finally:
        writer.transport.abort()


async def _worst_wait(
    send: Callable[[], Awaitable[object]], server: psutil.Process, load: list[asyncio.Task[None]]
) -> Wait:
    waits: list[Wait] = []
    until = time.perf_counter() + SECONDS
    while (started := time.perf_counter()) < until and not all(each.done() for each in load):
        used = sum(server.cpu_times()[:2])
        await send()
        waits.append(Wait(time.perf_counter() - started, sum(server.cpu_times()[:2]) - used))
        await asyncio.sleep(0.05)
    return Wait(*map(max, zip(*waits, strict=True)))


async def _tokens(season: LiveSeason) -> list[str]:
    asked = [{"name": f"{COMPANY} {n}", "role": "buyer", "party": COMPANY} for n in range(TOKENS)]
    return [(await season.post("Administrator", "/v1/tokens", each))["token"] for each in asked]


def _proof(token: str) -> str:
    return sha256(json.dumps(["csrf", "b", token], separators=(",", ":")).encode()).hexdigest()


async def _open_for_documents(season: LiveSeason) -> None:
    """Another season in the same log, where the company's files are admitted and written."""
    other = LiveSeason(season.client, season.tokens["Administrator"], _OTHER_SEASON)
    await other.create(prequalification={"seller_documents": [], "buyer_documents": ["deed"]})
    other.tokens = season.tokens
    await other.post(COMPANY, "applications", {"application": COMPANY, "yearly_energy_gwh": "10"})


async def under_load(season: LiveSeason, server: psutil.Process) -> list[Waits]:
    await _open_for_documents(season)
    url, tokens, found = season.client.base_url, await _tokens(season), []
    indices = {"months": [{"month": "2020-01", "ipp": "100", "cere": "60"}]}
    probes = (
        partial(season.post, RIVAL, "bids", purchase(RIVAL, "200")),
        partial(season.post, "Administrator", "indices", indices),
    )
    for loads in list(zip(*(_loads(season.id, _proof(token)) for token in tokens), strict=True)):
        answers: Counter[int] = Counter()
        sending = [
            asyncio.create_task(_send(url, loads[n % TOKENS], tokens[n % TOKENS], answers))
            for n in range(CONNECTIONS)
        ]
        bid, command = await asyncio.gather(*(_worst_wait(each, server, sending) for each in probes))
        for each in sending:
            each.cancel()
        await asyncio.wait(sending)
        # These queue behind what is left of the load, so that the next load is served from its start.
        await season.post(COMPANY, "bids?dry_run=true", purchase(COMPANY, "1"))
        await season.get(COMPANY, "bids")
        found.append(Waits(answers, bid, command))
        statuses = ", ".join(f"{count} × {status}" for status, count in sorted(answers.items()))
        print(f"{loads[0].name:22} bid {bid}, command {command}; it got {statuses or 'no answer'}")
    return found
