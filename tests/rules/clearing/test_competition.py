from decimal import Decimal

from rules.competition import Competition, CompetitionRules, check_competition
from tests.rules.clearing.books import annual, purchase, sale

RULES = CompetitionRules(min_sellers=4, min_buyers=4, max_seller_share="0.4", max_hhi=2800)
BUYERS = [purchase(n, 200, 10) for n in range(4)]


def sellers(*sizes):
    return [sale(n, 100, size, seller=f"P{n}") for n, size in enumerate(sizes)]


def figures(sales, purchases=BUYERS, control=None, rules=RULES):
    result = check_competition(annual(sales, purchases), rules, control or {})
    assert Competition.model_validate_json(result.model_dump_json()) == result
    assert result.passed == all(each.passed for each in result.conditions)
    return {each.name: (each.value, each.passed) for each in result.conditions}


def test_a_figure_at_its_limit_passes():
    assert figures(sellers(40, 20, 20, 20)) == {
        "min_sellers": (4, True),
        "min_buyers": (4, True),
        "max_seller_share": (Decimal("0.4"), True),
        "max_hhi": (2800, True),
    }


def test_one_kwh_over_the_share_fails_though_the_shown_figure_rounds_to_the_limit():
    assert figures(sellers(4 * 10**9 + 1, *[2 * 10**9] * 3))["max_seller_share"] == (Decimal("0.4"), False)


def test_projects_under_common_control_are_one_seller():
    found = figures(sellers(25, 25, 25, 25), control={"P0": "Holding", "P1": "Holding"})
    assert (found["min_sellers"], found["max_seller_share"]) == ((3, False), (Decimal("0.5"), False))


def test_offers_that_exclude_each_other_count_once_at_their_largest():
    sales = [*sellers(10, 20, 20, 20), sale(9, 100, 40, seller="P0", excluyente=0)]
    assert figures(sales)["max_seller_share"] == (Decimal("0.4"), True)


def test_a_bidder_counts_once_and_only_if_it_offers_energy():
    purchases = [*BUYERS[:3], purchase(8, 200, 10, buyer="B0"), purchase(9, 200, 0)]
    found = figures(sellers(1, 1, 1, 0), purchases)
    assert (found["min_sellers"], found["min_buyers"]) == ((3, False), (3, False))


def test_an_empty_book_fails_and_the_index_is_optional():
    found = figures([], [], rules=RULES.model_copy(update={"max_hhi": None}))
    assert found == {"min_sellers": (0, False), "min_buyers": (0, False), "max_seller_share": (0, True)}
