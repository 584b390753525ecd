"""Tailing the logs as they grow."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable
from contextlib import suppress

import structlog

from events.store.connections import is_read_only, open_connection
from events.store.queries import APPENDED_CHANNEL, UNAVAILABLE
from worker.installation import Installation

_POLL_SECONDS = 1.0
_logger = structlog.get_logger()


async def stop_tasks(tasks: Iterable[asyncio.Task[None]]) -> None:
    """It cancels again until they end: a library may swallow one cancellation, and these loops retry."""
    running = set(tasks)
    while running:
        for task in running:
            task.cancel()
        _, running = await asyncio.wait(running, timeout=_POLL_SECONDS)


async def tail_logs(installation: Installation, name: str, catch_up: Callable[[], Awaitable[object]]) -> None:
    """Call `catch_up` after every append, for ever. NOTIFY only shortens the wait: polling is what counts."""
    appended = asyncio.Event()
    listener, seconds = None, installation.settings.database_timeout
    try:
        while True:
            appended.clear()
            try:
                if listener is None or listener.is_closed():
                    listener = await open_connection(installation.endpoints.database_url, seconds)
                    if not is_read_only(listener):  # a standby refuses LISTEN
                        await listener.add_listener(APPENDED_CHANNEL, lambda *_: appended.set())
                await catch_up()
            except Exception as error:
                if listener and isinstance(error, UNAVAILABLE):
                    listener.terminate()  # it may be silent, or on a server that is no longer the primary
                _logger.warning(
                    "follower will retry", follower=name, error=f"{type(error).__name__}: {error}"
                )
                await asyncio.sleep(_POLL_SECONDS / 2)
                continue
            with suppress(TimeoutError):
                async with asyncio.timeout(_POLL_SECONDS):
                    await appended.wait()
    finally:
        if listener:
            listener.terminate()
