"""Where people's commands enter the log: checked against state and deadline, and committed in groups."""

import asyncio
import time
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from events.actors import Actor
from events.admission import CommandRefused, admit, refusals, warnings
from events.catalog import payload_of
from events.crypto.signing import RECEIPTED, Receipt, sign_receipt
from events.intake import Attachment
from events.payload import Command, Context, Payload
from events.quotas import over_quota, usage_of
from events.record import Event, canonical, digest, read_event
from events.refusal import Refusal, refuse
from events.steps.creation import CreateSeason
from events.steps.opening import SubmitShare
from events.store.appending import Appending
from events.store.command_outcomes import CommandOutcomes
from events.store.ledger import Ledger
from events.store.queries import UNAVAILABLE, NoAnswer
from messages import Message

_MAX_GROUP = 500
# A command may wait behind a commit, and then for its own.
_DEADLINE_FACTOR = 1.2
# Of one company's commands. A document, which is slow to write, is its last in the group.
MOST_IN_A_GROUP = 8
# Waiting that is not held against a command at the close of bids.
MOST_EXCUSED_SECONDS = 30


class KeyReused(Exception):
    def __init__(self) -> None:
        super().__init__(Message("That idempotency key was already used for a different request."))


class SeasonRefused(Exception):
    """A season that was not created has no log to record the refusal in."""

    def __init__(self, found: Sequence[Refusal]) -> None:
        super().__init__(" ".join(str(each.words()) for each in found))
        self.refusals = tuple(found)


class OverQuota(Exception):
    """Nothing was recorded. If the rules refuse the command, their reasons come before the quota's."""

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
    received: float
    # Whose place in the queue it takes. None for one that must keep its order among all the others.
    company: str | None

    @property
    def documents(self) -> list[Attachment]:
        return [each for each in self.attachments if each.kind == "document"]


def _next_group(queue: list[_Request]) -> list[_Request]:
    """Taken from the queue in order of arrival, but no company makes the others wait for all that it sent."""
    group: list[_Request] = []
    left, taken = [], Counter[str | None]()
    for request in sorted(queue, key=lambda each: each.received):
        company = request.company
        if len(group) < _MAX_GROUP and (not company or taken[company] < MOST_IN_A_GROUP):
            group.append(request)
            taken[company] += MOST_IN_A_GROUP if request.documents else 1
        else:
            left.append(request)
    queue[:] = left
    return group


def stored_key(season: str, actor: Actor, key: str | None) -> str | None:
    """Keys are the caller's own, so no one can collide with another's or probe for them."""
    return None if key is None else digest(canonical([season, actor.role, actor.party, actor.name, key]))


async def _events_by_key(appending: Appending, keys: list[str | None]) -> dict[str | None, Event]:
    rows = await appending.connection.fetch(
        "SELECT idempotency_key, header, body FROM events WHERE log = $1 AND idempotency_key = ANY($2)",
        appending.log.id,
        keys,
    )
    appending.repeats_an_answer = bool(rows)
    return {row["idempotency_key"]: read_event(row["header"], row["body"]) for row in rows}


def _repeat(event: Event, command: Command) -> Recorded | KeyReused:
    data = command.model_dump(mode="json")
    if event.type == CommandRefused.TYPE and isinstance(refused := payload_of(event), CommandRefused):
        same = refused.command == command.TYPE and refused.is_of(data)
    else:
        same = (event.type, event.data) == (command.TYPE, data)
    return Recorded(event, repeated=True) if same else KeyReused()


async def _measure_documents(appending: Appending, group: list[_Request]) -> None:
    """Those that the group's senders attached today through another process, or before this one started."""
    for sender in {each.actor for each in group if each.documents}:
        if (usage := usage_of(appending.log, sender, appending.real_time)).unmeasured:
            rows = await appending.connection.fetch(
                "SELECT season, digest, octet_length(content) FROM attachments WHERE kind = 'document'"
                " AND (season, digest) IN (SELECT * FROM unnest($1::text[], $2::text[]))",
                *zip(*usage.unmeasured, strict=True),
            )
            usage.measure({(season, sha256): size for season, sha256, size in rows})


def _repeats_a_share(payload: Payload, context: Context) -> bool:
    """No backup holds key shares, so after a restore a custodian who is on record hands one in again."""
    if not isinstance(payload, CommandRefused) or payload.command != SubmitShare.TYPE:
        return False
    return [each.code for each in payload.refusals] == ["already_submitted"] and not context.season.book


def _share_was_lost(appending: Appending, request: _Request) -> bool:
    """After a restore, the first answer to its idempotency key would say that it is in, and store nothing."""
    needed = appending.log.seasons[request.season].shares_needed_again
    return isinstance(request.command, SubmitShare) and request.actor.name in needed


class CommandHandler:
    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self.outcomes = CommandOutcomes()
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
        received: float | None = None,
    ) -> Recorded:
        """Returns once the command or its refusal is committed. A repeated `key` returns the first answer.

        `received` is when the server had all of it, by `time.monotonic`. A script, such as a rehearsal's,
        gives none, and its commands are recorded in the order given. Raises OverQuota.
        """
        company, received = (None, time.monotonic()) if received is None else (actor.party, received)
        log = await self.ledger.log_of(season)
        answer: asyncio.Future[Recorded] = asyncio.get_running_loop().create_future()
        request = _Request(
            season, actor, command, stored_key(season, actor, key), attachments, answer, received, company
        )
        self._queues[log].append(request)
        if log not in self._committers:
            self._committers[log] = asyncio.create_task(self._serve(log))
        deadline = answer.get_loop().call_later(_DEADLINE_FACTOR * self.ledger.timeout, self._expire, answer)
        try:
            return await answer
        finally:
            deadline.cancel()

    def _expire(self, answer: asyncio.Future[Recorded]) -> None:
        """It may be in a commit that still succeeds. Its key makes it safe to send again."""
        if not answer.done():
            answer.set_exception(NoAnswer(self.ledger.timeout))

    async def _serve(self, log: str) -> None:
        """Whatever queued up during one commit shares the next, so a rush costs few disk syncs."""
        queue = self._queues[log]
        try:
            while queue:
                await self._answer(log, _next_group(queue))
        finally:
            del self._committers[log]

    async def _answer(self, log: str, group: list[_Request]) -> None:
        # One whose caller was told to send it again must not follow, and so undo, that caller's next.
        if not (group := [request for request in group if not request.answer.done()]):
            return
        outcomes: Sequence[Recorded | Exception]
        try:
            outcomes = await self._commit(log, group)
            self.outcomes.note_commit()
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

    async def _commit(self, log: str, group: list[_Request]) -> list[Recorded | Exception]:
        async with self.ledger.appending(log) as appending:
            known = await _events_by_key(appending, [request.key for request in group])
            outcomes: list[Recorded | Exception] = []
            now = appending.real_time
            await _measure_documents(appending, group)
            for request, dated in zip(group, await self._times(appending, group), strict=True):
                appending.real_time = min(now, max(dated, appending.log.now))
                outcomes.append(self._record(appending, request, known))
            appending.real_time = now
            if not any(request.command.TYPE in RECEIPTED for request in group):
                return outcomes
            key = await self.ledger.keyring.current(appending.connection)
        return [
            replace(each, receipt=sign_receipt(key, each.event))
            if isinstance(each, Recorded) and each.event.type in RECEIPTED
            else each
            for each in outcomes
        ]

    async def _times(self, appending: Appending, group: list[_Request]) -> list[datetime]:
        """Now, unless bids have closed since the log's last event: then when each request was received."""
        log = appending.log
        if not any(log.now < each.timetable.bids_close <= appending.at for each in log.seasons.values()):
            return [appending.real_time] * len(group)
        # In this order, the query's own delay can never date a request before it came.
        asked, now = time.monotonic(), await self.ledger.real_time(appending.connection)
        return [now - timedelta(seconds=min(asked - each.received, MOST_EXCUSED_SECONDS)) for each in group]

    def _record(
        self, appending: Appending, request: _Request, known: dict[str | None, Event]
    ) -> Recorded | Exception:
        if request.key and request.key in known and _share_was_lost(appending, request):
            request = replace(request, key=None)
        if request.key and request.key in known:
            return _repeat(known[request.key], request.command)
        context = appending.context(request.season, request.actor)
        payload = admit(request.command, context)
        sizes = {(request.season, each.digest): len(each.content) for each in request.documents}
        stored = usage_of(appending.log, request.actor, appending.real_time).bytes_with(sizes) if sizes else 0
        if over := over_quota(appending.log, request.actor, appending.real_time, payload, stored):
            return OverQuota(over)
        found = warnings(request.command, context) if payload is request.command else ()
        event = known[request.key] = appending.record(context, payload, request.key)
        if sizes:
            usage_of(appending.log, request.actor, appending.real_time).measure(sizes)
        if payload is request.command or _repeats_a_share(payload, context):
            for attachment in request.attachments:
                appending.attach(request.season, attachment)
        return Recorded(event, warnings=found)
