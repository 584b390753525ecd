from dataclasses import fields
from decimal import Decimal
from fractions import Fraction

import pytest

from rules.tariff import Tariff, TariffTerms, compute_g


def terms(**changes):
    """Invented figures."""
    base = {field.name: 0 for field in fields(TariffTerms)}
    prices = {"Pc": 250, "Mc": 270, "alpha": Fraction(1, 2), "PSA": 200, "Pb": 400}
    return TariffTerms(**{**base, **prices, "DCR": 1000, "Cc": 600, "CLP": 200, **changes})


def test_each_kind_of_purchase_enters_by_its_share_of_demand():
    tariff = compute_g(terms(AJ=-2, G_transitorio=5))
    assert (tariff.Qc, tariff.omega) == (Decimal("0.8"), Decimal("0.75"))
    assert (tariff.bilateral, tariff.auction, tariff.spot, tariff.G, tariff.flags) == (156, 40, 80, 279, ())
    assert Tariff.model_validate_json(tariff.model_dump_json()) == tariff


def test_with_no_contracts_all_is_bought_at_the_spot_price():
    tariff = compute_g(terms(Cc=0, CLP=0))
    assert (tariff.Qc, tariff.omega, tariff.G) == (0, 0, 400)


def test_the_guarantees_cost_is_capped_at_one_peso_but_the_refund_is_not():
    tariff = compute_g(terms(guarantee_cost=5000, guarantee_refund=15000))
    assert (tariff.CUG, tariff.EGP, tariff.G) == (1, 15, 262)


def test_a_negative_spot_weight_is_applied_and_flagged():
    tariff = compute_g(terms(Cc=1200, CLP=0, Qagd=Fraction(1, 50)))
    assert (tariff.Qc, tariff.spot, tariff.G, tariff.flags) == (1, -8, 252, ("negative_spot_weight",))


def test_the_capped_formula_leaves_room_for_self_generation():
    tariff = compute_g(terms(Cc=1200, CLP=0, Qagd=Fraction(1, 50)), "qc-capped")
    assert (tariff.Qc, tariff.spot, tariff.G, tariff.flags) == (Decimal("0.98"), 0, Decimal("254.8"), ())


def test_g_is_rounded_once_and_half_up():
    tariff = compute_g(terms(guarantee_cost=Decimal("0.03"), AJ=Decimal("0.00002")))
    assert (0, Decimal("276.0001")) == (tariff.CUG, tariff.G)


@pytest.mark.parametrize("change", [{"DCR": -1}, {"alpha": 2}, {"Qagd": -1}, {"Pb": -1}])
def test_a_term_outside_its_range_is_refused(change):
    with pytest.raises(ValueError, match=next(iter(change))):
        compute_g(terms(**change))


def test_with_no_regulated_users_g_is_mc():
    tariff = compute_g(terms(DCR=0, guarantee_refund=15000, AJ=3))
    assert (tariff.G, tariff.EGP, tariff.flags) == (270, 0, ("no_regulated_users",))
