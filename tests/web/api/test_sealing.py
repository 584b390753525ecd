import asyncio
import base64
import logging

from activities.messages import Scope
from benchmarks.bids_season import CUSTODIANS, eventually, purchase, sale
from events.agenda import SEASON_TRACKS
from events.crypto.custody import rebuild_key
from tests.web.api.site import ok, refusal
from tests.workflows.histories import runs_of
from worker.relay import workflow_id
from worker.servers import postgres_bin_dir

# Invented figures that nothing else in an installation would hold.
STANDING, REPLACED, FAULTY, CAP, TARGET = "7391.57", "8642.13", "9753.19", "9182.73", "6473.829"
MARKERS = (STANDING, REPLACED, FAULTY, CAP, TARGET)


def found(markers, content):
    """As text, or as a dump writes a bytea column."""
    return {each for each in markers if each.encode() in content or each.encode().hex().encode() in content}


async def dump(site):
    url = site.installation.endpoints.database_owner_url
    process = await asyncio.create_subprocess_exec(
        postgres_bin_dir() / "pg_dump", url, stdout=asyncio.subprocess.PIPE
    )
    content, _ = await process.communicate()
    assert process.returncode == 0 and b"COPY public.events" in content
    return content


async def histories(site, temporal):
    names = [workflow_id(site.installation, Scope(log="live", season="invented"), t) for t in SEASON_TRACKS]
    runs = [run for name in names for run in await runs_of(temporal, name)]
    content = b"".join(event.SerializeToString() for run in runs for event in run.events)
    assert b'"season":"invented"' in content, "payloads are searched as they are stored"
    return content


async def faulty_requests(season):
    """A price in every place where a slip could put it."""
    offer = sale("Solar", FAULTY)["offers"][0]
    changes = [
        {"price": float(FAULTY)},
        {"price": f"{FAULTY}1"},
        {"price": f"-{FAULTY}"},
        {"price": f"{FAULTY} COP"},
        {"block": FAULTY},
        {"max_packages": FAULTY},
        {"id": FAULTY, "min_packages": 9},
        {"link": {"kind": FAULTY, "target": "V1"}},
        {"link": {"kind": "excluyente", "target": FAULTY}},
        {FAULTY: "price"},
    ]
    header = "ID_oferta,bloque,numPaquetesMax,precio_COP_kWh,excluyente\n"
    rows = [f"V1,B2,2,{FAULTY}1,", f"V1,{FAULTY},2,1,", f"V1,B2,{FAULTY},1,", f"V1,B2,2,1,{FAULTY}"]
    rows += [f"V1,B2,2,1,,{FAULTY}", f"{FAULTY},B2,2,1,\n{FAULTY},B2,2,1,"]
    sheets = [*(header + row for row in rows), f"V1,B2,2,{FAULTY}\n", f"{header[:-1]},{FAULTY}\nV1,B2,2,x,"]
    requests = [
        *(("bids", {"json": {"application": "Solar", "offers": [offer | change]}}) for change in changes),
        ("bids", {"content": f'{{"offers": [{{"price": {FAULTY},}}'}),
        (f"bids?{FAULTY}={FAULTY}", {"json": sale("Solar", FAULTY)}),
        ("bids", {"json": sale("Another's", FAULTY)}),
        *(("bids/sheet?application=Solar", {"content": sheet}) for sheet in sheets),
    ]
    answers = [await season.send("Seller", "POST", path, **request) for path, request in requests]
    answers.append(await season.send("Administrator", "POST", "limits", json={"cap_average": f"{FAULTY}1"}))
    answers.append(await season.send("Administrator", "POST", "limits", json={"cap_average": FAULTY}))
    assert {each.status_code for each in answers} == {404, 409, 422}
    return b"".join(each.content for each in answers)


async def test_a_marker_price_is_nowhere_before_the_opening_and_only_in_the_log_after(
    site, live, temporal, capfd, caplog
):
    caplog.set_level(logging.DEBUG)
    await live.create()
    await asyncio.gather(live.apply("Seller", "Solar"), live.apply("Buyer"), live.admit("Auditor", "auditor"))
    await live.open_window({"cap_individual": CAP, "target": TARGET})
    await live.post("Seller", "bids", sale("Solar", REPLACED))
    sheet = f"ID_oferta,bloque,numPaquetesMax,precio_COP_kWh\nV1,B2,2,{STANDING}\n"
    ok(await live.send("Seller", "POST", "bids/sheet?application=Solar", content=sheet))
    await live.post("Buyer", "bids", purchase("Buyer", "9000"))
    errors = await faulty_requests(live)
    await live.admit(CUSTODIANS[0], "custodian")
    share = {"share": live.shares[CUSTODIANS[0]]}
    assert refusal(await live.send(CUSTODIANS[0], "POST", "shares", json=share)) == "early"
    await live.bring_forward("bids_close")
    await live.reach("opening")

    key = bytes(rebuild_key(live.custody, list(live.shares.values())))
    secrets = (*live.shares.values(), key.hex(), base64.b64encode(key).decode(), *live.tokens.values())
    views = [await live.send("Auditor", "GET", path) for path in ("bids", "events?limit=500", "award")]
    assert found(MARKERS + secrets, await dump(site)) == set()
    assert found(MARKERS, errors + b"".join(each.content for each in views)) == set()

    await live.post("Administrator", "demand", {"retailers": []})
    await live.open_bids()
    await eventually(lambda: live.events("results.published"))
    # The same search now finds what was opened. The replaced bid and the shares never show.
    assert found(MARKERS + secrets, await dump(site)) == {STANDING, CAP, TARGET}
    metrics, logs = (await site.public.get("/metrics")).content, capfd.readouterr().err.encode()
    assert b"subasta_" in metrics and b'"route": "/v1/seasons/{season}/bids"' in logs
    assert found(MARKERS + secrets, await histories(site, temporal) + metrics + logs) == set()


async def test_the_opening_takes_two_custodians_each_with_its_own_share(live):
    await live.create()
    await asyncio.gather(live.apply("Buyer"), *(live.admit(name, "custodian") for name in CUSTODIANS))
    await live.open_window()
    await live.post("Buyer", "bids", purchase("Buyer", "150"))
    await live.bring_forward("bids_close")
    await live.reach("opening")
    first, second, third = CUSTODIANS

    async def give(who, whose):
        return await live.send(who, "POST", "shares", json={"share": live.shares[whose]})

    ok(await give(first, first))
    assert refusal(await give(first, first)) == "already_submitted"
    assert refusal(await give(second, first)) == "wrong_share"
    assert (await live.public())["shares_received"] == 1 and not await live.events("bids.opened")
    ok(await give(third, third))
    await eventually(lambda: live.events("bids.opened"))
