"""The clearing beside a plain Pyomo model under CBC and HiGHS: `python -m benchmarks.clearing`.

Times are CPU seconds, child processes included, so a busy machine changes them little. Each measurement
has a fresh process, which gives its peak memory. The exit status is 1 if a solver finds a greater surplus.
"""

import argparse
import gc
import json
import resource
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from decimal import Decimal
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import NamedTuple

from benchmarks.clearing_books import HARD, Recipe, generate
from benchmarks.clearing_files import save_book
from rules.clearing import SolverTimeout, clear
from rules.offers import Book, Limits

SIZES = {"90": (90, 50), "880": (880, 500), "8800": (8_800, 5_000)}
RECIPES = {name: Recipe(sales, buyers) for name, (sales, buyers) in SIZES.items()} | HARD
SOLVERS = ("CBC", "HiGHS")
_USAGES = (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)


class Run(NamedTuple):
    """`surplus` is None if time ran out."""

    seconds: float
    megabytes: int
    surplus: Decimal | None


def _cpu_seconds() -> float:
    return sum(usage.ru_utime + usage.ru_stime for usage in map(resource.getrusage, _USAGES))


def _in_process(book: Book, limits: Limits, limit: int) -> Decimal | None:
    try:
        return clear(book, limits, time_limit=limit).surplus
    except SolverTimeout:
        return None


def _command(folder: Path) -> Decimal:
    subasta = Path(sys.executable).with_name("subasta")
    output = subprocess.check_output([subasta, "clear", folder, "--no-allocations", "--json"])
    return Decimal(json.loads(output)["surplus"])


def _measure(method: str, recipe: str, seed: int, limit: int) -> Run:
    book, limits = generate(RECIPES[recipe], seed)
    work: Callable[[], Decimal | None] = partial(_in_process, book, limits, limit)
    with TemporaryDirectory() as folder:
        if method in SOLVERS:
            from benchmarks.clearing_baseline import solve

            solve(*generate(Recipe(6, 2), 0), method, limit)  # so that loading the solver is not timed
            # A solver may run past its own time limit, so the system stops it soon after.
            resource.setrlimit(resource.RLIMIT_CPU, (int(_cpu_seconds()) + limit + 10,) * 2)
            work = partial(solve, book, limits, method, limit)
        elif method == "command":
            work = partial(_command, save_book(Path(folder), book, limits))
        else:
            clear(*generate(Recipe(6, 2), 0))  # the same first run that a solver gets
        gc.collect()  # of what making the book left behind
        start = _cpu_seconds()
        surplus = work()
        seconds = _cpu_seconds() - start
    peak = max(resource.getrusage(who).ru_maxrss for who in _USAGES)
    return Run(seconds, peak // (1 << 20 if sys.platform == "darwin" else 1 << 10), surplus)


def _run(method: str, recipe: str, seed: int, limit: int) -> Run:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        try:
            return pool.submit(_measure, method, recipe, seed, limit).result()
        except BrokenProcessPool:
            if method not in SOLVERS:
                raise
            return Run(limit, 0, None)


def _runs(method: str, recipe: str, seeds: int, limit: int) -> list[Run]:
    return [_run(method, recipe, seed, limit) for seed in range(seeds)]


def _agreement(exact: Run, other: Run) -> str:
    if exact.surplus is None or other.surplus is None:
        return "no answer"
    return "same" if other.surplus == exact.surplus else f"{other.surplus - exact.surplus:+,.2f} COP"


def compare(recipe: str, seeds: int, limit: int) -> bool:
    """Print one size's figures, and return whether no other method beat the clearing's surplus."""
    print(f"\n{RECIPES[recipe].sales:,} sale offers, {RECIPES[recipe].buyers:,} buyers, {seeds} books")
    runs, times = {}, {}
    for method in ("clear", "command", *SOLVERS):
        runs[method] = own = _runs(method, recipe, seeds, limit)
        times[method] = median(run.seconds for run in own)
        peak, found = max(run.megabytes for run in own), ", ".join(map(_agreement, runs["clear"], own))
        print(f"  {method:8} median {times[method]:8.3f} s  peak {peak:4} MB  surplus: {found}", flush=True)
    faster = min(times[solver] for solver in SOLVERS)
    print(f"  the faster solver takes {faster / times['clear']:.1f} times as long as clear")
    return all(
        (other.surplus or 0) <= exact.surplus
        for own in runs.values()
        for exact, other in zip(runs["clear"], own, strict=True)
        if exact.surplus is not None
    )


def time_hard_books(seeds: int, limit: int) -> None:
    print(f"\nHard books of 90 sale offers: the slowest of {seeds}")
    for name in HARD:
        runs = _runs("clear", name, seeds, limit)
        seconds, peak = max(run.seconds for run in runs), max(run.megabytes for run in runs)
        late = sum(run.surplus is None for run in runs)
        print(f"  {name:56} {seconds:7.3f} s {peak:4} MB" + f"  {late} out of time" * bool(late), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=[*SIZES, "hard"], action="append", help="run only this part")
    parser.add_argument("--seeds", type=int, default=3, help="books of each kind (default 3)")
    parser.add_argument("--limit", type=int, default=60, help="seconds for each solve (default 60)")
    options = parser.parse_args()
    parts = options.only or [*SIZES, "hard"]
    agreed = [compare(size, options.seeds, options.limit) for size in SIZES if size in parts]
    if "hard" in parts:
        time_hard_books(options.seeds, options.limit)
    sys.exit(not all(agreed))


if __name__ == "__main__":
    main()
