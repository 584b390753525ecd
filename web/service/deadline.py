"""One deadline for all of a command's waits on PostgreSQL. Each has its own too, but those add up.

Only the waits count, so a sheet that is slow to read leaves its command no less time.
"""

import asyncio
import time
from collections.abc import Awaitable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from events.store.queries import NoAnswer

_Answer = TypeVar("_Answer")
# With the default timeout of 10 s, the caller is answered within 15.
_TIMEOUTS_IN_ALL = 1.4
# The database's timeout, and the seconds waited. Tasks copy it, so waits side by side do not add up.
_waits: ContextVar[tuple[float, float] | None] = ContextVar("waits", default=None)


@contextmanager
def request_deadline(database_timeout: float) -> Iterator[None]:
    before = _waits.set((database_timeout, 0))
    try:
        yield
    finally:
        _waits.reset(before)


async def in_time(wait: Awaitable[_Answer]) -> _Answer:
    """Raises NoAnswer once the request has waited too long. Outside a request it sets no deadline."""
    if (waits := _waits.get()) is None:
        return await wait
    (timeout, waited), started = waits, time.monotonic()
    try:
        async with asyncio.timeout(_TIMEOUTS_IN_ALL * timeout - waited):
            return await wait
    except TimeoutError:
        raise NoAnswer(timeout) from None
    finally:
        _waits.set((timeout, waited + time.monotonic() - started))
