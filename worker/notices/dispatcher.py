"""Delivering notices: one worker at a time, and each receiver at its own pace.

A cursor moves only after the receiver has taken a notice. A crash in between sends it again, with its id.
"""

import asyncio
import random
from collections.abc import AsyncIterator
from contextlib import nullcontext
from pathlib import Path

import asyncpg
import structlog

from events.record import Event
from events.store.connections import open_connection
from events.store.queries import Connection, heads, move_cursor, read_cursor
from messages import reading_in
from sheets.faults import BadInput
from worker.installation import Installation
from worker.log_tail import stop_tasks, tail_logs
from worker.notices.backlog import cursors, enrol, notices_after
from worker.notices.channels import Channel, channel_of, notice_id
from worker.notices.receivers import NOTICE_TYPES, Receiver, Receivers, read_receivers

_SEND_SECONDS = 20
_FIRST_RETRY_SECONDS = 0.5
_LAST_RETRY_SECONDS = 300
# During a rush of bids, this many seconds of them share one look for notices.
_PAUSE_SECONDS = 0.2
_PAGE = 200
# A worker that hangs, or whose machine is gone, loses the lock after this long.
_SESSION = {"idle_session_timeout": "30s", "application_name": "subasta notices"}
_TAKE_LOCK = "SELECT pg_try_advisory_lock(hashtextextended('subasta notices', 0))"
_LAST_NOTICE = "SELECT max(position) FROM events WHERE log = $1 AND position > $2 AND type = ANY($3)"
_logger = structlog.get_logger()


class Dispatcher:
    def __init__(self, installation: Installation, file: Path) -> None:
        self._installation = installation
        self._file = file
        self._listed = Receivers()
        self._faults = ""
        self._session: asyncpg.Connection[asyncpg.Record] | None = None
        self._has_lock = False
        self._senders: dict[tuple[str, str], asyncio.Task[None]] = {}
        self._mail_connections = asyncio.Semaphore()
        self._searched: dict[str, int] = {}
        self._last_notice: dict[str, int] = {}

    async def read_file(self) -> None:
        """A fault in it stops neither the worker nor the receivers that were read before."""
        try:
            with reading_in("en"):
                listed, self._faults = read_receivers(self._file), ""
        except BadInput as error:
            with reading_in("en"):  # it goes to the log
                faults = str(error)
            if self._faults != faults:
                self._faults = faults
                _logger.error("notices file not usable", faults=self._faults)
            return
        if listed != self._listed:
            for receiver in listed.receiver:
                await enrol(self._installation.pool, receiver)
            await self._release_lock()
            self._listed = listed
            self._mail_connections = asyncio.Semaphore(listed.smtp.connections if listed.smtp else 1)

    async def run(self) -> None:
        try:
            with reading_in("en"):  # for the log; each mail sets its receiver's language
                await tail_logs(self._installation, "notices", self._dispatch)
        finally:
            await self._release_lock()

    async def _dispatch(self) -> None:
        try:
            async with asyncio.timeout(_SEND_SECONDS):
                await self.read_file()
                if session := await self._take_lock():
                    await self._start_senders(session)
        except Exception:
            # The lock may be another worker's by now.
            await self._release_lock()
            raise
        await asyncio.sleep(_PAUSE_SECONDS)

    async def _take_lock(self) -> Connection | None:
        if self._session is None:
            self._session = await open_connection(
                self._installation.endpoints.database_url, self._installation.settings.database_timeout
            )
            for name, value in _SESSION.items():
                await self._session.execute("SELECT set_config($1, $2, false)", name, value)
        self._has_lock = self._has_lock or await self._session.fetchval(_TAKE_LOCK)
        return self._session if self._has_lock else None

    async def _release_lock(self) -> None:
        if self._session:
            self._session.terminate()
        self._session, self._has_lock = None, False
        await stop_tasks(self._senders.values())
        # After a failover, a log may have other events at the positions that were searched.
        self._senders, self._searched, self._last_notice = {}, {}, {}

    async def _start_senders(self, session: Connection) -> None:
        """It asks through the session that holds the lock, which also shows that it still does."""
        for log, head in (await heads(session)).items():
            if found := await session.fetchval(_LAST_NOTICE, log, self._searched.get(log, 0), NOTICE_TYPES):
                self._last_notice[log] = found
            self._searched[log] = head
        places = await cursors(session, self._listed.receiver)
        self._senders = {key: task for key, task in self._senders.items() if not task.done()}
        for receiver in self._listed.receiver:
            for log, last in self._last_notice.items():
                key = (receiver.follower, log)
                if places.get(key, last) >= last or key in self._senders:
                    continue
                if receiver.follows(log):
                    self._senders[key] = asyncio.create_task(self._send_with_retries(receiver, log))
                else:
                    await move_cursor(session, *key, last)

    async def _send_with_retries(self, receiver: Receiver, log: str) -> None:
        pause = _FIRST_RETRY_SECONDS
        while True:
            try:
                async for _delivery in self._deliveries(receiver, log):
                    pause = _FIRST_RETRY_SECONDS
                return
            except Exception as error:
                # Receivers that failed together must not come back together.
                wait = round(random.uniform(pause / 2, pause), 3)
                _logger.warning("notice not delivered", receiver=receiver.name, error=error, retry_in=wait)
            await asyncio.sleep(wait)
            pause = min(2 * pause, _LAST_RETRY_SECONDS)

    async def _deliveries(self, receiver: Receiver, log: str) -> AsyncIterator[None]:
        """Yields after each one, until the receiver has everything."""
        pool, channel = self._installation.pool, channel_of(receiver, self._listed.smtp, self._file.parent)
        while page := await notices_after(pool, log, await read_cursor(pool, receiver.follower, log), _PAGE):
            wanted = [notice for notice in page if receiver.wants(notice)]
            for start in range(0, len(wanted), channel.batch):
                await self._deliver(receiver, channel, wanted[start : start + channel.batch])
                yield
            await move_cursor(pool, receiver.follower, log, page[-1].position)

    async def _deliver(self, receiver: Receiver, channel: Channel, notices: list[Event]) -> None:
        last = notices[-1]
        # The wait for a connection is no part of the attempt's time.
        async with (
            self._mail_connections if receiver.email else nullcontext(),
            asyncio.timeout(_SEND_SECONDS),
        ):
            await channel.send(notices)
        await move_cursor(self._installation.pool, receiver.follower, last.log, last.position)
        _logger.info(
            "notices delivered",
            receiver=receiver.name,
            season=last.season,
            count=len(notices),
            last=notice_id(last),
        )
