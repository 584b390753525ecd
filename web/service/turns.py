"""Sharing one process fairly. A request works only during its turn, and its share pays for the time.

The gate says whose share that is. A share that has used up its time goes on only while the others are idle,
or as fast as it is given more.
"""

import asyncio
import time
import types
from collections.abc import AsyncIterator, Callable, Coroutine, Generator, Iterator
from contextlib import asynccontextmanager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from starlette.exceptions import HTTPException

from messages import _

# Of a share: the requests that work at once.
MOST_WORKING = 4
# Of a sender: the requests that have begun, and so hold a body or an answer in memory.
MOST_BEGUN = 16
MOST_PRESENT = 256
MOST_WAIT_SECONDS = 10
# Seconds of the processor: what a share may use at once, what it is given each second, and the most it owes.
ALLOWANCE, _EACH_SECOND, _MOST_USED = 0.05, 0.1, 0.1
# Long enough for the event loop to take in whoever else has arrived.
_PAUSE_SECONDS = 0.002

_current: ContextVar["Turn | None"] = ContextVar("turn", default=None)


@dataclass(eq=False)
class _Share:
    used: float = 0
    as_of: float = 0
    working: int = 0
    waiting: int = 0
    queue: asyncio.Lock = field(default_factory=asyncio.Lock)
    freed: asyncio.Event = field(default_factory=asyncio.Event)

    def used_at(self, now: float) -> float:
        return max(0, self.used - (now - self.as_of) * _EACH_SECOND)


@dataclass
class _Sender:
    """Only one of its requests is in the share's queue, so the public's addresses take turns too."""

    present: int = 0
    begun: asyncio.Semaphore = field(default_factory=lambda: asyncio.Semaphore(MOST_BEGUN))
    queue: asyncio.Lock = field(default_factory=asyncio.Lock)


def _too_many() -> HTTPException:
    return HTTPException(429, _("Too many of your requests are waiting. Send this one again in a moment."))


class Shares:
    def __init__(
        self,
        most_present: int = MOST_PRESENT,
        clock: Callable[[], float] = time.monotonic,
        processor_time: Callable[[], float] = time.thread_time,
    ) -> None:
        self.clock, self.processor_time = clock, processor_time
        self.working: set[_Share] = set()
        self._most_present = most_present
        self._shares: dict[str, _Share] = {}
        self._senders: dict[str, _Sender] = {}
        self._unidentified = 0

    @contextmanager
    def identifying(self) -> Iterator[None]:
        """Until its token is known, a request may be anyone's, and has the right of way."""
        self._unidentified += 1
        try:
            yield
        finally:
            self._unidentified -= 1

    def has_time(self, share: _Share) -> bool:
        return share.used_at(self.clock()) <= ALLOWANCE

    def are_idle(self) -> bool:
        return not self._unidentified and not any(map(self.has_time, self.working))

    @asynccontextmanager
    async def turn(self, share: str, sender: str) -> AsyncIterator["Turn"]:
        """Raises a 429 for a sender with too many requests here, or whose first turn is long in coming."""
        own = self._senders.get(sender) or self._senders.setdefault(sender, _Sender())
        if own.present >= self._most_present:
            raise _too_many()
        paying = self._shares.get(share) or self._shares.setdefault(share, _Share())
        turn = Turn(self, paying, sender, own.queue)
        own.present += 1
        outer = _current.set(turn)
        try:
            async with own.begun:
                await turn.take(MOST_WAIT_SECONDS)
                yield turn
        finally:
            turn.leave()
            _current.reset(outer)
            own.present -= 1
            if not own.present:
                del self._senders[sender]


class Turn:
    def __init__(self, shares: Shares, share: _Share, sender: str, senders_queue: asyncio.Lock) -> None:
        self.sender = sender
        # By `time.monotonic`, when the request's last byte came.
        self.received: float | None = None
        self._shares, self._share, self._senders_queue = shares, share, senders_queue
        self._held = False
        self._unpaid_since: float | None = None

    async def take(self, patience: float | None = None) -> None:
        """If it is held, the share's other requests and its debt come first."""
        shares, share = self._shares, self._share
        self._pay()
        self.leave()
        if share.waiting or share.working >= MOST_WORKING or not shares.has_time(share):
            share.waiting += 1
            try:
                async with asyncio.timeout(patience), self._senders_queue, share.queue:
                    await self._wait()
            except TimeoutError:
                raise _too_many() from None
            finally:
                share.waiting -= 1
        self._held = True
        share.working += 1
        shares.working.add(share)

    async def _wait(self) -> None:
        shares, share = self._shares, self._share
        while True:
            if not shares.has_time(share):
                await asyncio.sleep(_PAUSE_SECONDS)
                if not share.working and shares.are_idle():
                    return
            elif share.working < MOST_WORKING:
                return
            else:
                share.freed.clear()
                await share.freed.wait()

    def leave(self) -> None:
        if self._held:
            self._held = False
            self._share.working -= 1
            self._share.freed.set()
            if not self._share.working:
                self._shares.working.discard(self._share)

    def _pay(self) -> None:
        if self._unpaid_since is not None:
            share, now, spent = self._share, self._shares.clock(), self._shares.processor_time()
            share.used = min(_MOST_USED, share.used_at(now) + spent - self._unpaid_since)
            share.as_of, self._unpaid_since = now, spent

    @types.coroutine
    def paying_for(self, work: Coroutine[Any, Any, None]) -> Generator[Any, Any, None]:
        """Awaits `work`, and times each stretch between its awaits: a task's own time is kept nowhere."""
        thrown: BaseException | None = None
        while True:
            self._unpaid_since = self._shares.processor_time()
            try:
                awaited = work.send(None) if thrown is None else work.throw(thrown)
            except StopIteration:
                return
            finally:
                self._pay()
                self._unpaid_since = thrown = None
            try:
                yield awaited
            except BaseException as error:
                thrown = error


async def give_way() -> None:
    """For long work, between its parts. Hold no lock, connection or shared state across it."""
    if turn := _current.get():
        await turn.take()


@asynccontextmanager
async def out_of_turn() -> AsyncIterator[None]:
    """For a long wait that takes nothing of this process."""
    if turn := _current.get():
        turn.leave()
    try:
        yield
    except Exception:
        await give_way()
        raise
    await give_way()


def current_sender() -> str:
    turn = _current.get()
    return turn.sender if turn else ""


def received_at() -> float | None:
    turn = _current.get()
    return turn.received if turn else None
