"""Running a function in a process of its own, whose processor time and memory are not the server's."""

import asyncio
import multiprocessing
import os
import signal
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import TypeVar

_Result = TypeVar("_Result")
_LOW_PRIORITY = 5


def _work(function: Callable[[], object], pipe: Connection) -> None:
    # Bids come first when processors are short. Ctrl-C is for the server, which then ends this.
    os.nice(max(0, _LOW_PRIORITY - os.nice(0)))
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        pipe.send((function(), None))
    except Exception as error:
        error.add_note("".join(traceback.format_tb(error.__traceback__)))
        pipe.send((None, error))


def _start(function: Callable[[], object], pipe: Connection) -> BaseProcess:
    """A fork server has the rules loaded already, and none of the server's threads or secrets."""
    forking = multiprocessing.get_context("forkserver")
    forking.set_forkserver_preload(["web.service.audit_jobs", "web.service.uploads", "web.service.workbooks"])
    with pipe:
        process: BaseProcess = forking.Process(target=_work, args=(function, pipe), daemon=True)
        try:
            process.start()
        except OSError:
            # Its socket does not fit in a temporary folder with a long name.
            process = multiprocessing.get_context("spawn").Process(
                target=_work, args=(function, pipe), daemon=True
            )
            process.start()
    return process


def _receive(pipe: Connection) -> tuple[object, Exception | None]:
    with pipe:
        try:
            answer: tuple[object, Exception | None] = pipe.recv()
        except (EOFError, OSError):
            return None, RuntimeError("The job's process ended without an answer.")
    return answer


async def _readable(pipe: Connection) -> None:
    """Not in a thread: there are few, and long jobs would take them all."""
    loop, ready = asyncio.get_running_loop(), asyncio.Event()
    loop.add_reader(pipe.fileno(), ready.set)
    try:
        await ready.wait()
    finally:
        loop.remove_reader(pipe.fileno())


async def run_in_subprocess(function: Callable[[], _Result]) -> _Result:
    """The function, its result and its errors must pickle. Cancelling this kills the process."""
    ours, theirs = multiprocessing.Pipe(duplex=False)
    starting = asyncio.ensure_future(asyncio.to_thread(_start, function, theirs))
    try:
        await asyncio.shield(starting)
        await _readable(ours)
        result, error = await asyncio.to_thread(_receive, ours)
    finally:
        process = await starting
        process.kill()
        await asyncio.to_thread(process.join)
    if error:
        raise error
    return result  # type: ignore[return-value]
