"""An invented live season, brought to its bid window through the API. The tests of the deadline use it too.

Its dates start far off and are brought forward by addenda, so a slow machine never misses one.
"""

import asyncio
from collections.abc import Awaitable, Callable, Mapping
from datetime import UTC, datetime, timedelta
from typing import Any

import httpx

from events.crypto.custody import hold_ceremony

Json = dict[str, Any]
UNTIL_BIDS = ("applications_close", "corrections_close", "qualification", "bids_open")
CUSTODIANS = ("Custodian 1", "Custodian 2", "Custodian 3")
PROJECT = {
    "capacity_mw": "20",
    "registry_phase": 2,
    "commercial_operation": "2099-01-01",
    "equity": "9000000000",
}
_PATIENCE_SECONDS = 120


def timetable() -> dict[str, str]:
    now = datetime.now(UTC)
    dates = {name: now + timedelta(days=n) for n, name in enumerate((*UNTIL_BIDS, "bids_close"), start=1)}
    dates["applications_open"] = now - timedelta(days=1)
    return {name: each.isoformat() for name, each in dates.items()} | {
        "supply_start": f"{now.year + 2}-01-01"
    }


def instrument(reference: str, amount: str) -> Json:
    today = datetime.now(UTC).date()
    return {
        "kind": "bank_guarantee",
        "issuer": "Invented Bank",
        "reference": reference,
        "amount": amount,
        "valid_from": str(today - timedelta(days=1)),
        "valid_until": str(today + timedelta(days=400)),
    }


def sale(project: str, price: str) -> Json:
    return {
        "application": project,
        "offers": [{"id": "V1", "price": price, "block": "B2", "max_packages": 2}],
    }


def purchase(company: str, price: str) -> Json:
    return {"application": company, "offers": [{"id": "C1", "price": price, "max_energy": "10"}]}


async def eventually(check: Callable[[], Awaitable[object]]) -> None:
    async with asyncio.timeout(_PATIENCE_SECONDS):
        while not await check():  # noqa: ASYNC110
            await asyncio.sleep(0.05)


class LiveSeason:
    """`tokens` are by the holder's name. A participant's name is its company's."""

    def __init__(self, client: httpx.AsyncClient, administrator: str, name: str = "invented") -> None:
        self.client, self.id, self.tokens = client, name, {"Administrator": administrator}
        self.custody, self.shares = hold_ceremony(CUSTODIANS)

    async def send(self, who: str, method: str, path: str, key: str = "", **request: Any) -> httpx.Response:
        headers = {"Authorization": f"Bearer {self.tokens[who]}", **({"Idempotency-Key": key} if key else {})}
        url = path if path.startswith("/") else f"/v1/seasons/{self.id}/{path}"
        while True:
            response = await self.client.request(method, url, headers=headers, **request)
            if response.status_code != 429:
                return response
            await asyncio.sleep(0.2)

    async def _answer(self, who: str, method: str, path: str, **request: Any) -> Json:
        response = await self.send(who, method, path, **request)
        if not response.is_success:
            raise RuntimeError(f"{method} {path}: {response.text}")
        answer: Json = response.json()
        return answer

    async def post(self, who: str, path: str, body: Json) -> Json:
        return await self._answer(who, "POST", path, json=body)

    async def get(self, who: str, path: str, **query: object) -> Json:
        return await self._answer(who, "GET", path, params=query)

    async def public(self) -> Json:
        return await self.get("Administrator", f"/v1/public/seasons/{self.id}")

    async def events(self, *types: str) -> list[Json]:
        found: list[Json] = []
        while page := (await self.get("Administrator", "events", after=len(found), limit=500))["events"]:
            found += page
        own = (each for each in found if each["header"]["season"] == self.id)
        return [each for each in own if not types or each["header"]["type"] in types]

    async def admit(self, name: str, role: str) -> None:
        party = name if role in ("seller", "buyer") else None
        issued = await self.post("Administrator", "/v1/tokens", {"name": name, "role": role, "party": party})
        self.tokens[name] = issued["token"]

    async def create(self, **changes: Json) -> None:
        """Unless `changes` say otherwise, no document is asked for, and one bidder a side is enough."""
        stated = await self.get("Administrator", "/v1/public/rulebooks/clpe-2019/assumed")
        easier: dict[str, Json] = {
            "prequalification": {"seller_documents": [], "buyer_documents": []},
            "competition": {"min_sellers": 1, "min_buyers": 1, "max_seller_share": 1},
        }
        for section, values in (easier | changes).items():
            stated.setdefault(section, {}).update(values)
        definition = {"id": self.id, "title": "An invented season", "rulebook": "clpe-2019", "rules": stated}
        definition |= {"timetable": timetable(), "custody": self.custody.model_dump()}
        await self.post("Administrator", "/v1/seasons", definition)

    async def apply(self, company: str, *projects: str) -> None:
        """A company with no projects is a buyer."""
        await self.admit(company, "seller" if projects else "buyer")
        for name in projects or [company]:
            figures = {
                "application": name,
                "yearly_energy_gwh": "10",
                "project": PROJECT if projects else None,
            }
            await self.post(company, "applications", figures)
        for bond in (await self.get(company, "guarantees"))["items"]:
            terms = instrument(f"{self.id} {bond['id']}", bond["amount"])
            posted = {"guarantee": bond["id"], "instrument": terms}
            await self.post(company, "guarantees/instrument", posted)

    async def bring_forward(self, *milestones: str, seconds: float = 0.2) -> datetime:
        while True:
            moment = datetime.now(UTC) + timedelta(seconds=seconds)
            addendum = dict.fromkeys(milestones, moment.isoformat()) | {"reason": "Invented: all is ready."}
            response = await self.send("Administrator", "POST", "addenda", json=addendum)
            if response.is_success:
                return moment
            if response.json()["code"] != "in_the_past":
                raise RuntimeError(response.text)
            seconds *= 2

    async def reach(self, *statuses: str) -> None:
        async def reached() -> bool:
            return (await self.public())["status"] in statuses

        await eventually(reached)

    async def open_window(self, limits: Mapping[str, str] | None = None) -> None:
        await self.post("Administrator", "limits", dict(limits or {}))
        await self.bring_forward(*UNTIL_BIDS)
        await eventually(lambda: self.events("window.opened"))

    async def open_bids(self) -> Json:
        """Two custodians give their shares. Returns the opened book."""
        await self.reach("opening")
        for name in CUSTODIANS[:2]:
            await self.admit(name, "custodian")
            await self.post(name, "shares", {"share": self.shares[name]})
        await self.reach("clearing", "complementary", "signing", "void")
        book: Json = (await self.get("Administrator", "award"))["book"]
        return book
