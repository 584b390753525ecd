from decimal import Decimal

from events.steps.contracts.commands import StateRegulatedShare
from events.steps.pass_through.inputs import ReportTariffInputs
from rehearsal.participants import participant
from rules.pass_through import MarketFigures, ReportedFigures
from tests.events.steps.conftest import (
    BUYER,
    INDEXED,
    PERFORMANCE,
    breach,
    call,
    played,
)


def called(amount):
    model = played("2020-06-02")
    model.give(breach("seller", "2020-05-20"))
    model.give(call(PERFORMANCE, amount, "2020-05-25"))
    return model


def test_only_the_regulated_share_of_a_contract_enters_g_from_its_month_on():
    model = called(10**9)
    april, may = model.statement("C1", "2020-05"), model.statement("C1", "2020-06")
    share = StateRegulatedShare(contract="A-001", regulated_share="0.25", from_month="2020-05")
    assert model.give(share, participant("C9", "buyer")) == ["not_found"]
    assert model.give(share, BUYER) == []
    now = model.statement("C1", "2020-06")
    assert model.statement("C1", "2020-05") == april
    assert (now.CLP, now.PSA, now.guarantee_refund) == (may.CLP / 4, may.PSA, 250_000_000)
    assert now.guarantee_cost == may.guarantee_cost / 4
    model.give(StateRegulatedShare(contract="A-001", regulated_share=1), BUYER)
    assert model.statement("C1", "2020-06") == may


def test_with_no_regulated_users_g_is_mc_and_a_refund_waits_for_them():
    model = called(10**9)
    empty = ReportedFigures(DCR=0, Mc="213.5", markets=(MarketFigures(market="M1"),))
    assert model.give(ReportTariffInputs(retailer="C1", month="2020-06", figures=empty), BUYER) == []
    g = model.play("2020-08-20").tariff("C1", "2020-06")
    assert (g.G, g.EGP, g.flags) == (Decimal("213.5"), 0, ("no_regulated_users",))
    assert [model.tariff("C1", month).EGP for month in ("2020-07", "2020-08")] == [10, 0]


def test_a_g_at_or_below_zero_is_flagged():
    model = called(INDEXED)
    small = model.statement("C1", "2020-06").reported.model_copy(update={"DCR": Decimal(10**7)})
    model.give(ReportTariffInputs(retailer="C1", month="2020-06", figures=small), BUYER)
    g = model.tariff("C1", "2020-06")
    assert (g.G < 0, g.flags) == (True, ("not_positive",))
