from decimal import Decimal
from fractions import Fraction

import pytest

from rules.allocation import allocate, allocate_award, bought_by_buyer
from rules.clearing import clear
from rules.curves import demand_curve, supply_curve
from rules.exact import fixed
from rules.offers import Limits
from tests.rules.clearing.books import annual, ministry_book, purchase, sale, upme_book


def test_hourly_quantities_are_truncated_and_the_rest_is_recorded():
    book = upme_book()
    lines = {(line.sale, line.buyer): line for line in allocate_award(book, clear(book, Limits()))}
    line = lines["V1", "B21"]  # 213,500 × 376,000 / 732,000 = 109,666.67 over 7 hours
    assert (line.energy, line.hourly_kwh, line.left_over) == tuple(
        map(Decimal, ("109666.67", "15666.66", "0.05"))
    )
    assert (len(lines), line.price, line.block, line.leap_hourly_kwh) == (9, Decimal("114.88"), "B1", None)


def test_the_ministrys_contracts_are_reproduced():
    book = ministry_book()
    lines = allocate_award(book, clear(book, Limits()))
    in_gwh = [fixed(line.energy / 10**6, 2) for line in lines if line.buyer in ("B1", "B4")]
    assert in_gwh == ["77.49", "35.65", "73.80", "33.95", "64.58", "29.70", "34.13", "15.70"]  # memoria, 1.6


def test_a_year_is_spread_over_its_own_hours():
    (line,) = allocate(annual([sale(1, 100, 10**6)], []), {"V1": 10**6}, {"B": 10**6})
    assert (line.hourly_kwh, line.leap_hourly_kwh, line.left_over) == (
        Decimal("114.15"),
        Decimal("113.84"),
        46,
    )


def test_the_hourly_quantity_comes_from_the_exact_share_not_the_rounded_one():
    almost = 7 - Fraction(1, 1000)
    line, _ = allocate(upme_book(), {"V1": 14}, {"A": almost, "B": 14 - almost})
    assert (line.energy, line.hourly_kwh) == (7, Decimal("0.99"))


def test_a_buyers_offers_are_added_up():
    book = annual(
        [sale(1, 100, 9)], [purchase(1, 200, 4, buyer="B"), purchase(2, 150, 9, buyer="B"), purchase(3, 1, 9)]
    )
    assert bought_by_buyer(book, clear(book, Limits())) == {"B": 9}


@pytest.mark.parametrize(
    ("sold", "bought"), [({"V1": 5}, {"A": 4}), ({"V9": 5}, {"A": 5}), ({}, {"A": 1, "B": -1})]
)
def test_figures_that_are_no_award_are_refused(sold, bought):
    with pytest.raises(ValueError, match=r"sold|not sale offers"):
        allocate(upme_book(), sold, bought)


def test_curves_have_one_step_for_each_price():
    offers = [(5, Decimal(120)), (2, Decimal(100)), (3, Decimal(120)), (0, Decimal(90))]
    assert supply_curve(offers) == ((0, 100), (2, 100), (2, 120), (10, 120))
    assert demand_curve(offers) == ((0, 120), (8, 120), (8, 100), (10, 100))
