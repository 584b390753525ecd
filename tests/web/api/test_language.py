import pytest

from tests.spanish import assert_spanish
from tests.web.api.site import ok, problem

HERE = "/v1/seasons/ministry-2018"
SPANISH = {"Accept-Language": "es-CO,es;q=0.9,en;q=0.8"}


async def test_a_refusal_follows_the_header_and_keeps_its_code(supplied):
    client, query = await supplied.client("buyer", "C1"), {"dry_run": "true"}
    english, spanish = [
        ok(await client.post(f"{HERE}/bids/withdrawal", json={"application": "C1"}, params=query, headers=h))
        for h in ({}, SPANISH)
    ]
    assert [each["code"] for each in spanish["refusals"]] == ["auction_over", "late"]
    assert [each["code"] for each in english["refusals"]] == ["auction_over", "late"]
    closed = supplied.season.timetable.bids_close
    assert english["refusals"][1]["detail"].startswith(f"The bid window closed at {closed:%Y-%m-%d}")
    assert spanish["refusals"][1]["detail"].startswith(f"La recepción de ofertas cerró el {closed:%d/%m/%Y}")


async def test_a_refusal_is_recorded_in_one_way_whatever_the_language(site, live):
    await live.create()
    client, path = await site.client("administrator"), f"/v1/seasons/{live.id}"
    refused = problem(await client.post(f"{path}/resumption", json={"reason": "x"}, headers=SPANISH), 409)
    assert refused["detail"] == "La convocatoria no está suspendida."
    feed = ok(await client.get(f"{path}/events", params={"after": refused["position"] - 1}, headers=SPANISH))
    assert feed["events"][0]["body"]["data"]["refusals"] == [
        {
            "code": "not_suspended",
            "detail": "The season is not suspended.",
            "reason": "not_suspended",
            "values": {},
        }
    ]


@pytest.mark.parametrize(
    ("role", "path", "body", "status"),
    [
        (None, "suspension", {}, 401),
        ("auditor", "suspension", {}, 403),
        ("administrator", "nowhere", {}, 404),
        ("administrator", "award", {}, 405),
        ("administrator", "resumption", {"extra_days": 900, "other": 1, "reason": ""}, 422),
        ("administrator", "indices", {"months": [{"month": "x", "ipp": 1.5}, 3]}, 422),
        ("administrator", "guarantees/call", {"guarantee": 3, "amount": "1.234", "called_on": "x"}, 422),
        ("administrator", "clock", {"to": "2030-01-01T00:00:00"}, 422),
        ("administrator", "contracts/assignment", {"side": "x", "new_company": "x"}, 422),
    ],
)
async def test_every_kind_of_problem_is_in_spanish(supplied, role, path, body, status):
    client = await supplied.client(role) if role else supplied.public
    found = problem(await client.post(f"{HERE}/{path}", json=body, headers=SPANISH), status)
    causes = [each["cause"] for each in found.get("faults", ())]
    assert_spanish(" ".join([found["title"], found["detail"], *causes]), ["'seller'", "'buyer'"])


async def test_a_sheets_faults_and_an_audits_answer_follow_the_header(supplied):
    client = await supplied.client("administrator")
    sheet = await client.post(
        f"{HERE}/indices/sheet", content=b"mes,IPP,CERE\n2020-01,x,1\n", headers=SPANISH
    )
    assert_spanish(" ".join(f"{each['location']} {each['cause']}" for each in problem(sheet, 422)["faults"]))
    assert_spanish(ok(await client.get(f"{HERE}/replay", headers=SPANISH))["verdict"])


async def test_the_language_parameter_still_chooses_an_offers_explanation(supplied):
    client = await supplied.client("auditor")
    page = ok(await client.get(f"{HERE}/bids", params={"language": "es"}))
    assert "Adjudicada en su totalidad." in {o["explanation"] for bid in page["items"] for o in bid["offers"]}
