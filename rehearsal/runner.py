"""Playing a script: give each command when its time comes, and let the workflows decide."""

import asyncio
from collections import deque
from collections.abc import Callable
from datetime import datetime
from itertools import takewhile

from events.intake import Submission
from events.state.log import Log
from events.steps.creation import AdvanceClock
from events.store.command_handler import stored_key
from rehearsal.auction_moves import auction_moves
from rehearsal.moves import ADMINISTRATOR, Move
from rehearsal.script import Script
from rehearsal.supply_moves import index_moves, obligation_moves, report_moves
from rules.calendar import at_hour, first_day, month_of, shift_month
from worker.due_decisions import await_due_decisions
from worker.installation import Installation

# More would pass a command's deadline while they queue, on a slow machine.
_MOVES_AT_ONCE = 500


def end_of(script: Script, months: int | None) -> datetime | None:
    """The 20th of the month of the last G, by when a missing input has raised its alert."""
    if months is None:
        return None
    supply_start = script.file.contents.timetable.supply_start
    return at_hour(first_day(shift_month(month_of(supply_start), months)).replace(day=20))


class Runner:
    """It holds nothing that the log does not, so it goes on from wherever an earlier one stopped."""

    def __init__(self, installation: Installation, script: Script, shares: dict[str, str]) -> None:
        self._installation = installation
        self._script = script
        self._shares = shares
        self._made: set[str | None] = set()
        self._planned: deque[Move] = deque()

    async def play(self, until: datetime | None, report: Callable[[Log], None] | None = None) -> Log:
        """Stops at `until`, or when nothing more will happen. `report` sees the log at each pause."""
        ledger = self._installation.ledger
        await self._plan()
        while True:
            next_due = await await_due_decisions(ledger, await ledger.log_of(self._script.id))
            log, _ = await ledger.season(self._script.id)
            if report:
                report(log)
            now, moves = await ledger.business_time(log), self._open_moves(log)
            if due := [move for move in moves if move.at <= now]:
                first = min(move.at for move in due)
                await self._make_all([move for move in due if move.at == first])
                continue
            stop = min([move.at for move in moves] + ([next_due] if next_due else []), default=None)
            if stop is None or (until and stop > until):
                return log
            await self.advance(stop)

    async def advance(self, to: datetime) -> None:
        await self._installation.command_handler.submit(self._script.id, ADMINISTRATOR, AdvanceClock(to=to))

    async def _plan(self) -> None:
        log, season = await self._installation.ledger.season(self._script.id)
        planned = auction_moves(self._script, season, self._shares) + index_moves(self._script)
        query = "SELECT idempotency_key FROM events WHERE log = $1 AND idempotency_key IS NOT NULL"
        self._made = {row[0] for row in await self._installation.pool.fetch(query, log.id)}
        self._planned = deque(sorted(planned, key=lambda move: move.at))

    def _is_made(self, move: Move) -> bool:
        return move.key in self._made or stored_key(self._script.id, move.actor, move.key) in self._made

    def _open_moves(self, log: Log) -> list[Move]:
        season = log.seasons[self._script.id]
        moves = [*obligation_moves(self._script, log, season), *report_moves(self._script, log)]
        while self._planned and self._is_made(self._planned[0]):
            self._planned.popleft()
        if season.status not in ("void", "cancelled"):
            moves[:0] = takewhile(lambda move: move.at == self._planned[0].at, self._planned)
        return [move for move in moves if not self._is_made(move)]

    async def _make_all(self, moves: list[Move]) -> None:
        for start in range(0, len(moves), _MOVES_AT_ONCE):
            await asyncio.gather(*map(self._make, moves[start : start + _MOVES_AT_ONCE]))

    async def _make(self, move: Move) -> None:
        built = move.build()
        command, attachments, _ = built if isinstance(built, Submission) else Submission(built, (), {})
        await self._installation.command_handler.submit(
            self._script.id, move.actor, command, move.key, attachments
        )
        self._made.add(move.key)
