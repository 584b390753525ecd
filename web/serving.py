"""Serving an application over HTTP, and keeping a worker beside it."""

import asyncio
import gc
import os
import socket
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager

import structlog
import uvicorn
from fastapi import FastAPI

from messages import _
from web.connections import BoundedConnection
from web.service.subprocesses import run_in_subprocess
from worker.installation import Installation
from worker.running import running_worker
from worker.servers import ServerError, connect_temporal

_DRAIN_SECONDS = 10
_RETRY_SECONDS = 1
_SETTLE_SECONDS = 5
_logger = structlog.get_logger()


def listen(host: str, port: int) -> socket.socket:
    """Take the port first, so that a busy one fails before any server starts. Port 0 takes a free one."""
    try:
        family, *_rest, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        listener = socket.create_server((str(address[0]), port), family=family, backlog=2048)
        # asyncio sets this only on sockets that it made. Without it, each answer's body waits 40 ms.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return listener
    except (OSError, UnicodeError) as error:
        known = isinstance(error, OSError) and not isinstance(error, socket.gaierror) and error.errno
        cause = os.strerror(known) if known else _("the host is not known")
        raise ServerError(
            _(
                "Cannot listen on {host}:{port}: {cause}. Choose another --port or --host.",
                host=host,
                port=port,
                cause=cause,
            )
        ) from None


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """The command handles signals, since it must stop the worker and the embedded servers too."""
        yield


@asynccontextmanager
async def serving(app: FastAPI, listener: socket.socket) -> AsyncIterator[str]:
    """Answer requests during the block, which gets the URL. Those in flight at its end are finished."""
    config = uvicorn.Config(
        app,
        log_config=None,
        log_level="warning",
        access_log=False,
        server_header=False,
        lifespan="off",
        http=BoundedConnection,
        ws="none",
        timeout_keep_alive=75,
        timeout_graceful_shutdown=_DRAIN_SECONDS,
    )
    server, url = _Server(config), url_of(listener)
    task = asyncio.create_task(server.serve([listener]))
    try:
        while not server.started:
            if (await asyncio.wait([task], timeout=0.01))[0]:
                raise ServerError(_("Cannot serve on {url}.", url=url))
        yield url
    finally:
        server.should_exit = True
        await task


async def _work(installation: Installation) -> None:
    while True:
        try:
            client = await connect_temporal(installation.settings, installation.endpoints)
            async with running_worker(installation, client):
                _logger.info("worker started", task_queue=installation.task_queue)
                await asyncio.Event().wait()
        except Exception as error:
            _logger.warning("worker will retry", error=f"{type(error).__name__}: {error}")
            await asyncio.sleep(_RETRY_SECONDS)


@asynccontextmanager
async def working(installation: Installation) -> AsyncIterator[None]:
    """Run a worker during the block. While Temporal is down it keeps trying, and holds nothing up."""
    task = asyncio.create_task(_work(installation))
    try:
        yield
    finally:
        task.cancel()
        await asyncio.wait([task], timeout=_DRAIN_SECONDS)


async def _start_fork_server() -> None:
    """It takes seconds, which the first bid sent as a sheet would otherwise wait."""
    await asyncio.sleep(_SETTLE_SECONDS)  # the bids that waited for a restart come first
    try:
        await run_in_subprocess(os.getpid)
    except Exception as error:
        _logger.warning("no process could be started", error=f"{type(error).__name__}: {error}")


async def serve(
    app: FastAPI, listener: socket.socket, on_ready: Callable[[str], None], *, worker: bool = True
) -> None:
    """Serve `create_app`'s application, with a worker, until cancelled. `on_ready` gets the URL."""
    app.openapi()  # FastAPI builds its routes at their first use, which would hold up the first bids
    gc.freeze()  # a full collection would otherwise walk all those objects in the middle of a rush
    async with AsyncExitStack() as stack:
        if worker:
            await stack.enter_async_context(working(app.state.service.installation))
        on_ready(await stack.enter_async_context(serving(app, listener)))
        # A task apart, so that its failure can never swallow the order to stop.
        stack.callback(asyncio.create_task(_start_fork_server()).cancel)
        await asyncio.Event().wait()
