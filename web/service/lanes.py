"""Queues for the jobs that run in a process of their own."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from functools import partial
from typing import TypeVar, TypeVarTuple
from weakref import WeakKeyDictionary

from messages import Language, reading_in
from messages.language import current_language, uses_colombian_notation
from web.service.subprocesses import run_in_subprocess
from web.service.turns import current_sender, out_of_turn

_Result = TypeVar("_Result")
_Arguments = TypeVarTuple("_Arguments")
# One company can fill two places: with a sheet that it sends, and a workbook that it asks for.
_SHEETS_AT_ONCE = 4


class Lane:
    """So many jobs at a time, and one of each sender: nobody waits behind another's whole queue."""

    def __init__(self, width: int = 1) -> None:
        self.present: Counter[str] = Counter()
        self._places = asyncio.Semaphore(width)
        self._queues: dict[str, asyncio.Lock] = {}

    @asynccontextmanager
    async def entered(self) -> AsyncIterator[None]:
        sender = current_sender()
        self.present[sender] += 1
        try:
            async with out_of_turn(), self._queues.setdefault(sender, asyncio.Lock()), self._places:
                yield
        finally:
            self.present[sender] -= 1
            if not self.present[sender]:
                del self.present[sender], self._queues[sender]


_sheet_lanes: WeakKeyDictionary[asyncio.AbstractEventLoop, Lane] = WeakKeyDictionary()


def _in_language(job: Callable[[], _Result], language: Language, colombian: bool) -> _Result:
    with reading_in(language, colombian=colombian):
        return job()


async def sheet_job(function: Callable[[*_Arguments], _Result], *arguments: *_Arguments) -> _Result:
    """Read or write a workbook. A thread would hold the interpreter's lock, and with it every bid."""
    job = partial(_in_language, partial(function, *arguments), current_language(), uses_colombian_notation())
    async with _sheet_lanes.setdefault(asyncio.get_running_loop(), Lane(_SHEETS_AT_ONCE)).entered():
        return await run_in_subprocess(job)
