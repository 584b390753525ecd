"""Clearing for a worker. A long one gets a process, which can be ended and shares no lock with the bids."""

import asyncio
import os
import pickle
import sys
import threading

from activities.child_process import child_process
from rules.clearing import Award, SolverTimeout, clear
from rules.offers import Book, Limits

# Most books take less than it takes to start a process.
_IN_THREAD_SECONDS = 0.5
_LOW_PRIORITY = 5


async def solve(book: Book, limits: Limits, seconds: float) -> Award:
    """Raises SolverTimeout. The clock never changes an award, so the two attempts cannot disagree."""
    try:
        return await asyncio.to_thread(clear, book, limits, time_limit=min(seconds, _IN_THREAD_SECONDS))
    except SolverTimeout:
        if seconds <= _IN_THREAD_SECONDS:
            raise
    async with child_process(__name__, stdout=asyncio.subprocess.PIPE) as process:
        assert process.stdin and process.stdout
        process.stdin.write(pickle.dumps((book, limits, seconds)))
        answer = await process.stdout.read()
    if not answer:
        raise RuntimeError(f"the clearing's process ended with status {process.returncode} and no answer")
    outcome: Award | Exception = pickle.loads(answer)
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def _end_with_the_worker() -> None:
    """The pipe closes however the worker ends."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def _main() -> None:
    os.nice(_LOW_PRIORITY)
    book, limits, seconds = pickle.load(sys.stdin.buffer)
    threading.Thread(target=_end_with_the_worker, daemon=True).start()
    outcome: Award | Exception
    try:
        outcome = clear(book, limits, time_limit=seconds)
    except Exception as error:
        outcome = error
    pickle.dump(outcome, sys.stdout.buffer)


if __name__ == "__main__":
    _main()
