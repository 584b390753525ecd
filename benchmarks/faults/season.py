"""An invented live season in steps, played by callers who send each command again until it is answered."""

import asyncio
import random
from collections.abc import Awaitable, Callable, Iterator
from contextlib import suppress
from itertools import count
from typing import Any, NamedTuple

import httpx

from benchmarks.bids_season import CUSTODIANS, UNTIL_BIDS, Json, LiveSeason, purchase, sale
from benchmarks.faults.cluster import APIS, Processes

SELLERS, BUYERS = 4, 2
STEPS_BESIDE_BIDDING = 10
_COMMANDS_A_ROUND = 3
_PAUSE_SECONDS = 0.3


class Step(NamedTuple):
    """`decided` if it ends with a decision, and so needs Temporal. No fault falls in `prepare`."""

    name: str
    work: Callable[[], Awaitable[object]]
    decided: bool = False
    prepare: Callable[[], Awaitable[object]] | None = None


class Callers:
    """`answers` has one for each command, be it accepted or refused. `errors` are what no outage excuses."""

    def __init__(self, http: httpx.AsyncClient, processes: Processes, patience: float) -> None:
        self.http, self._processes, self._patience = http, processes, patience
        self.answers: list[Json] = []
        self.errors: list[str] = []
        self.resent = 0
        self.unanswering: set[str] = set()
        self._requests = count()

    async def send(self, token: str, method: str, path: str, **request: Any) -> httpx.Response:
        first = next(self._requests)
        is_command = method == "POST" and path.startswith("/v1/seasons")
        headers = {"Authorization": f"Bearer {token}"} | (
            {"Idempotency-Key": str(first)} if is_command else {}
        )
        for attempt in count(first):
            # As a load balancer would, it passes over a process that has not answered.
            apis = [each for each in APIS if each not in self.unanswering] or APIS
            api = apis[attempt % len(apis)]
            try:
                url = self._processes.url(api) + path
                answer = await self.http.request(
                    method, url, headers=headers, timeout=self._patience, **request
                )
            except httpx.TransportError:
                self.unanswering.add(api)
            else:
                if answer.is_success or (is_command and self._is_recorded(answer)):
                    break
                if answer.status_code not in (429, 503):
                    self.errors.append(f"{method} {path} got {answer.status_code}: {answer.text[:300]}")
            self.resent += is_command
            await asyncio.sleep(0.5)
        if is_command:
            self.answers.append(answer.json())
        return answer

    @staticmethod
    def _is_recorded(refusal: httpx.Response) -> bool:
        with suppress(ValueError):
            return refusal.json().get("position") is not None
        return False


class FaultSeason(LiveSeason):
    """`standing` has each bidder's last acknowledged bid, as its position and its price."""

    def __init__(self, callers: Callers, administrator: str, name: str, seed: int) -> None:
        super().__init__(callers.http, administrator, name)
        self._callers, self._seed = callers, seed
        self.sellers = {f"Seller {n} of {name}": f"Project {n} of {name}" for n in range(SELLERS)}
        self.buyers = [f"Buyer {n} of {name}" for n in range(BUYERS)]
        self.standing: dict[str, tuple[int, str]] = {}
        self._chances = {who: random.Random(f"{seed} {who}") for who in (*self.sellers, *self.buyers)}
        self._cents = count(1)

    async def send(self, who: str, method: str, path: str, key: str = "", **request: Any) -> httpx.Response:
        url = path if path.startswith("/") else f"/v1/seasons/{self.id}/{path}"
        return await self._callers.send(self.tokens[who], method, url, **request)

    async def reach(self, *statuses: str) -> None:
        """It asks seldom, since it may wait out an outage."""
        while (await self.public())["status"] not in statuses:  # noqa: ASYNC110
            await asyncio.sleep(_PAUSE_SECONDS)

    async def _bid_or_withdraw(self, who: str) -> bool:
        """Whether it was in time. The first of each side never withdraws, so that there is an award."""
        application, chance = self.sellers.get(who, who), self._chances[who]
        stays = who in (next(iter(self.sellers)), self.buyers[0])
        if chance.random() < 0.25 and application in self.standing and not stays:
            price, path, body = None, "bids/withdrawal", {"application": application}
        else:
            # No two bids have the same price, so a price tells which bid was opened.
            price = f"{(100 if who in self.sellers else 300) + next(self._cents) / 100:.2f}"
            path, body = "bids", (sale if who in self.sellers else purchase)(application, price)
        answer = await self.send(who, "POST", path, json=body)
        if not answer.is_success:
            if answer.json()["code"] != "late":
                raise RuntimeError(f"{who}: {answer.text}")
        elif price:
            self.standing[application] = (answer.json()["position"], price)
        else:
            del self.standing[application]
        return answer.is_success

    async def _bidding_round(self) -> None:
        async def bid(who: str) -> None:
            for _ in range(_COMMANDS_A_ROUND):
                if not await self._bid_or_withdraw(who):
                    raise RuntimeError(f"{who} was refused as late in an open window.")

        await asyncio.gather(*map(bid, self._chances))

    async def _bid_past_the_close(self) -> None:
        async def bid(who: str) -> None:
            while await self._bid_or_withdraw(who):  # noqa: ASYNC110
                await asyncio.sleep(_PAUSE_SECONDS)

        await asyncio.gather(*map(bid, self._chances))
        await self.reach("opening")

    async def _open(self) -> None:
        await self.bring_forward(*UNTIL_BIDS)
        await self.reach("bidding")

    async def _hand_in(self, custodian: str) -> None:
        await self.post(custodian, "shares", {"share": self.shares[custodian]})

    async def _award(self) -> None:
        await self._hand_in(CUSTODIANS[1])
        while not await self.contracts("Administrator"):  # noqa: ASYNC110
            await asyncio.sleep(_PAUSE_SECONDS)

    async def contracts(self, who: str) -> list[Json]:
        found: list[Json] = (await self.get(who, "contracts"))["items"]
        return found

    async def _sign(self, companies: list[str]) -> None:
        async def sign(who: str) -> None:
            for each in await self.contracts(who):
                signed = {"contract": each["id"], "document_hash": each["document_hash"]}
                await self.post(who, "contracts/signature", signed)

        await asyncio.gather(*map(sign, companies))

    def steps(self, bidding_rounds: int) -> Iterator[Step]:
        yield Step("creation", self.create)
        yield Step("sellers apply", lambda: asyncio.gather(*(self.apply(*x) for x in self.sellers.items())))
        yield Step("buyers apply", lambda: asyncio.gather(*map(self.apply, self.buyers)))
        yield Step("limits", lambda: self.post("Administrator", "limits", {}))
        yield Step("window opens", self._open, decided=True)
        yield from [Step("bidding", self._bidding_round)] * bidding_rounds
        yield Step(
            "close", self._bid_past_the_close, True, lambda: self.bring_forward("bids_close", seconds=1)
        )
        first, second = CUSTODIANS[:2]
        yield Step("first share", lambda: self._hand_in(first), False, lambda: self.admit(first, "custodian"))
        yield Step("award", self._award, True, lambda: self.admit(second, "custodian"))
        yield Step("sellers sign", lambda: self._sign(list(self.sellers)))
        yield Step("buyers sign", lambda: self._sign(self.buyers))
