"""Longer checks of awards and reasons: `python -m tests.rules.clearing.fuzz SECONDS [FIRST_SEED]`."""

import random
import sys
from collections import Counter
from itertools import count
from time import monotonic

import pytest

from tests.rules.clearing import test_optimum as checks
from tests.rules.clearing.books import KINDS, chain_case, in_units, small_case
from tests.rules.clearing.test_diagram import TUNINGS, assert_matches_the_curves, use_the_diagram
from tests.rules.clearing.test_reasons import reasons_proved_true


def compare(seed):
    """Check one seed's book, and return what it was checked against."""
    rng = random.Random(seed)
    if seed % 4 == 1:
        case = small_case(seed, offers=rng.choice([6, 12, 24]), size=rng.choice([3, 6, 20]))
        assert_matches_the_curves(*in_units(*case, seed), rng.choice(TUNINGS))
        return "the other method"
    with pytest.MonkeyPatch.context() as patch:
        if rng.random() < 0.5:
            use_the_diagram(patch, rng.choice(TUNINGS))
        elif rng.random() < 0.4:
            checks.take_the_paths_of_hard_books(patch, branching=rng.random() < 0.5)
        if seed % 40:
            offers, size = rng.choice([(3, 14), (5, 7), (7, 4), (10, 2)])
            case = small_case(seed, offers=offers, size=size)
            checks.assert_matches_exhaustive_search(*case)
            list(reasons_proved_true(*case))
            return "exhaustive search"
        if seed % 120:
            case = small_case(seed, offers=rng.choice([16, 40]), size=rng.choice([10, 60]))
        else:
            case = chain_case(seed, offers=rng.randint(10, 36), kinds=rng.sample(KINDS, rng.randint(1, 3)))
        checks.assert_matches_cp_sat(*case)
        return "CP-SAT"


def main(seconds, first_seed=10_000):
    end, agreed = monotonic() + seconds, Counter()
    for seed in count(first_seed):
        try:
            agreed[compare(seed)] += 1
        except Exception as error:
            error.add_note(f"seed {seed}, after {dict(agreed)}")
            raise
        if monotonic() > end:
            break
    print(", ".join(f"{books:,} books agree with {oracle}" for oracle, books in agreed.items()))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
