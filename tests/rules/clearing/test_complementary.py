from decimal import Decimal
from fractions import Fraction
from typing import get_args

import pytest

from rules.clearing import clear
from rules.clearing.selection import UnselectedReason
from rules.complementary import Complementary, ComplementaryRules, assign_complementary
from rules.offers import Limits, RegulatedDemand
from tests.rules.clearing.books import annual, awarded, purchase, sale, small_case, upme_book
from tests.rules.clearing.exhaustive import admissible, arrived, links_hold


def demand(**years):
    return [RegulatedDemand(retailer=name, previous_year=a, last_year=b) for name, (a, b) in years.items()]


def assign(book, limits, regulated, **rules):
    return assign_complementary(book, limits, clear(book, limits), regulated, ComplementaryRules(**rules))


def test_upmes_offers_fill_an_invented_gap():
    """The demand is invented, and the expected figures were computed by a separate program."""
    mwh = {"B21": (9000, 9400), "B1": (20000, 21000), "B5": (30000, 31000), "B15": (25000, 26000)}
    mwh |= {"B30": (11000, 11800), "B31": (700, 800)}
    regulated = demand(**{name: (1000 * a, 1000 * b) for name, (a, b) in mwh.items()})
    limits = Limits(target=1_500_000, cap_average=200, cap_individual=210)
    result = assign(upme_book(), limits, regulated)
    assert (result.outcome, result.gap, result.gamma) == ("assigned", 768_000, Decimal("0.015"))
    assert awarded(result.sales) == {"V4": 590_000, "V5": 76_000, "V6": 60_000, "V7": 42_000}
    assert [(each.step, each.room) for each in result.sales] == [(1, 768_000), *[(2, 178_000)] * 3]
    assert {each.retailer: str(each.energy) for each in result.retailers if each.energy} == {
        "B1": "210914.74",
        "B5": "115435.39",
        "B15": "305205.19",
        "B30": "136444.68",
    }
    assert len(result.allocations) == 16
    assert Complementary.model_validate_json(result.model_dump_json()) == result
    assert assign(upme_book(), limits, regulated[::-1]) == result


BOOK = annual([sale(1, 100, 10), sale(2, 300, 10, 5)], [purchase(1, 200, 10)])


@pytest.mark.parametrize(
    ("target", "regulated", "outcome"),
    [
        (None, demand(A=(1, 1)), "no_target"),
        (0, demand(A=(1, 1)), "no_target"),
        (10, demand(A=(1, 1)), "no_gap"),
        (20, [], "no_demand"),
        (20, demand(A=(5, 0)), "no_demand"),
        (20, demand(B1=(0, 100)), "no_retailer_short"),
        (14, demand(A=(1, 1)), "no_offer_fits"),
    ],
)
def test_the_mechanism_says_where_it_stopped(target, regulated, outcome):
    result = assign(BOOK, Limits(target=target), regulated)
    assert (result.outcome, result.sales, result.allocations) == (outcome, (), ())


def test_a_retailer_that_never_bid_is_covered_from_one_percent_of_two_years_demand():
    result = assign(BOOK, Limits(target=20), demand(A=(200, 0), B=(0, 199), C=(9800, 9801)))
    assert [each.covered for each in result.retailers] == [True, False, True]


def test_a_retailer_may_get_more_than_its_shortfall():
    (retailer,) = assign(BOOK, Limits(target=20), demand(B1=(50, 100))).retailers
    assert (retailer.shortfall, retailer.energy) == (5, 10)


def test_a_retailer_listed_twice_is_refused():
    with pytest.raises(ValueError, match="more than once for A"):
        assign(BOOK, Limits(target=20), demand(A=(1, 1)) * 2)


def select_literally(book, limits, won, remainders):
    """Article 6 as the docs word it: after each unit taken, look again from the cheapest."""
    sales = arrived(book.sales)
    units = [{offer.id} for offer in sales]
    for offer in sales:
        if offer.link and offer.link.kind == "simultanea":
            joined = [unit for unit in units if unit & {offer.id, offer.link.target}]
            units = [unit for unit in units if unit not in joined] + [set().union(*joined)]
    left = {o.id: o.maximum - won.get(o.id, 0) for o in sales if remainders or o.id not in won}
    least = {o.id: 1 if o.id in won else o.minimum for o in sales}
    units = [[offer for offer in sales if offer.id in unit] for unit in units]
    units = [unit for unit in units if all(left.get(o.id) and admissible(o, limits) for o in unit)]
    units.sort(
        key=lambda unit: (
            sum(Fraction(o.price) * left[o.id] for o in unit) / sum(left[o.id] for o in unit),
            sales.index(unit[0]),
        )
    )
    taken, gap = {}, limits.target - sum(won.values())
    while fitting := [
        unit
        for unit in units
        if sum(least[o.id] for o in unit) <= gap - sum(taken.values())
        and links_hold(sales, {*won, *taken, *(o.id for o in unit)})
    ]:
        units.remove(fitting[0])
        cheapest_first = sorted(fitting[0], key=lambda offer: offer.price)
        taken |= {offer.id: least[offer.id] for offer in cheapest_first}
        for offer in cheapest_first:
            while taken[offer.id] < left[offer.id] and sum(taken.values()) < gap:
                taken[offer.id] += 1
    return taken


def assert_selects_as_the_rule_reads(seed, remainders):
    book, limits = small_case(seed, offers=9, size=6)
    book = annual(book.sales, book.purchases[:1])
    # A target above what clears without one leaves the same award, and a gap.
    award = clear(book, limits.model_copy(update={"target": None}))
    limits = limits.model_copy(update={"target": award.energy + 1 + seed % 17})
    won = awarded(award.sales)
    result = assign(book, limits, demand(A=(1, 2), B=(5, 3)), include_remainders=remainders)
    taken = select_literally(book, limits, won, remainders)
    assert list(awarded(result.sales).items()) == list(taken.items())
    assert abs(sum(each.energy for each in result.retailers) - sum(taken.values())) <= Decimal("0.01")
    offers = {offer.id: offer for offer in book.sales}
    assert sorted([*taken, *(each.offer for each in result.unselected)]) == sorted(offers)
    room, accepted = result.gap - sum(taken.values()), {*won, *taken}
    for each in result.unselected:
        offer = offers[each.offer]
        assert {
            "already_awarded": offer.id in won,
            "no_energy_offered": offer.maximum == 0,
            "above_cap": not admissible(offer, limits),
            "partner_not_candidate": each.linked not in (None, offer.id, *taken),
            "link_excluded": each.linked and not links_hold(book.sales, {*accepted, offer.id, each.linked}),
            "link_not_accepted": each.linked not in accepted
            and not links_hold(book.sales, {*accepted, offer.id}),
            "gap_filled": room == 0,
            "minimum_did_not_fit": room > 0,
        }[each.reason], (seed, each)
    return {each.reason for each in result.unselected}


@pytest.mark.parametrize("remainders", [False, True])
def test_offers_are_selected_as_the_rule_reads(remainders):
    reasons = [assert_selects_as_the_rule_reads(seed, remainders) for seed in range(300)]
    assert set().union(*reasons) == set(get_args(UnselectedReason))
