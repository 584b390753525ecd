from hashlib import sha256

import httpx

from audit.bundle.trust import KeptReceipt, Trust
from audit.bundle.verify import verify_bundle
from audit.replay.verdict import replay_bundle
from benchmarks.bids_season import CUSTODIANS, PROJECT, eventually, instrument, purchase
from tests.web.api.site import ok, problem, refusal
from tests.web.api.transcripts import Transcripts
from web.service.outcomes import Accepted
from web.serving import listen, serving, working

OFFERS = "ID_oferta,bloque,numPaquetesMax,precio_COP_kWh\nV1,B2,2,114.88\n"


async def _prequalify(season, keep):
    seller = {"name": "Seller", "role": "seller", "party": "Seller"}
    issued = keep("token", await season.send("Administrator", "POST", "/v1/tokens", json=seller))
    season.tokens["Seller"] = ok(issued)["token"]
    figures = {"application": "Solar", "yearly_energy_gwh": "10", "project": PROJECT}
    ok(keep("apply", await season.send("Seller", "POST", "applications", json=figures)))
    (application,) = (await season.get("Seller", "applications"))["items"]
    bond = instrument("1", application["bid_bond_required"])
    await season.post(
        "Seller", "guarantees/instrument", {"guarantee": application["bid_bond"], "instrument": bond}
    )
    where = {"application": "Solar", "item": "grid_connection"}
    path = "documents?application=Solar&item=grid_connection&filename=concept.txt"
    ok(keep("document", await season.send("Seller", "POST", path, content=b"An invented document.")))
    await season.admit("Reviewer", "reviewer")
    verdict = {**where, "sha256": sha256(b"An invented document.").hexdigest(), "accepted": True}
    await season.post("Reviewer", "documents/verdict", verdict)
    await season.apply("Buyer")


async def _bid(season, keep):
    faulty = {"application": "Solar", "offers": [{"id": "V1", "price": 114.88, "block": "B2", "packages": 2}]}
    problem(keep("invalid", await season.send("Seller", "POST", "bids", json=faulty)), 422)
    path = "bids/sheet?application=Solar"
    ok(keep("dry-run", await season.send("Seller", "POST", f"{path}&dry_run=true", content=OFFERS)), 200)
    sold = ok(await season.send("Seller", "POST", path, content=OFFERS))
    bid = purchase("Buyer", "150.5")
    bought = ok(keep("bid", await season.send("Buyer", "POST", "bids", key="first-bid", json=bid)))
    closes = await season.bring_forward("bids_close")
    await season.reach("opening")
    assert refusal(keep("late", await season.send("Buyer", "POST", "bids", json=bid))) == "late"
    return [Accepted.model_validate(each) for each in (sold, bought)], closes


async def _sign(season, keep):
    (contract,) = (await season.get("Buyer", "contracts"))["items"]
    for party in ("Seller", "Buyer"):
        document = await season.send(party, "GET", f"contracts/{contract['id']}/document")
        assert "114.88" in document.text
        signature = {"contract": contract["id"], "document_hash": sha256(document.content).hexdigest()}
        ok(keep("sign", await season.send(party, "POST", "contracts/signature", json=signature)))
    await season.post(
        "Buyer", "contracts/registration", {"contract": contract["id"], "asic_reference": "A-1"}
    )
    return await season.get("Seller", f"contracts/{contract['id']}")


async def test_a_live_season_goes_from_creation_to_signed_contracts_through_the_api_alone(site, tmp_path):
    transcripts = Transcripts()
    async with (
        working(site.installation),
        serving(site.app, listen("127.0.0.1", 0)) as url,
        httpx.AsyncClient(base_url=url, timeout=120, trust_env=False) as client,
    ):
        season, keep = await site.live_season(client=client), transcripts.keep
        await season.create(prequalification={"seller_documents": ["grid_connection"], "buyer_documents": []})
        await _prequalify(season, keep)
        await season.open_window({"cap_individual": "200"})
        accepted, closes = await _bid(season, keep)
        for name in CUSTODIANS[1:]:
            await season.admit(name, "custodian")
            await season.post(name, "shares", {"share": season.shares[name]})
        await eventually(lambda: season.events("results.published"))
        results = ok(keep("results", await client.get("/v1/public/seasons/invented/results")))
        contract = await _sign(season, keep)
        events = await season.events()
        for name, who in (("own.zip", "Seller"), ("whole.zip", "Administrator")):
            (tmp_path / name).write_bytes((await season.send(who, "GET", "bundle")).content)

    # Two packages of 500 kWh in each of the ten hours of B2, against a purchase of 10 MWh a day.
    assert (results["energy"], results["average_price"], results["surplus"]) == (10_000, "114.88", "356200")
    assert (contract["status"], set(contract["signatures"])) == ("registered", {"seller", "buyer"})
    (close,) = (each for each in events if each["header"]["type"] == "window.closed")
    assert close["header"]["at"] >= closes.strftime("%Y-%m-%dT%H:%M:%S.%fZ")
    actors = {each["header"]["type"]: each["body"]["actor"]["name"] for each in events}
    assert (actors["document.reviewed"], actors["auction.cleared"]) == ("Reviewer", "subasta")
    kept = Trust(receipts=[KeptReceipt(each.receipt, each.sealed) for each in accepted[:1]])
    verified = verify_bundle(tmp_path / "own.zip", kept)
    assert verified.ok and [(r.in_log, r.standing_at_close) for r in verified.receipts] == [(True, True)]
    assert replay_bundle(tmp_path / "whole.zip").ok
    transcripts.check_guide()
