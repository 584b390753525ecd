"""What one request may cost, in an open bid window and on a loopback socket."""

import asyncio
import json
from contextlib import asynccontextmanager

import pytest

from benchmarks.bids_season import purchase
from events import quotas
from events.steps.complementary import ReportRegulatedDemand
from messages.validation import MAX_FAULTS
from tests.web.api.site import ok, open_site, problem
from web import bodies
from web.bodies import MAX_DEPTH, MAX_VALUES, check_shape
from web.connections import MAX_HEAD_BYTES, MAX_HEADERS, MAX_PIPELINED
from web.console.cookies import BROWSER, SESSION
from web.problems import TooIntricate
from web.service import reading
from web.service.turns import MOST_BEGUN
from web.serving import listen, serving
from worker.running import running_worker


@pytest.fixture(scope="module")
async def site(new_database, temporal, tmp_path_factory):
    async with open_site(new_database, temporal, tmp_path_factory.mktemp("limits")) as site:
        yield site


@pytest.fixture(scope="module")
async def season(site, temporal):
    season = await site.live_season()
    await season.create()
    await asyncio.gather(season.apply("Hostile"), season.apply("Rival"))
    async with running_worker(site.installation, temporal):
        await season.open_window()
    return season


@pytest.fixture(scope="module")
async def connected(site):
    listener = listen("127.0.0.1", 0)

    @asynccontextmanager
    async def connect(sent):
        reader, writer = await asyncio.open_connection(*listener.getsockname())
        writer.write(sent)
        try:
            yield reader, writer
        finally:
            writer.transport.abort()

    async with serving(site.app, listener):
        yield connect


def bid_head(season, who, framing):
    return (
        f"POST /v1/seasons/invented/bids HTTP/1.1\r\nAuthorization: Bearer {season.tokens[who]}\r\n"
        f"{framing}\r\n\r\n"
    ).encode()


def keys(count):
    return {f"k{n}": 0 for n in range(count)}


@pytest.mark.parametrize("path", ["bids", "objections"])
async def test_too_many_keys_are_one_fault_and_only_the_first_of_many_faults_are_worded(season, path):
    (fault,) = problem(await season.send("Hostile", "POST", path, json=keys(85_000)), 422)["faults"]
    assert fault == {"location": "body", "cause": "has more than 12,000 values"}
    many = await season.send("Hostile", "POST", path, json=keys(5000))
    assert len(problem(many, 422)["faults"]) == MAX_FAULTS


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_values_are_counted_outside_strings_however_those_are_escaped(encoding):
    def check(value):
        check_shape(json.dumps(value, ensure_ascii=False).encode(encoding))

    for awkward in ('"', "\\", '\\"', "Ģ", "∀"):
        check([awkward, ",[{" * MAX_VALUES])
        with pytest.raises(TooIntricate, match="values"):
            check([awkward, *[0] * MAX_VALUES])
    check(json.loads("[" * MAX_DEPTH + "]" * MAX_DEPTH))
    with pytest.raises(TooIntricate, match="nested"):
        check([json.loads("[" * MAX_DEPTH + "]" * MAX_DEPTH)])


def test_the_largest_command_is_within_the_shape():
    most = ReportRegulatedDemand.model_json_schema()["properties"]["retailers"]["maxItems"]
    rows = [{"retailer": f"R{n}", "previous_year": "1", "last_year": "1"} for n in range(most)]
    check_shape(ReportRegulatedDemand(retailers=rows).model_dump_json().encode())


async def test_a_form_is_bounded_like_json(site, season):
    headers = {"Cookie": f"{SESSION}={season.tokens['Hostile']}; {BROWSER}=b"}
    page = "/seasons/invented/do/bid?application=Hostile&lang=en"
    proof = (await site.public.get(page, headers=headers)).text.split('name="csrf" value="')[1][:64]
    wordy = await site.public.post(page, headers=headers, data={"csrf": proof, "list": "1;" * 20_000})
    large = await site.public.post(page, headers=headers, data={"csrf": proof, "text": "x" * 2_000_000})
    assert (wordy.status_code, large.status_code) == (422, 413) and "12.000 values" in wordy.text


async def test_a_companys_stalled_bodies_hold_up_its_other_tokens_and_no_rival(site, season):
    begun, resume, content = [], asyncio.Event(), json.dumps(purchase("Hostile", "1")).encode()

    async def stalling():
        begun.append(True)
        await resume.wait()
        yield content

    clients = [await site.client("buyer", "Hostile", f"Clerk {n}") for n in range(MOST_BEGUN + 4)]
    path = "/v1/seasons/invented/bids?dry_run=true"
    stalled = asyncio.gather(*(each.post(path, content=stalling()) for each in clients))
    while len(begun) < MOST_BEGUN:
        await season.post("Rival", "bids", purchase("Rival", "150"))
    await season.post("Rival", "bids", purchase("Rival", "151"))
    await season.get("Hostile", "bids")
    assert len(begun) == MOST_BEGUN
    resume.set()
    assert {each.status_code for each in await stalled} == {200}


async def test_a_signed_in_browser_has_its_own_rate(new_database, temporal, tmp_path):
    async with open_site(new_database, temporal, tmp_path, rate_limit=1) as site:
        cookie = {"Cookie": f"{SESSION}={(await site.token('buyer', 'Rival')).token}"}
        flood = await asyncio.gather(*(site.public.get("/static/none") for _ in range(60)))
        own = await site.public.get("/static/none", headers=cookie)
    assert (flood[-1].status_code, own.status_code) == (429, 404)


async def test_a_feed_of_large_events_comes_in_shorter_pages_with_no_gap(season, monkeypatch):
    whole = await season.events()
    monkeypatch.setattr(reading, "MAX_FEED_BYTES", 2000)
    assert len((await season.get("Administrator", "events"))["events"]) == 1
    assert await season.events() == whole


async def test_receipts_that_are_read_in_parts_are_all_there(season, monkeypatch):
    for price in range(100, 105):
        await season.post("Rival", "bids", purchase("Rival", str(price)))
    whole = await season.get("Rival", "receipts", application="Rival", limit=500)
    monkeypatch.setattr(reading, "_EVENTS_A_TURN", 2)
    assert await season.get("Rival", "receipts", application="Rival", limit=500) == whole


async def test_with_every_quota_spent_a_company_still_bids_and_withdraws(season, monkeypatch):
    monkeypatch.setattr(quotas, "QUOTAS", dict.fromkeys(quotas.QUOTAS, 0))
    ok(await season.send("Hostile", "POST", "bids", json=purchase("Hostile", "150")), 201)
    ok(await season.send("Hostile", "POST", "bids/withdrawal", json={"application": "Hostile"}), 201)
    refused = problem(await season.send("Hostile", "POST", "bids", json=purchase("Rival", "1")), 404)
    objected = problem(await season.send("Hostile", "POST", "objections", json={"grounds": "Invented"}), 409)
    assert [each["code"] for each in refused["refusals"]] == ["not_found", "over_quota"]
    assert objected["code"] == "over_quota" and "position" not in refused | objected


@pytest.mark.parametrize(
    "sent",
    [
        b"GET /" + b"a" * MAX_HEAD_BYTES + b" HTTP/1.1\r\n\r\n",
        b"GET /healthz HTTP/1.1\r\nEndless: " + b"a" * MAX_HEAD_BYTES,
        b"GET /healthz HTTP/1.1\r\n" + b"a: b\r\n" * (MAX_HEADERS + 1) + b"\r\n",
        b"GET /healthz HTTP/1.1\r\n\r\n" * (MAX_PIPELINED + 2),
        b"POST /sign-in HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n" + b"1\r\na\r\n" * 2100,
    ],
    ids=["url", "endless-header", "headers", "pipeline", "crumbs"],
)
async def test_a_connection_that_sends_too_much_around_its_request_is_ended(connected, sent):
    async with connected(sent) as (reader, _):
        assert (await reader.readline()).split()[1] == b"400"


async def test_a_body_that_stalls_is_given_up(connected, season, monkeypatch):
    monkeypatch.setattr(bodies, "STALL_SECONDS", 0.01)
    async with connected(bid_head(season, "Hostile", "Content-Length: 9") + b"{") as (reader, _):
        assert (await reader.read()).split()[1] == b"408"


async def test_a_bid_is_received_with_its_last_byte_and_not_its_first(site, connected, season, monkeypatch):
    handler, received = site.installation.command_handler, []
    submit, body = handler.submit, json.dumps(purchase("Rival", "150")).encode()
    monkeypatch.setattr(handler, "submit", lambda *given: received.append(given[-1]) or submit(*given))
    head = bid_head(season, "Rival", f"Content-Length: {len(body)}")
    async with connected(head + body[:-1]) as (reader, writer):
        await season.post("Hostile", "bids", purchase("Hostile", "1"))
        writer.write(body[-1:])
        assert (await reader.readline()).split()[1] == b"201"
    assert received[0] < received[1]
