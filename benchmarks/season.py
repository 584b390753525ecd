"""Rehearse all fifteen years of `full-season` on the embedded servers: `python -m benchmarks.season`."""

import asyncio
import statistics
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from cli.rehearsal.script import EXAMPLES, read_script
from cli.rehearsal.stage import staged
from events.state.log import Log
from worker.installation import open_installation
from worker.logs import configure_logging
from worker.running import running_worker
from worker.servers import connect_temporal, server_pids
from worker.settings import Settings


def _memory_mb(data: Path) -> float:
    """This process and both servers, with shared pages counted once."""
    roots = [psutil.Process(pid) for pid in server_pids(data).values()]
    total = 0
    for process in {psutil.Process(), *roots, *(child for root in roots for child in root.children(True))}:
        with suppress(psutil.NoSuchProcess):
            total += process.memory_full_info().pss
    return total / 2**20


class Watch:
    """A month's cost is the time from the pause before its first day to the pause after its last G."""

    def __init__(self, data: Path) -> None:
        self.months: list[float] = []
        self.peak_mb = 0.0
        self._data = data
        self._started = 0.0

    def __call__(self, log: Log) -> None:
        done = max((len(account.statements) for account in log.accounts.values()), default=0)
        if done > len(self.months):
            self.months.append(time.perf_counter() - self._started)
            if done % 12 == 0:
                self.peak_mb = max(self.peak_mb, _memory_mb(self._data))
        elif log.now.day == 1 and log.now.hour == 5:  # midnight in Bogotá: the month's inputs are coming in
            return
        self._started = time.perf_counter()


async def main(data: Path) -> None:
    configure_logging("WARNING")
    started, settings, watch = time.perf_counter(), Settings(data_dir=data), Watch(data)
    async with open_installation(settings) as installation:
        client = await connect_temporal(settings, installation.endpoints)
        async with (
            running_worker(installation, client),
            staged(installation, read_script(EXAMPLES / "full-season")) as runner,
        ):
            log = await runner.play(None, watch)
    season, months = log.seasons["full-season"], watch.months
    print(f"{season.status}: {log.position} events, {len(season.contracts)} contracts, {len(months)} months")
    print(f"{time.perf_counter() - started:.0f} s, {watch.peak_mb:.0f} MB with both servers")
    for label, first, last in (
        ("month 1 and month 180", months[0], months[-1]),
        (
            "median month of the first and last year",
            statistics.median(months[:12]),
            statistics.median(months[-12:]),
        ),
    ):
        print(f"{label}: {first * 1000:.0f} ms and {last * 1000:.0f} ms, ratio {last / first:.2f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        asyncio.run(main(Path(folder)))
