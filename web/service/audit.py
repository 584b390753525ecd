"""An auditor's questions to the running service.

Each exports the log and works on that bundle in a process of its own, so it holds up no bid.
"""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

from pydantic import Field
from starlette.exceptions import HTTPException

from audit.bundle.export import sign_head
from audit.explain import Explanation, Question, explain
from audit.questions.history import History, Unanswerable, Unsound
from audit.questions.scenario import Scenario
from audit.questions.state import State, state_as_of
from audit.questions.what_if import WhatIf, what_if
from audit.replay.verdict import Replay, replay_bundle
from events.actors import Actor
from events.crypto.signing import Checkpoint, KeyRecord
from events.payload import Access
from events.refusal import Refusal
from events.store.keyring import key_records, read_checkpoints
from events.views.policy import require
from messages import _
from messages.language import current_language, uses_colombian_notation
from rules.exact import Frozen
from web.service.audit_jobs import Export, ask, report_page, run_job
from web.service.lanes import Lane
from web.service.outcomes import Refused
from web.service.subprocesses import run_in_subprocess
from web.service.turns import current_sender
from worker.installation import Installation

_Answer = TypeVar("_Answer")

AUDITORS = Access.CONFIDENTIAL.value
MOST_WAITING = 8


class Checkpoints(Frozen):
    """Keep it. A later bundle that disagrees with it has been rewritten."""

    log: str
    checkpoints: tuple[Checkpoint, ...] = Field(description="One for each step, signed when it was recorded")
    head: Checkpoint = Field(description="The last event, signed now")


class Keys(Frozen):
    keys: tuple[KeyRecord, ...] = Field(description="Oldest first. Each is endorsed by the one before")


class Audit:
    def __init__(self, installation: Installation) -> None:
        self._installation = installation
        # Apart, so that neither the public nor a long replay keeps a token's holder from its bundle.
        self._public, self._questions = Lane(), Lane()
        # Two at a time, so that one company's long export holds up nobody else's.
        self._bundles = Lane(2)

    async def keys(self) -> Keys:
        return Keys(keys=tuple(await key_records(self._installation.pool)))

    async def checkpoints(self, season: str) -> Checkpoints:
        ledger = self._installation.ledger
        log = await ledger.log_of(season)
        stored = await read_checkpoints(ledger.pool, log)
        return Checkpoints(log=log, checkpoints=tuple(stored), head=await sign_head(ledger, log))

    async def bundle(self, reader: Actor | None, season: str) -> bytes:
        """The season's whole log, with the bodies that `reader`, or the public for None, may see."""
        return await self._run(self._bundles if reader else self._public, reader, season, Path.read_bytes)

    async def replay(self, reader: Actor, season: str) -> Replay:
        return await self._audit(reader, season, replay_bundle)

    async def report(self, reader: Actor, season: str) -> str:
        """A whole HTML page with its styles inline, to be saved and not shown under the console's policy."""
        return await self._audit(reader, season, report_page)

    async def state(
        self, reader: Actor, season: str, position: int | None = None, at: datetime | None = None
    ) -> State:
        return await self._ask(reader, season, partial(state_as_of, season=season, position=position, at=at))

    async def explain(self, reader: Actor, season: str, question: Question) -> Explanation:
        return await self._ask(reader, season, partial(explain, question=question, season=season))

    async def what_if(self, reader: Actor, season: str, scenario: Scenario) -> WhatIf:
        return await self._ask(reader, season, partial(what_if, scenario=scenario, season_id=season))

    async def _ask(self, reader: Actor, season: str, question: Callable[[History], _Answer]) -> _Answer:
        try:
            return await self._audit(reader, season, partial(ask, question))
        except Unanswerable as error:
            raise HTTPException(404, str(error)) from None
        except Unsound as error:
            raise Refused([Refusal(code="unsound_log", detail=str(error))], None) from None

    async def _audit(self, reader: Actor, season: str, then: Callable[[Path], _Answer]) -> _Answer:
        require(reader, AUDITORS)
        return await self._run(self._questions, reader, season, then)

    async def _run(
        self, lane: Lane, reader: Actor | None, season: str, then: Callable[[Path], _Answer]
    ) -> _Answer:
        installation = self._installation
        log = await installation.ledger.log_of(season)
        # The public counts as one, since an address costs nothing.
        if (lane.present[current_sender()] if reader else lane.present.total()) > MOST_WAITING:
            raise HTTPException(429, _("Too many audits are waiting. Ask again in a moment."))
        async with lane.entered():
            with TemporaryDirectory(prefix="subasta-audit-") as folder:
                url, keys_dir = installation.endpoints.database_url, installation.settings.keys_dir
                export = Export(
                    url,
                    keys_dir.absolute(),
                    log,
                    reader,
                    Path(folder) / "bundle.zip",
                    installation.ledger.timeout,
                )
                job = partial(run_job, export, then, current_language(), uses_colombian_notation())
                return await run_in_subprocess(job)
