"""The decision diagram against the exhaustive search, CP-SAT and the curves; and the books that need it."""

import random
from dataclasses import replace

import pytest

from benchmarks.clearing_awkward import SHAPES, AwkwardBid, AwkwardBook, awkward_book
from rules.clearing import clear, search
from rules.clearing.deadline import OutOfRoom
from rules.clearing.links import link_groups, links_of
from rules.clearing.search.diagram import best_first, forward, optima, room
from rules.clearing.search.diagram.layers import group_layers
from rules.offers import Limits
from tests.rules.clearing import cp_sat
from tests.rules.clearing.books import KINDS, annual, chain_case, in_units, purchase, sale, small_case
from tests.rules.clearing.test_optimum import (
    assert_matches_cp_sat,
    assert_matches_exhaustive_search,
    energies,
    tie_losers,
)
from tests.seeds import seeds

TUNINGS = ("sets", "points", "branching")


def no_room(*_):
    raise OutOfRoom


def use_the_diagram(monkeypatch, tuning="sets"):
    monkeypatch.setattr(search, "optima_on_curves", no_room)
    if tuning != "sets":
        monkeypatch.setattr(forward, "MANY_LOSSES", 0)
        monkeypatch.setattr(optima, "MANY_EDGES", 0)
    if tuning == "branching":
        monkeypatch.setattr(best_first, "SMALL_WORK", 2)
        monkeypatch.setattr(best_first, "FIRST_STEP", 1)


def assert_matches_the_curves(book, limits, tuning):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "FIRST_WORK", 10**12)
        expected = clear(book, limits)
        use_the_diagram(patch, tuning)
        assert clear(book, limits) == expected


@pytest.mark.parametrize("tuning", TUNINGS)
def test_the_diagram_finds_the_best_of_all_possible_awards(monkeypatch, tuning):
    use_the_diagram(monkeypatch, tuning)
    for seed in seeds(TUNINGS.index(tuning), 900, 3):
        assert_matches_exhaustive_search(*small_case(seed, offers=5, size=6))


@pytest.mark.parametrize("tuning", TUNINGS)
def test_the_diagram_and_the_curves_agree_where_the_demand_is_no_multiple_of_the_unit(tuning):
    for seed in seeds(TUNINGS.index(tuning), 360, 3):
        assert_matches_the_curves(*in_units(*small_case(seed, offers=12, size=6), seed), tuning)


@pytest.mark.parametrize("seed", seeds(6))
def test_the_diagram_agrees_with_an_independent_solver(monkeypatch, seed):
    use_the_diagram(monkeypatch, TUNINGS[seed % 3])
    assert_matches_cp_sat(*chain_case(seed, offers=24, size=12))
    assert_matches_cp_sat(*small_case(seed, offers=24, size=60))


@pytest.mark.parametrize("shape", SHAPES)
def test_a_real_sized_book_with_a_small_awkward_bid_clears_alike_both_ways(shape):
    rng = random.Random(shape)
    bid = AwkwardBid(20, shape, KINDS[1:], centavos=2, with_range=0.2, no_minimum=0.1, shuffled=True)
    limit = rng.choice(["target", "average cap", "buyer"])
    assert_matches_the_curves(*awkward_book(AwkwardBook((bid,), limit=limit)), rng.choice(TUNINGS))


@pytest.mark.parametrize("shape", SHAPES)
def test_no_layer_of_a_bid_has_many_nodes(shape):
    book, _ = awkward_book(AwkwardBook((AwkwardBid(shape=shape),)))
    groups = link_groups(range(len(book.sales)), links_of(book.sales))
    assert max(len(layer.following) for group in groups for layer in group_layers(group, ())) <= 32


def test_a_chain_of_200_tied_offers_that_exclude_their_neighbours_goes_by_arrival():
    chain = [sale(n, 120, 3500, 3500, **({"excluyente": n - 1} if n else {})) for n in range(200)]
    award = clear(annual(chain, [purchase(1, 150, 60 * 3500 + 1234)]), Limits())

    assert energies(award.sales) == (3500, 0) * 60 + (0,) * 80
    assert tie_losers(award.sales) == {n for n in range(200) if n % 2 or n >= 120}


def test_a_real_sized_book_with_such_a_chain_has_the_surplus_that_an_independent_solver_finds():
    book, limits = awkward_book(AwkwardBook(limit="round target"))
    assert clear(book, limits).surplus == cp_sat.greatest_surplus(book, limits)


def test_offers_that_tie_just_off_the_multiplier_are_priced_where_they_tie(monkeypatch):
    star = AwkwardBid(60, "star", ("dependiente",), centavos=1, blocks=1)
    book, limits = awkward_book(AwkwardBook((star,), seed=41))
    expected = clear(book, limits)
    monkeypatch.setattr(optima, "MANY_EDGES", 50)
    monkeypatch.setattr(optima, "_MOST_EDGES", 500)
    use_the_diagram(monkeypatch)
    assert clear(book, limits) == expected


def test_the_curves_take_over_if_the_diagram_has_no_room(monkeypatch):
    book, limits = awkward_book(AwkwardBook((replace(AwkwardBid(), offers=12),)))
    expected = clear(book, limits)
    monkeypatch.setattr(search, "FIRST_WORK", -(10**9))
    monkeypatch.setattr(room, "MOST_BYTES", 0)
    assert clear(book, limits) == expected
