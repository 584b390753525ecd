import asyncio
import itertools
from datetime import datetime

from benchmarks.bids_season import sale
from tests.web.api.site import Site
from worker.installation import connect

SELLERS = 16


async def test_under_load_on_two_servers_each_receipt_counts_once_and_no_bid_is_late(site, live, temporal):
    await live.create()
    await asyncio.gather(*(live.apply(f"S{n}", f"P{n}") for n in range(SELLERS)))
    await live.open_window()
    under_way = [asyncio.Event() for _ in range(SELLERS)]

    async def bid_until_refused(number, clients):
        """Each bid goes to both servers at once under one key, as a hasty retry would."""
        taken = []
        for price in itertools.count(100):
            headers = {"Authorization": f"Bearer {live.tokens[f'S{number}']}", "Idempotency-Key": str(price)}
            body = sale(f"P{number}", str(price))
            one, other = await asyncio.gather(
                *(each.post("/v1/seasons/invented/bids", json=body, headers=headers) for each in clients)
            )
            under_way[number].set()
            assert (one.status_code, one.json()["position"]) == (other.status_code, other.json()["position"])
            if one.status_code != 201:
                return taken, one.json()
            assert {one.json()["repeated"], other.json()["repeated"]} == {False, True}
            taken.append((one.json()["receipt"], str(price)))

    async with connect(site.installation.settings, site.installation.endpoints) as second:
        clients = (site.public, Site(second, temporal).public)
        rush = asyncio.gather(*(bid_until_refused(number, clients) for number in range(SELLERS)))
        await asyncio.gather(*(each.wait() for each in under_way))
        closes = await live.bring_forward("bids_close", seconds=1)
        outcomes = await rush
    book, log = await live.open_bids(), await live.events()

    def of(kind):
        return {each["position"]: each for each in log if each["header"]["type"] == kind}

    def at(event):
        return datetime.fromisoformat(event["header"]["at"])

    bids, refused, (close,) = of("bid.submitted"), of("command.refused"), of("window.closed")
    receipts = [receipt for taken, _ in outcomes for receipt, _ in taken]
    assert sorted((r["position"], r["hash"]) for r in receipts) == [(p, e["hash"]) for p, e in bids.items()]
    assert max(bids) < close and all(at(each) < closes for each in bids.values())
    assert all(late["code"] == "late" and at(refused[late["position"]]) >= closes for _, late in outcomes)
    last = sorted(
        (taken[-1][0]["position"], taken[-1][0]["application"], taken[-1][1]) for taken, _ in outcomes
    )
    assert [(each["seller"], each["price"]) for each in book["sales"]] == [each[1:] for each in last]
