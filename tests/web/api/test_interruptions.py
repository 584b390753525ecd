"""What real seasons need, on real timers."""

import asyncio
from datetime import UTC, datetime, timedelta
from hashlib import sha256

from benchmarks.bids_season import UNTIL_BIDS, eventually, purchase
from tests.web.api.site import ok, problem, refusal

COURT = {"reason": "Invented: a court's order."}


def moment(text):
    return datetime.fromisoformat(text)


async def test_a_suspension_holds_the_close_and_the_timer_follows_resumption_and_addenda(live):
    await live.create()
    await live.apply("Buyer")
    await live.open_window()
    day_off = moment((await live.public())["timetable"]["bids_close"])
    await live.post("Administrator", "suspension", COURT)
    assert refusal(await live.send("Buyer", "POST", "bids", json=purchase("Buyer", "150"))) == "suspended"
    await live.post("Administrator", "resumption", {"reason": "Invented: it is lifted.", "extra_days": 2})
    suspended, resumed = await live.events("season.suspended", "season.resumed")
    pause = moment(resumed["header"]["at"]) - moment(suspended["header"]["at"])
    assert moment((await live.public())["timetable"]["bids_close"]) == day_off + pause + timedelta(days=2)
    await live.post("Buyer", "bids", purchase("Buyer", "150"))

    closes = await live.bring_forward("bids_close", seconds=1.5)
    stopped = moment((await live.post("Administrator", "suspension", COURT))["at"])
    await asyncio.sleep((closes - datetime.now(UTC)).total_seconds() + 0.5)
    lifted = moment((await live.post("Administrator", "resumption", COURT))["at"])
    await live.reach("opening")

    (close,) = await live.events("window.closed")
    # On a stalled machine the close may come before the suspension, which then has nothing to hold.
    assert moment(close["header"]["at"]) >= (closes + (lifted - stopped) if stopped < closes else closes)
    feed = ok(await live.client.get("/v1/public/seasons/invented/events"))["events"]
    assert next(e["body"]["data"] for e in feed if e["header"]["type"] == "season.suspended") == COURT


async def test_a_cancelled_season_opens_nothing_and_releases_its_bonds(live):
    await live.create()
    await live.apply("Buyer")
    await live.open_window()
    await live.post("Buyer", "bids", purchase("Buyer", "150"))
    problem(await live.send("Administrator", "POST", "cancellation", json={}), 422)
    await live.post("Administrator", "cancellation", COURT)

    await eventually(lambda: live.events("guarantee.released"))
    assert (await live.public())["status"] == "cancelled"
    assert refusal(await live.send("Buyer", "POST", "bids", json=purchase("Buyer", "1"))) == "auction_over"
    assert [each["status"] for each in (await live.get("Administrator", "bids"))["items"]] == ["sealed"]
    assert [each["status"] for each in (await live.get("Buyer", "guarantees"))["items"]] == ["released"]


async def test_a_defect_is_corrected_in_time_or_contested_with_a_reasoned_answer(live):
    await live.create(prequalification={"seller_documents": [], "buyer_documents": ["incorporation"]})
    companies = ("Prompt", "Slow", "Absent")
    await asyncio.gather(*map(live.apply, companies), live.admit("Reviewer", "reviewer"))

    async def upload(company, content):
        query = {"application": company, "item": "incorporation", "filename": "deed.pdf"}
        return await live.send(company, "POST", "documents", params=query, content=content)

    async def judge(company, content, **verdict):
        about = {"application": company, "item": "incorporation", "sha256": sha256(content).hexdigest()}
        return await live.send("Reviewer", "POST", "documents/verdict", json=about | verdict)

    async def statuses():
        return [(await live.get(each, "applications"))["items"][0]["status"] for each in companies]

    for company in ("Prompt", "Slow"):
        ok(await upload(company, b"unsigned"))
        ok(await judge(company, b"unsigned", accepted=False, reason="Invented: it is not signed."))
    ok(await upload("Prompt", b"signed"))
    assert refusal(await judge("Prompt", b"unsigned", accepted=True)) == "replaced"
    ok(await judge("Prompt", b"signed", accepted=True))
    await live.bring_forward(*UNTIL_BIDS)
    await live.reach("bidding")
    # A first rejection leaves time to correct it, even after the corrections close.
    assert await statuses() == ["qualified", "pending", "rejected"]
    assert refusal(await upload("Absent", b"signed")) == "late"
    ok(await upload("Slow", b"signed"))
    ok(await judge("Slow", b"signed", accepted=True))

    filed = await live.post("Absent", "objections", {"application": "Absent", "grounds": "Invented: sent."})
    answer = {"objection": filed["position"], "upheld": True, "reason": "Invented: look again."}
    await live.post("Administrator", "objections/answer", answer)

    async def decided_again():
        decided = [each["body"]["data"]["application"] for each in await live.events("application.decided")]
        return decided.count("Absent") == 2 and await statuses() == ["qualified", "qualified", "rejected"]

    await eventually(decided_again)
    assert [each["answer"] for each in (await live.get("Absent", "objections"))["items"]] == [
        answer["reason"]
    ]
    assert (await live.get("Prompt", "objections"))["items"] == []
