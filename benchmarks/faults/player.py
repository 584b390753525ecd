"""A rehearsal's participants as HTTP clients, who send each command again until it is answered."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from functools import partial
from itertools import cycle
from typing import Any, NamedTuple
from urllib.parse import quote

import httpx

from benchmarks.faults.cluster import APIS, Cluster
from events import intake
from events.actors import Actor
from events.intake import Submission
from events.steps.creation import AdvanceClock
from events.store.command_handler import stored_key
from events.store.queries import UNAVAILABLE
from rehearsal.moves import ADMINISTRATOR, Move
from rehearsal.runner import Runner
from rehearsal.script import Script
from web.service.commands import Bid
from web.service.tokens import TokenRequest, issue
from worker.installation import Installation


class Acknowledged(NamedTuple):
    """A refusal is acknowledged with its position alone."""

    key: str | None
    position: int
    hash: str | None


def _request(move: Move) -> tuple[str, str, dict[str, Any]]:
    """The command's type, its path and httpx's arguments. The server seals, so it gets what `build` would."""
    built = move.build()
    if not isinstance(built, Submission):
        return built.TYPE, str(built.PATH), {"json": built.model_dump(mode="json")}
    assert isinstance(move.build, partial)
    kind, making, given = built.command.TYPE, move.build.func, move.build.args
    if making is intake.document:
        query = dict(zip(("application", "item", "filename"), given, strict=False))
        return kind, "documents", {"params": query, "content": given[-1]}
    if making is intake.key_share:
        return kind, "shares", {"json": {"share": given[0]}}
    if making is intake.sealed_limits:
        return kind, "limits", {"json": given[-1].model_dump(mode="json")}
    bid = Bid(application=given[2], offers=given[3].offers, technical=move.build.keywords["technical"])
    return kind, "bids", {"json": bid.model_dump(mode="json")}


class HttpPlayer(Runner):
    """`on_send` hears each command's type, and the API process that is about to get it."""

    def __init__(
        self,
        installation: Installation,
        script: Script,
        shares: dict[str, str],
        cluster: Cluster,
        on_send: Callable[[str, str], None],
    ) -> None:
        super().__init__(installation, script, shares)
        self.http = httpx.AsyncClient(timeout=20, trust_env=False)
        self.acknowledged: list[Acknowledged] = []
        self.resent = self.repeated = 0
        self._cluster = cluster
        self._on_send = on_send
        self._apis = cycle(APIS)
        self._tokens: dict[Actor, str] = {}
        # The order of arrival breaks ties, so it must not depend on which request a kill delays.
        self._in_turn = asyncio.Lock()

    async def advance(self, to: datetime) -> None:
        await self._make(Move(to, f"clock/{to.isoformat()}", ADMINISTRATOR, partial(AdvanceClock, to=to)))

    async def _make(self, move: Move) -> None:
        async with self._in_turn:
            kind, path, arguments = _request(move)
            api = next(self._apis)
            self._on_send(kind, api)
            while (answer := await self._send(api, path, move, arguments)) is None:
                api, self.resent = next(self._apis), self.resent + 1
                await asyncio.sleep(0.1)
            key = stored_key(self._script.id, move.actor, quote(move.key))
            self.acknowledged.append(Acknowledged(key, answer["position"], answer.get("hash")))
            self.repeated += answer.get("repeated", False)
            self._made.add(move.key)

    async def _send(self, api: str, path: str, move: Move, arguments: dict[str, Any]) -> Any:
        """None if it got no answer, or was told to try again. Any other failure fails the run."""
        with suppress(httpx.TransportError, *UNAVAILABLE):
            headers = {"Authorization": f"Bearer {await self._token(move.actor)}"}
            answer = await self.http.post(
                f"{self._cluster.url(api)}/v1/seasons/{self._script.id}/{path}",
                headers=headers | {"Idempotency-Key": quote(move.key)},
                **arguments,
            )
            if answer.status_code != 503:
                assert "position" in answer.json(), f"{move.key}: {answer.text}"
                return answer.json()
        return None

    async def _token(self, actor: Actor) -> str:
        if actor not in self._tokens:
            request = TokenRequest.model_validate(actor.model_dump(mode="json"))
            self._tokens[actor] = (await issue(self._installation.pool, request)).token
        return self._tokens[actor]
