"""Running one of our modules as a process, which ends with the block that started it."""

import asyncio
import sys
from asyncio.subprocess import PIPE, Process
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress


@asynccontextmanager
async def child_process(module: str, *, stdout: int | None = None) -> AsyncIterator[Process]:
    # -P: a folder named `rules` where the worker was started must not stand in for ours.
    process = await asyncio.create_subprocess_exec(
        sys.executable, "-P", "-m", module, stdin=PIPE, stdout=stdout, start_new_session=True
    )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            process.kill()
        await process.wait()
