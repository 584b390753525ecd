"""Rehearse all fifteen years of `full-season` on the embedded servers: `python -m benchmarks.season`.

Given the path of another version's `subasta`, it times that one's rehearsal too, for comparison.
"""

import asyncio
import json
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from events.state.log import Log
from rehearsal.preparation import prepared
from rehearsal.script import EXAMPLES, read_script
from rules.calendar import at_hour, day_of
from worker.gc_tuning import tune_gc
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


class Month(NamedTuple):
    """`tariff_seconds` cover the month's inputs and its G. `seconds` add the deadlines around them."""

    seconds: float
    tariff_seconds: float
    events: int


class Watch:
    """Sees the log at each pause of the rehearsal. A month's inputs come at the midnight that ends it."""

    def __init__(self, data: Path) -> None:
        self.months: list[Month] = []
        self.peak_mb = 0.0
        self._data = data
        self._position = 0
        self._before_midnight = 0.0
        self._before_inputs: float | None = None

    def __call__(self, log: Log) -> None:
        now = time.perf_counter()
        done = max((len(account.statements) for account in log.accounts.values()), default=0)
        if done > len(self.months):
            assert self._before_inputs
            events = log.position - self._position
            self.months.append(Month(now - self._before_midnight, now - self._before_inputs, events))
            if done % 12 == 0:
                self.peak_mb = max(self.peak_mb, _memory_mb(self._data))
        elif log.now == at_hour(day_of(log.now).replace(day=1)):
            self._before_inputs = self._before_inputs or now
            return
        self._position, self._before_midnight, self._before_inputs = log.position, time.perf_counter(), None


def _compare(label: str, first: list[float], last: list[float]) -> None:
    early, late = statistics.median(first), statistics.median(last)
    print(f"{label}: {early * 1000:.0f} ms and {late * 1000:.0f} ms, ratio {late / early:.2f}")


async def main(data: Path) -> None:
    configure_logging("WARNING")
    started, settings, watch = time.perf_counter(), Settings(data_dir=data), Watch(data)
    async with open_installation(settings) as installation:
        client = await connect_temporal(settings, installation.endpoints)
        async with (
            running_worker(installation, client),
            prepared(installation, read_script(EXAMPLES / "full-season")) as runner,
        ):
            log = await runner.play(None, watch)
    season, months = log.seasons["full-season"], watch.months
    print(f"{season.status}: {log.position} events, {len(season.contracts)} contracts, {len(months)} months")
    print(f"{time.perf_counter() - started:.0f} s, {watch.peak_mb:.0f} MB with both servers")
    first, last = months[0], months[-1]
    _compare("inputs and G of month 1 and month 180", [first.tariff_seconds], [last.tariff_seconds])
    _compare(f"with deadlines ({first.events} and {last.events} events)", [first.seconds], [last.seconds])
    whole = [month.seconds for month in months]
    _compare("median month of the first and last year, with deadlines", whole[:12], whole[-12:])


def _time_other_version(subasta: str, data: Path) -> None:
    started = time.perf_counter()
    command = [subasta, "rehearse", "full-season", "--data", str(data), "--json"]
    done = subprocess.run(command, check=True, capture_output=True, cwd=data)
    seconds = time.perf_counter() - started
    print(f"the other version: {json.loads(done.stdout)['events']} events, {seconds:.0f} s")


if __name__ == "__main__":
    tune_gc()
    with tempfile.TemporaryDirectory() as folder:
        asyncio.run(main(Path(folder)))
    for other in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as folder:
            _time_other_version(str(Path(other).absolute()), Path(folder))
