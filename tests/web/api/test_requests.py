"""Keys, dry runs, sheets, documents, pages and limits, in an open bid window with no worker running."""

import asyncio
import csv
import io
import json
from hashlib import sha256
from urllib.parse import unquote

import pytest
import xlsxwriter

from benchmarks.bids_season import purchase, sale
from events.crypto.sealing import Revealed
from events.crypto.signing import Receipt
from rehearsal.script import EXAMPLES
from rules.scoring import TechnicalOffer
from sheets.reader.grid import MAX_FILE_BYTES
from tests.web.api.site import ok, open_site, problem, refusal
from web.bodies import MAX_JSON_BYTES
from worker.running import running_worker

# A name that is awkward in a path, a query and a header.
PROJECT = 'Sol/1 "ñ"?&#'
HEADER = ["ID_oferta", "bloque", "numPaquetesMax", "numPaquetesMin", "precio_COP_kWh", "excluyente"]
ROWS = [["V1", "B2", 20, 5, 114.88, None], ["V2", "B3", 7, None, 120, "V1"]]
OFFERS = [
    {"id": "V1", "price": "114.88", "block": "B2", "max_packages": 20, "min_packages": 5},
    {"id": "V2", "price": "120", "block": "B3", "max_packages": 7, "min_packages": 0}
    | {"link": {"kind": "excluyente", "target": "V1"}},
]


@pytest.fixture(scope="module")
async def site(new_database, temporal, tmp_path_factory):
    async with open_site(new_database, temporal, tmp_path_factory.mktemp("requests")) as site:
        yield site


@pytest.fixture(scope="module")
async def season(site, temporal):
    season = await site.live_season()
    await season.create()
    await asyncio.gather(season.apply("Seller", PROJECT), season.apply("Buyer"), season.apply("Rival"))
    async with running_worker(site.installation, temporal):
        await season.open_window()
    return season


async def head(season):
    return (await season.public())["position"]


def workbook(offers, **others):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        for name, rows in {"ofertasVenta": offers, **others}.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return content.getvalue()


async def send_sheet(season, content, **query):
    return await season.send(
        "Seller", "POST", "bids/sheet", params={"application": PROJECT, **query}, content=content
    )


async def test_a_bid_its_replacement_and_its_withdrawal_each_get_a_signed_receipt(season):
    answers = [await season.post("Rival", "bids", purchase("Rival", price)) for price in ("150", "151")]
    answers.append(await season.post("Rival", "bids/withdrawal", {"application": "Rival"}))
    receipts = [Receipt.model_validate(each["receipt"]) for each in answers]
    (key,) = (await season.get("Rival", "/v1/public/keys"))["keys"]

    assert all(each.signature_holds() and each.signed_by == key["public_key"] for each in receipts)
    assert [each.type for each in receipts] == ["bid.submitted", "bid.submitted", "bid.withdrawn"]
    for answer, receipt in zip(answers[:2], receipts, strict=False):
        assert Revealed.model_validate(answer["sealed"][receipt.commitment]).commitment == receipt.commitment
    again = await season.get("Rival", "receipts", application="Rival")
    assert again["items"][-3:] == [each["receipt"] for each in answers]
    assert (await season.get("Rival", "bids"))["items"] == []


async def test_a_retry_under_one_key_counts_once_and_gets_the_same_receipt(season):
    bid, before = purchase("Buyer", "150"), await head(season)
    first, second = [
        ok(await season.send("Buyer", "POST", "bids", key="one", json=bid), 201) for _ in range(2)
    ]
    other = await season.send("Buyer", "POST", "bids", key="one", json=purchase("Buyer", "151"))

    assert second == first | {"repeated": True} and await head(season) == before + 1
    assert problem(other, 409)["code"] == "key_reused"
    assert not ok(await season.send("Rival", "POST", "bids", key="one", json=purchase("Rival", "1")))[
        "repeated"
    ]
    await season.post("Rival", "bids/withdrawal", {"application": "Rival"})


async def test_a_dry_run_records_nothing_and_tells_what_would_refuse_it(season):
    before = await head(season)
    valid = await season.send("Buyer", "POST", "bids?dry_run=true", json=purchase("Buyer", "150"))
    late = await season.send("Administrator", "POST", "limits?dry_run=true", json={"target": "5"})
    misspelt = await season.send("Buyer", "POST", "bids?dryrun=true", json=purchase("Buyer", "150"))

    assert ok(valid, 200)["refusals"] == [] and [each["code"] for each in ok(late, 200)["refusals"]] == [
        "late"
    ]
    assert problem(misspelt, 422)["faults"] == [{"location": "query.dryrun", "cause": "is not a known key"}]
    assert await head(season) == before


@pytest.mark.parametrize(
    "content",
    [
        workbook([HEADER, *ROWS]),
        f"{','.join(HEADER)}\nV1,B2,20,5,114.88,\nV2,B3,7,,120,V1\n".encode(),
        f"{';'.join(HEADER)}\r\nV1;B2;20;5;114,88;\r\nV2;B3;7;;120;V1\r\n".encode("utf-16"),
    ],
    ids=["xlsx", "csv", "spanish-csv"],
)
async def test_a_sheet_seals_the_same_offers_as_json(season, content):
    assert ok(await send_sheet(season, content, dry_run=True), 200)["contents"] == [{"offers": OFFERS}]
    (sealed,) = ok(await send_sheet(season, content), 201)["sealed"].values()
    assert sealed["content"] == {"offers": OFFERS}


async def test_an_upload_names_what_it_left_out_and_quotes_no_price(season):
    content = b"ID_oferta,bloque,numPaquetesMax,Valor,Piso,antes 777.31\nV1,B2,20,777.31,5,777.31\n"
    refused = await send_sheet(season, content)
    assert (refused.status_code, "--ignore 'Piso'" in refused.text, "777" in refused.text) == (
        422,
        True,
        False,
    )
    for dry_run, status in (("true", 200), ("false", 201)):
        answer = await send_sheet(season, content, dry_run=dry_run, map="Valor=precio_COP_kWh", ignore="Piso")
        left_out = [(each["column"], each["reason"]) for each in answer.json()["left_out"]]
        assert (answer.status_code, left_out) == (status, [("Piso", "ignored"), ("F1", "not_read")])


async def test_with_scoring_a_sellers_workbook_carries_its_technical_offer(supplied):
    def rows(name):
        return list(csv.reader((EXAMPLES / "ministry-2018" / f"{name}.csv").read_text("utf-8").splitlines()))

    seller, path = await supplied.client("seller", "G1"), "/v1/seasons/ministry-2018/bids/sheet"
    scoring = {name: rows(name) for name in ("proyectosGeneracion", "generacionBase", "seriesRecurso")}
    whole, bare = [
        await seller.post(
            f"{path}?application=P1&dry_run=true", content=workbook(rows("ofertasVenta")[:2], **sheets)
        )
        for sheets in (scoring, {})
    ]
    assert TechnicalOffer(**ok(whole)["contents"][1]) == supplied.season.technical_offers["P1"]
    assert "proyectosGeneracion" in {each["sheet"] for each in problem(bare, 422)["faults"]}


async def test_a_technical_offer_must_name_a_source_of_the_matrix(supplied):
    seller = await supplied.client("seller", "G1")
    technical = supplied.season.technical_offers["P1"].model_dump(mode="json")

    async def check(source):
        offers = [{"id": "V1", "price": 100, "max_energy": 420}]
        bid = {"application": "P1", "offers": offers, "technical": technical | {"source": source}}
        return await seller.post("/v1/seasons/ministry-2018/bids?dry_run=true", json=bid)

    ok(await check(" VIENTO "))
    (fault,) = problem(await check("Viento marino"), 422)["faults"]
    assert fault["location"] == "technical.source" and "Rad Solar" in fault["cause"]


async def test_a_faulty_sheet_gets_every_fault_with_its_row_and_column(season):
    before = await head(season)
    rows = [HEADER, ["V1", "B9", 20, 5, 114.88], ["V2", "B1", 7, None, "cheap"]]
    faults = problem(await send_sheet(season, workbook(rows)), 422)["faults"]
    assert [(each["row"], each["column"]) for each in faults] == [(2, "bloque"), (3, "precio_COP_kWh")]
    for unusable in (b"", b"PK\x03\x04 broken", workbook([["nombre", *HEADER], ["Another", *ROWS[0]]])):
        assert problem(await send_sheet(season, unusable), 422)["faults"]
    assert await head(season) == before


async def test_a_participant_cannot_bid_or_withdraw_for_another(season):
    await season.post("Buyer", "bids", purchase("Buyer", "150"))
    for path, body in (("bids", purchase("Buyer", "1")), ("bids/withdrawal", {"application": "Buyer"})):
        assert problem(await season.send("Rival", "POST", path, json=body), 404)["position"]
    assert len((await season.get("Buyer", "bids"))["items"]) == 1


async def test_a_live_clock_cannot_be_moved_nor_a_live_season_leave_assumed_values_unset(season):
    moved = await season.send("Administrator", "POST", "clock", json={"to": "2090-01-01T00:00:00Z"})
    assert refusal(moved) == "live_clock"
    stated = await season.public()
    definition = {name: stated[name] for name in ("title", "rulebook", "timetable", "custody")}
    unset = await season.send("Administrator", "POST", "/v1/seasons", json={"id": "other", **definition})
    assert "guarantees.cure_days" in problem(unset, 422)["faults"][0]["cause"]


async def test_a_document_comes_back_whole_and_its_name_stays_text(site):
    season, name = await site.live_season("documents"), '../año "1";\r\nSet-Cookie: a=b <b>.html'
    await season.create(prequalification={"seller_documents": ["deed"], "buyer_documents": []})
    await season.apply("Seller", PROJECT)
    content, query = bytes(range(256)) * 5000, {"application": PROJECT, "item": "deed", "filename": name}
    ok(await season.send("Seller", "POST", "documents", params=query, content=content))

    path = f"documents/{sha256(content).hexdigest()}"
    got = await season.send("Administrator", "GET", path, params={"application": PROJECT})
    assert got.content == content and "set-cookie" not in got.headers
    assert (got.headers["content-type"], got.headers["x-content-type-options"]) == (
        "application/octet-stream",
        "nosniff",
    )
    kind, plain, encoded = got.headers["content-disposition"].split("; ")
    assert (kind, plain) == ("attachment", 'filename=".._a_o__1___Set-Cookie__a_b__b_.html"')
    assert unquote(encoded) == "filename*=UTF-8''" + " ".join(name.split())


async def test_pages_give_each_item_once(season):
    whole, paged, offset = (await season.get("Administrator", "applications"))["items"], [], 0
    while offset is not None:
        page = await season.get("Administrator", "applications", offset=offset, limit=2)
        paged, offset = paged + page["items"], page["next"]
    assert paged == whole and len(whole) == page["total"] == 3
    problem(await season.send("Administrator", "GET", "applications?limit=501"), 422)


async def test_the_feed_has_no_gap_while_others_write_and_hides_their_bodies(season):
    writing = asyncio.gather(*(season.post("Seller", "bids", sale(PROJECT, str(n))) for n in range(1, 30)))
    seen = []
    while not writing.done() or len(seen) < await head(season):
        seen += (await season.get("Buyer", "events", after=len(seen), limit=7))["events"]

    assert [each["position"] for each in seen] == list(range(1, len(seen) + 1))
    assert [each["header"]["previous"] for each in seen[1:]] == [each["hash"] for each in seen[:-1]]
    assert all(seen[each["position"] - 1]["body"] is None for each in await writing)
    assert any(each["body"] and each["body"]["actor"]["name"] == "Buyer" for each in seen)


@pytest.mark.parametrize(
    ("path", "limit"), [("bids", MAX_JSON_BYTES), ("bids/sheet?application=Buyer", MAX_FILE_BYTES)]
)
async def test_a_request_past_the_size_limit_is_refused_without_reading_it_all(season, path, limit):
    sent = 0

    async def endless():
        nonlocal sent
        while True:
            sent += 2**16
            yield b" " * 2**16

    problem(await season.send("Buyer", "POST", path, content=endless()), 413)
    assert sent <= limit + 2**16
    sent, headers = 0, {"Authorization": f"Bearer {season.tokens['Buyer']}", "Content-Length": str(limit + 1)}
    problem(await season.client.post(f"/v1/seasons/invented/{path}", content=endless(), headers=headers), 413)
    assert sent == 0


async def test_every_kind_of_failure_is_a_problem_document(season):
    for status, method, path, request in (
        (404, "GET", "/v1/nothing", {}),
        (404, "GET", "/v1/public/seasons/%00", {}),
        (405, "PUT", "bids", {}),
        (422, "POST", "bids", {"content": b"\xff{"}),
        (422, "POST", "objections", {"json": {"grounds": "a\0b"}}),
    ):
        body = problem(await season.send("Buyer", method, path, **request), status)
        assert body["status"] == status and body["title"] and body["detail"]
    formed = await season.send("Buyer", "POST", "objections", data={"grounds": "A form"})
    assert "application/json" in problem(formed, 422)["faults"][0]["cause"]


@pytest.mark.parametrize(
    "rules",
    [
        {"competition": {"min_sellers": 10**30}},
        {"competition": {"max_seller_share": 0.4}},
        {"product": {"blocks": [{"name": "\ud800", "first_hour": 1, "last_hour": 24}]}},
        {"product": {"blocks": None}},
        {"name": {"of": "the rulebook"}},
    ],
)
async def test_a_season_with_a_rule_that_cannot_be_kept_is_refused_as_input(season, rules):
    stated = await season.public()
    definition = {name: stated[name] for name in ("title", "rulebook", "timetable", "custody")}
    definition |= {"id": "odd", "rules": rules, "rehearsal": {"starts_at": "2020-01-01T00:00:00Z"}}
    headers = {
        "Authorization": f"Bearer {season.tokens['Administrator']}",
        "Content-Type": "application/json",
    }
    refused = await season.client.post("/v1/seasons", content=json.dumps(definition), headers=headers)
    assert problem(refused, 422)["faults"][0]["location"].startswith("rules")


@pytest.mark.parametrize(
    "change",
    [{"price": "9" * 24}, {"max_energy": "9" * 24}, {"max_energy": f"0.{'0' * 39}1"}, {"id": "\ud800"}],
)
async def test_a_bid_that_the_clearing_could_not_take_is_refused_on_receipt(season, change):
    bid = purchase("Buyer", "150")
    bid["offers"][0] |= change
    problem(await season.send("Buyer", "POST", "bids", content=json.dumps(bid)), 422)
