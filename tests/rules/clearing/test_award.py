"""Published awards, edge cases, and the guards around the clearing."""

from decimal import Decimal

import pytest

from benchmarks.clearing_books import HARD, generate
from rules.clearing import (
    MAX_ENERGY,
    MAX_PRICE,
    Award,
    InvalidBook,
    SolverTimeout,
    auction,
    book_faults,
    check_award,
    clear,
    deadline,
)
from rules.clearing.search import convolution
from rules.clearing.search.diagram import room
from rules.offers import Block, Book, Limits
from tests.rules.clearing.books import annual, awarded, ministry_book, purchase, sale, upme_book


def test_upmes_example_gives_its_published_awards():
    award = clear(upme_book(), Limits())
    assert awarded(award.sales) == {"V1": 213_500, "V2": 305_000, "V3": 213_500}
    assert awarded(award.purchases) == {"C21": 376_000, "C1": 43_170, "C5": 312_830}
    assert (award.surplus, award.average_price) == (Decimal("13011589.80"), Decimal("124.88"))
    assert Award.model_validate_json(award.model_dump_json()) == award


def test_the_ministrys_example_trades_at_135_against_135():
    award = clear(ministry_book(), Limits())
    assert (awarded(award.sales)["V4"], awarded(award.purchases)["C4"]) == (185_000_000, 115_000_000)


def test_cheap_energy_makes_room_for_dear_energy_under_the_average_cap():
    book = annual([sale(1, 100, 10), sale(2, 190, 100)], [purchase(1, 200, 100)])
    assert awarded(clear(book, Limits(cap_average=160)).sales) == {"V1": 10, "V2": 20}


def test_no_buyer_pays_an_average_above_its_own_price():
    book = annual([sale(1, 150, 10, 10)], [purchase(1, 300, 9), purchase(2, 149, 1)])
    award = clear(book, Limits())
    assert (award.energy, award.surplus, award.average_price) == (0, 0, None)


def test_offers_that_depend_on_each_other_are_accepted_together():
    book = annual([sale(1, 100, 5, dependiente=2), sale(2, 210, 5, dependiente=1)], [purchase(1, 200, 20)])
    assert awarded(clear(book, Limits()).sales) == {"V1": 5, "V2": 1}


def test_an_offer_of_nothing_is_never_accepted_so_neither_is_its_partner():
    book = annual([sale(1, 100, 0), sale(2, 100, 5, simultanea=1)], [purchase(1, 200, 20)])
    assert [each.reason for each in clear(book, Limits()).sales] == ["no_energy_offered", "link_not_accepted"]


@pytest.mark.parametrize("sides", [([], []), ([sale(1, 1, 1)], []), ([], [purchase(1, 1, 1)])])
def test_an_empty_side_trades_nothing(sides):
    assert clear(annual(*sides), Limits()).energy == 0


def test_the_largest_figures_clear_to_the_centavo():
    sales = [sale(n, "0.01", MAX_ENERGY - n, MAX_ENERGY - n) for n in range(200)]
    purchases = [purchase(n, MAX_PRICE, MAX_ENERGY) for n in range(200)]
    award = clear(annual(sales, purchases), Limits(target=10**30, cap_average=10**20))
    assert award.surplus == Decimal("99999.99") * (200 * MAX_ENERGY - 19_900)


def test_a_chain_of_thousands_of_links_clears():
    chain = [sale(0, 199, 2, 2), *(sale(n, 100, 2, 2, simultanea=n - 1) for n in range(1, 3000))]
    assert clear(annual(chain, [purchase(1, 200, 6000)]), Limits()).energy == 6000


def test_no_time_means_no_award():
    with pytest.raises(SolverTimeout):
        clear(annual([], []), Limits(), time_limit=0)


def test_time_can_run_out_in_the_middle_of_the_search(monkeypatch):
    ticks = iter(range(10**9))
    monkeypatch.setattr(deadline, "monotonic", lambda: next(ticks))
    with pytest.raises(SolverTimeout):
        clear(*generate(HARD["one price, all or nothing"], seed=0), time_limit=500)
    assert next(ticks) == 501


def test_a_search_that_outgrows_its_memory_gives_no_award(monkeypatch):
    monkeypatch.setattr(convolution, "MOST_PIECES", 50)
    monkeypatch.setattr(room, "MOST_BYTES", 0)
    with pytest.raises(SolverTimeout, match="room"):
        clear(*generate(HARD["prices within 0.10, all or nothing"], seed=0))


def test_an_award_that_breaks_a_rule_is_withheld(monkeypatch):
    monkeypatch.setattr(auction, "optimum", lambda *_: ([3], set()))
    with pytest.raises(RuntimeError, match="outside its minimum"):
        clear(annual([sale(1, 100, 9, 5)], [purchase(1, 200, 9)]), Limits())


SALES = [sale(1, 100, 5), sale(2, 120, 5), sale(3, 300, 5)]
PURCHASES = [purchase(1, 200, 6), purchase(2, 150, 6)]


@pytest.mark.parametrize(
    ("sales", "purchases", "limits", "stated", "complaint"),
    [
        ({0: sale(1, 100, 4)}, {}, {}, {}, "outside its minimum and maximum"),
        ({0: sale(1, 100, 9, 6)}, {}, {}, {}, "outside its minimum and maximum"),
        ({0: sale(1, 100, 5, simultanea=3)}, {}, {}, {}, "simultanea"),
        ({2: sale(3, 300, 5, simultanea=1)}, {}, {}, {}, "simultanea"),
        ({0: sale(1, 100, 5, excluyente=2)}, {}, {}, {}, "excluyente"),
        ({0: sale(1, 100, 5, dependiente=3)}, {}, {}, {}, "dependiente"),
        ({0: sale(4, 100, 5)}, {}, {}, {}, "every offer once"),
        ({}, {0: purchase(1, 200, 5)}, {}, {}, "outside zero and its maximum"),
        ({}, {0: purchase(1, 200, 7)}, {}, {}, "out of turn"),
        ({}, {1: purchase(2, "109.99", 6)}, {}, {}, "above the price of a purchase offer"),
        ({}, {}, {"target": 9}, {}, "above the target"),
        ({}, {}, {"cap_individual": "119.99"}, {}, "individual cap"),
        ({}, {}, {"cap_average": "109.99"}, {}, "average cap"),
        ({}, {}, {}, {"energy": 11}, "stated energy"),
        ({}, {}, {}, {"surplus": Decimal("700.01")}, "stated surplus"),
        ({}, {}, {}, {"average_price": Decimal("110.0001")}, "stated average"),
    ],
)
def test_the_check_catches_each_broken_rule(sales, purchases, limits, stated, complaint):
    award = clear(annual(SALES, PURCHASES), Limits(target=10, cap_average=110, cap_individual=120))
    book = annual(
        (dict(enumerate(SALES)) | sales).values(), (dict(enumerate(PURCHASES)) | purchases).values()
    )
    assert complaint in "; ".join(check_award(book, Limits(**limits), award.model_copy(update=stated)))


def test_every_fault_is_reported_at_once_and_no_price_is_quoted():
    sales = [
        sale(1, 100, 5),
        sale(1, 100, 5),
        sale(2, 100, 5, 6),
        sale(3, 100, 5, simultanea=3),
        sale(4, 100, 5, excluyente=99),
        sale(5, 100, 5, seller="Other", dependiente=2),
        sale(6, 100, 5, block="B1"),
        sale(7, "777777.77", MAX_ENERGY + 1),
        sale(8, 100, 5, 0),
    ]
    with pytest.raises(InvalidBook) as refusal:
        clear(annual(sales, [purchase(1, 100, -1)]), Limits())
    assert sorted(f"{fault.offer} {fault.field}" for fault in refusal.value.faults) == [
        *("C1 maximum", "V1 id", "V2 minimum", "V3 link", "V4 link", "V5 link"),
        *("V6 block", "V7 maximum", "V7 price", "V8 minimum"),
    ]
    assert "777" not in str(refusal.value)


def test_a_block_offer_needs_a_well_defined_block():
    blocks = (Block(name="B1", first_hour=8, last_hour=7), Block(name="B1", first_hour=1, last_hour=7))
    book = Book(product="blocks", sales=(sale(1, 100, 5),), purchases=(), blocks=blocks)
    assert [fault.field for fault in book_faults(book)] == ["blocks", "blocks", "block"]


def test_a_negative_target_is_refused():
    with pytest.raises(InvalidBook, match="target"):
        clear(upme_book(), Limits(target=-1))
