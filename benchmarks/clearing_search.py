"""A seeded search for books that are slow to clear: `python -m benchmarks.clearing_search`.

It clears random awkward books, and then mutates the bids of the slowest, keeping whatever is slower still.
Times are CPU seconds. The seed fixes the random books; which of them are mutated depends on the times too.
The exit status is 1 if a book passes 5 s or 500 MB, or gets no award.
"""

import argparse
import random
import resource
import signal
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import fields, replace
from multiprocessing import get_context
from time import process_time
from typing import NamedTuple

from benchmarks.clearing_awkward import AwkwardBook, awkward_book, random_bid, random_book
from rules.clearing import SolverTimeout, clear

MOST_SECONDS, MOST_MEGABYTES = 5, 500
_KEPT = 8


class Trial(NamedTuple):
    seconds: float
    megabytes: int
    awarded: bool
    recipe: AwkwardBook

    def passes(self) -> bool:
        return self.awarded and self.seconds < MOST_SECONDS and self.megabytes < MOST_MEGABYTES

    def __str__(self) -> str:
        return (
            f"{self.seconds:6.2f} s {self.megabytes:4} MB {'' if self.awarded else 'NO AWARD '}{self.recipe}"
        )


def mutated(recipe: AwkwardBook, most_bids: int, rng: random.Random) -> AwkwardBook:
    """One more bidder, or one trait of the book or of a bid drawn afresh."""
    bids, draw = list(recipe.bids), rng.random()
    if draw < 0.15 and len(bids) < most_bids:
        return replace(recipe, bids=(*bids, rng.choice([random_bid(rng), bids[0]])))
    if draw < 0.5:
        trait = rng.choice(["taken", "limit", "seed"])
        return replace(recipe, **{trait: getattr(random_book(rng, annual=recipe.annual), trait)})
    place, trait = rng.randrange(len(bids)), rng.choice(fields(bids[0])).name
    bids[place] = replace(bids[place], **{trait: getattr(random_bid(rng), trait)})
    return replace(recipe, bids=tuple(bids))


def _give_up(*_: object) -> None:
    raise SolverTimeout


def _trial(recipe: AwkwardBook, limit: int) -> Trial:
    book, limits = awkward_book(recipe)
    start, awarded = process_time(), True
    # The clearing's own limit is on the wall clock, which a busy machine would use up.
    signal.signal(signal.SIGPROF, _give_up)
    signal.setitimer(signal.ITIMER_PROF, limit)
    try:
        clear(book, limits)
    except SolverTimeout:
        awarded = False
    signal.setitimer(signal.ITIMER_PROF, 0)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // (
        1 << 20 if sys.platform == "darwin" else 1 << 10
    )
    return Trial(process_time() - start, peak, awarded, recipe)


def search(options: argparse.Namespace) -> list[Trial]:
    """Every trial, slowest first. Each has a fresh process, which gives its peak memory."""
    rng, trials = random.Random(options.seed), dict[AwkwardBook, Trial]()
    context = get_context("forkserver")
    context.set_forkserver_preload(["benchmarks.clearing_awkward"])
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        while len(trials) < options.books:
            slowest = sorted(trials.values(), key=lambda trial: -trial.seconds)[:_KEPT]
            if 3 * len(trials) < options.books:
                recipe = random_book(rng, annual=options.annual)
            else:
                recipe = mutated(rng.choice(slowest).recipe, options.bidders, rng)
            if recipe not in trials:
                trial = trials[recipe] = pool.submit(_trial, recipe, options.limit).result()
                if not slowest or trial.seconds > slowest[0].seconds or not trial.passes():
                    print(f"book {len(trials):4}: {trial}", flush=True)
    return sorted(trials.values(), key=lambda trial: -trial.seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--books", type=int, default=300, help="a third are random (default 300)")
    parser.add_argument("--bidders", type=int, default=1, help="the most awkward bids in a book (default 1)")
    parser.add_argument("--annual", action="store_true", help="annual books, in multiples of 0.01 GWh")
    parser.add_argument("--limit", type=int, default=20, help="seconds for each book (default 20)")
    trials = search(parser.parse_args())
    failed = sum(not trial.passes() for trial in trials)
    print(f"\nThe slowest of {len(trials)} books:\n{trials[0]}")
    print(f"The most memory:\n{max(trials, key=lambda trial: trial.megabytes)}")
    print(f"The median is {trials[len(trials) // 2].seconds:.2f} s. Over a limit or with no award: {failed}")
    sys.exit(failed > 0)


if __name__ == "__main__":
    main()
