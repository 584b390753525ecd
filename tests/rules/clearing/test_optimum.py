"""The whole award against independent optima: an exhaustive search, and CP-SAT on larger books."""

import random
from dataclasses import replace

import pytest

from benchmarks.clearing_books import HARD, Recipe, generate
from rules.clearing import clear
from rules.clearing.search import branch_and_bound, convolution, fixing, subset_sum
from rules.offers import Limits
from tests.rules.clearing import cp_sat
from tests.rules.clearing.books import KINDS, annual, chain_case, purchase, sale, small_case
from tests.rules.clearing.exhaustive import every_award
from tests.seeds import seeds


def energies(outcomes):
    return tuple(outcome.energy for outcome in outcomes)


def tie_losers(outcomes):
    return {place for place, outcome in enumerate(outcomes) if outcome.reason == "lost_tie"}


def assert_matches_exhaustive_search(book, limits):
    award, candidates = clear(book, limits), every_award(book, limits)
    winner = max(candidates)
    assert (award.surplus, award.energy, energies(award.sales), energies(award.purchases)) == winner
    equals = [each for each in candidates if each.surplus == winner.surplus]
    assert tie_losers(award.sales) == {
        place for each in equals for place, energy in enumerate(each.sold) if energy > winner.sold[place]
    }


def assert_matches_cp_sat(book, limits):
    award = clear(book, limits)
    assert (award.surplus, energies(award.sales), tie_losers(award.sales)) == cp_sat.solve(book, limits)


def branch_on_any_offer(self):
    undecided = [
        o for group in self.groups for o in group.members if self.relaxation.penalties[o] <= self.budget
    ]
    return undecided[-1] if undecided and len(self.relaxation.decided) < 2 else None


def take_the_paths_of_hard_books(monkeypatch, *, branching):
    monkeypatch.setattr(branch_and_bound, "FIRST_BEAM", 1)
    monkeypatch.setattr(branch_and_bound, "FIRST_GAP", 1)
    monkeypatch.setattr(convolution, "_WORTH_BOUNDING", -1)
    monkeypatch.setattr(subset_sum, "_MOST_BITS", 0)
    monkeypatch.setattr(fixing, "LONG_CHAIN", 2)
    if branching:
        monkeypatch.setattr(fixing.ReducedCostFixing, "branching_offer", branch_on_any_offer)


@pytest.mark.parametrize("batch", range(4))
def test_the_award_is_the_best_of_all_possible_awards(batch):
    for seed in seeds(batch, 1600, 4):
        assert_matches_exhaustive_search(*small_case(seed, offers=5 + batch, size=(7, 5, 4, 3)[batch]))


@pytest.mark.parametrize("branching", [False, True])
def test_the_award_does_not_depend_on_how_the_search_is_tuned(monkeypatch, branching):
    take_the_paths_of_hard_books(monkeypatch, branching=branching)
    for seed in seeds(2000, 2500):
        assert_matches_exhaustive_search(*small_case(seed))


@pytest.mark.parametrize("seed", seeds(20))
def test_books_too_large_to_enumerate_agree_with_an_independent_solver(seed):
    assert_matches_cp_sat(*small_case(seed, offers=24, size=60))


@pytest.mark.parametrize("kinds", [KINDS, KINDS[:1], KINDS[1:2], KINDS[2:], KINDS[::2]])
def test_a_long_chain_at_the_margin_agrees_with_an_independent_solver(kinds):
    assert_matches_cp_sat(*chain_case(len(kinds), offers=30, kinds=kinds, size=12))


@pytest.mark.parametrize("cap_average", [None, "105"])
def test_a_real_sized_book_has_the_surplus_that_an_independent_solver_finds(cap_average):
    book, limits = generate(Recipe(sales=90, buyers=12, cap_average=cap_average), seed=1)
    assert clear(book, limits).surplus == cp_sat.greatest_surplus(book, limits)


@pytest.mark.parametrize("name", HARD)
def test_shuffling_the_rows_changes_nothing(name):
    book, limits = generate(replace(HARD[name], sales=30, buyers=10), seed=3)
    rng = random.Random(0)
    rows = {side: tuple(rng.sample(offers, len(offers))) for side, offers in book if side != "product"}
    assert clear(book.model_copy(update=rows), limits) == clear(book, limits)


def test_shuffling_changes_nothing_where_arrivals_are_equal_and_links_close_cycles():
    for seed in seeds(300):
        book, limits = small_case(seed)
        turned = annual(reversed(book.sales), reversed(book.purchases))
        assert clear(turned, limits) == clear(book, limits)


def test_all_or_nothing_offers_of_odd_sizes_meet_the_one_exact_fit():
    # Each size has a high bit of its own, so only one set of offers adds up to the target.
    rng = random.Random(0)
    sizes = [(1 << 10 + n) + rng.randrange(32) for n in rng.sample(range(26), 26)]
    chosen = tuple(size * rng.randrange(2) for size in sizes)
    book = annual([sale(n, 150, size, size) for n, size in enumerate(sizes)], [purchase(1, 200, 10**11)])
    assert energies(clear(book, Limits(target=sum(chosen))).sales) == chosen


def test_two_outsized_offers_that_tie_go_by_arrival():
    small = [sale(n, 150, 10 + n, 10 + n) for n in range(3, 23)]
    book = annual([sale(1, 100, 700, 700), sale(2, 100, 700, 700), *small], [purchase(1, 200, 1000)])
    assert [outcome.reason for outcome in clear(book, Limits()).sales[:2]] == ["awarded_in_full", "lost_tie"]
    assert_matches_cp_sat(book, Limits())


def test_many_offers_may_depend_on_one():
    dependants = [sale(n, 150, 10 + n, 10 + n, dependiente=1) for n in range(2, 14)]
    book = annual([sale(1, 150, 9, 9), *dependants, sale(14, 150, 77, 77)], [purchase(1, 200, 100)])
    assert_matches_cp_sat(book, Limits())
