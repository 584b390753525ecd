"""Where people's commands enter the log: checked against state and deadline, and committed in groups."""

import asyncio
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from events.actors import Actor
from events.admission import CommandRefused, admit, refusals, warnings
from events.catalog import payload_of
from events.crypto.signing import RECEIPTED, Receipt, sign_receipt
from events.intake import Attachment
from events.payload import Command, Context, Payload
from events.record import Event, canonical, digest, read_event
from events.refusal import Refusal, refuse
from events.steps.creation import CreateSeason
from events.steps.opening import SubmitShare
from events.store.appending import Appending
from events.store.ledger import Ledger
from events.store.queries import UNAVAILABLE
from messages import Message

_MAX_GROUP = 500


class KeyReused(Exception):
    def __init__(self) -> None:
        super().__init__(Message("That idempotency key was already used for a different request."))


class SeasonRefused(Exception):
    """A season that was not created has no log to record the refusal in."""

    def __init__(self, found: Sequence[Refusal]) -> None:
        super().__init__(" ".join(str(each.words()) for each in found))
        self.refusals = tuple(found)


@dataclass(frozen=True, slots=True)
class Recorded:
    """A command's event, which is its refusal if it was refused. It is committed."""

    event: Event
    repeated: bool = False
    receipt: Receipt | None = None
    warnings: tuple[Refusal, ...] = ()

    @property
    def refusals(self) -> tuple[Refusal, ...]:
        payload = payload_of(self.event) if self.event.type == CommandRefused.TYPE else None
        return payload.refusals if isinstance(payload, CommandRefused) else ()


@dataclass(frozen=True, slots=True)
class _Request:
    season: str
    actor: Actor
    command: Command
    key: str | None
    attachments: Sequence[Attachment]
    answer: asyncio.Future[Recorded]


def stored_key(season: str, actor: Actor, key: str | None) -> str | None:
    """Keys are the caller's own, so no one can collide with another's or probe for them."""
    return None if key is None else digest(canonical([season, actor.role, actor.party, actor.name, key]))


def _command_in(event: Event) -> tuple[str, dict[str, Any]]:
    refused = event.type == CommandRefused.TYPE
    return (event.data["command"], event.data["data"]) if refused else (event.type, event.data)


async def _events_by_key(appending: Appending, keys: list[str | None]) -> dict[str | None, Event]:
    rows = await appending.connection.fetch(
        "SELECT idempotency_key, header, body FROM events WHERE log = $1 AND idempotency_key = ANY($2)",
        appending.log.id,
        keys,
    )
    return {row["idempotency_key"]: read_event(row["header"], row["body"]) for row in rows}


def _repeat(event: Event, command: Command) -> Recorded | KeyReused:
    same = _command_in(event) == (command.TYPE, command.model_dump(mode="json"))
    return Recorded(event, repeated=True) if same else KeyReused()


def _repeats_a_share(payload: Payload, context: Context) -> bool:
    """No backup holds key shares, so after a restore a custodian who is on record hands one in again."""
    if not isinstance(payload, CommandRefused) or payload.command != SubmitShare.TYPE:
        return False
    return [each.code for each in payload.refusals] == ["already_submitted"] and not context.season.book


class CommandHandler:
    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self._queues: defaultdict[str, list[_Request]] = defaultdict(list)
        self._committers: dict[str, asyncio.Task[None]] = {}

    async def create_season(self, actor: Actor, command: CreateSeason, key: str | None = None) -> Recorded:
        key = stored_key(command.season, actor, key)
        async with self.ledger.appending(command.log) as appending:
            if earlier := (await _events_by_key(appending, [key])).get(key):
                if isinstance(repeat := _repeat(earlier, command), KeyReused):
                    raise repeat
                return repeat
            first = command.rehearsal if not appending.log.position else None
            context = Context(
                appending.log, command.season, actor, first.starts_at if first else appending.at
            )
            if found := refusals(command, context):
                raise SeasonRefused(found)
            claim = "INSERT INTO seasons VALUES ($1, $2) ON CONFLICT DO NOTHING RETURNING id"
            if not await appending.connection.fetchval(claim, command.season, command.log):
                raise SeasonRefused([refuse("exists", season=command.season)])
            return Recorded(appending.record(context, command, key))

    async def submit(
        self,
        season: str,
        actor: Actor,
        command: Command,
        key: str | None = None,
        attachments: Sequence[Attachment] = (),
    ) -> Recorded:
        """Returns once the command or its refusal is committed. A repeated `key` returns the first answer."""
        log = await self.ledger.log_of(season)
        answer: asyncio.Future[Recorded] = asyncio.get_running_loop().create_future()
        request = _Request(season, actor, command, stored_key(season, actor, key), attachments, answer)
        self._queues[log].append(request)
        if log not in self._committers:
            self._committers[log] = asyncio.create_task(self._serve(log))
        return await answer

    async def _serve(self, log: str) -> None:
        """Whatever queued up during one commit shares the next, so a rush costs few disk syncs."""
        queue = self._queues[log]
        try:
            while queue:
                group, queue[:_MAX_GROUP] = queue[:_MAX_GROUP], []
                await self._answer(log, group)
        finally:
            del self._committers[log]

    async def _answer(self, log: str, group: list[_Request]) -> None:
        outcomes: Sequence[Recorded | Exception]
        try:
            outcomes = await self._commit(log, group)
        except Exception as error:
            if len(group) > 1 and not isinstance(error, UNAVAILABLE):
                # One request's fault must not cost the others their place.
                for request in group:
                    await self._answer(log, [request])
                return
            outcomes = [error] * len(group)
        for request, outcome in zip(group, outcomes, strict=True):
            if request.answer.done():
                continue
            if isinstance(outcome, Exception):
                request.answer.set_exception(outcome)
            else:
                request.answer.set_result(outcome)

    async def _commit(self, log: str, group: list[_Request]) -> list[Recorded | KeyReused]:
        async with self.ledger.appending(log) as appending:
            known = await _events_by_key(appending, [request.key for request in group])
            outcomes = [self._record(appending, request, known) for request in group]
            if not any(request.command.TYPE in RECEIPTED for request in group):
                return outcomes
            key = await self.ledger.keyring.current(appending.connection)
        return [
            replace(each, receipt=sign_receipt(key, each.event))
            if isinstance(each, Recorded) and each.event.type in RECEIPTED
            else each
            for each in outcomes
        ]

    def _record(
        self, appending: Appending, request: _Request, known: dict[str | None, Event]
    ) -> Recorded | KeyReused:
        if request.key and request.key in known:
            return _repeat(known[request.key], request.command)
        context = appending.context(request.season, request.actor)
        payload = admit(request.command, context)
        found = warnings(request.command, context) if payload is request.command else ()
        event = known[request.key] = appending.record(context, payload, request.key)
        if payload is request.command or _repeats_a_share(payload, context):
            for attachment in request.attachments:
                appending.attach(request.season, attachment)
        return Recorded(event, warnings=found)
