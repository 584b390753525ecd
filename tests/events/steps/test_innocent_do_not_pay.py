"""Nobody defaults on another's mistake, and each peso counts once."""

from decimal import Decimal

import pytest

from events.steps.administration import AmendTimetable, ResumeSeason, SuspendSeason
from events.steps.bidding import WithdrawBid
from events.steps.guarantees.obligations import plant_deadline
from events.steps.guarantees.plants import ExtendPlantDeadline
from events.steps.pass_through.inputs import MonthIndices, ReportIndices
from tests.events.model import Model
from tests.events.steps.conftest import (
    BUYER,
    BUYERS_BOND,
    FIRST,
    INDEXED,
    JUST_SIGNED,
    NEVER_BUILT,
    PAYMENT,
    PERFORMANCE,
    SELLER,
    SELLERS_BOND,
    STARTUP,
    TENTH,
    assignment,
    breach,
    call,
    causes,
    day,
    played,
    posting,
    reposting,
    termination,
)
from tests.seasons import bogota
from tests.workflows.invented import one_pair

SUSPEND, RESUME = SuspendSeason(reason="Invented"), ResumeSeason(reason="Invented")


def ipp(value, month="2020-01"):
    return ReportIndices(months=(MonthIndices(month=month, ipp=value),))


def renewal_asked_on(value):
    model = played("2020-02-10")
    model.give(ipp(value))
    model.wait("2020-02-20")
    return model, model.guarantee(PERFORMANCE)


def test_an_open_requirement_falls_with_a_corrected_index_and_keeps_its_deadline():
    model, held = renewal_asked_on(1100)
    assert held.requirement.amount == Decimal("0.3") * 87_600_000 * 1160
    model.give(ipp(110))
    assert (held.requirement.amount, held.requirement.due) == (INDEXED, bogota("2020-03-18 17:00"))


def test_a_requirement_that_rises_with_a_corrected_index_starts_its_period_again():
    model, held = renewal_asked_on(11)
    model.wait("2020-03-02")
    model.give(ipp(110))
    assert (held.requirement.amount, held.requirement.due) == (INDEXED, bogota("2020-03-31 17:00"))


def test_a_default_that_rested_on_a_wrong_index_is_lifted():
    model, held = renewal_asked_on(1100)
    model.wait("2020-04-03")
    assert model.status(PERFORMANCE) == "callable"
    model.give(ipp(110))
    assert (model.status(PERFORMANCE), held.requirement.amount) == ("required", INDEXED)
    assert held.requirement.due == bogota("2020-05-06 17:00")
    assert model.give(call(PERFORMANCE, FIRST, "2020-04-03")) == ["not_callable"]


def test_a_renewals_whole_period_runs_after_a_suspension_that_began_before_its_notice():
    model = played("2020-02-10")
    model.give(SUSPEND)
    model.wait("2020-03-18 15:00")
    model.give(RESUME)
    # Twenty business days, past Saint Joseph's Day, Maundy Thursday and Good Friday.
    assert model.guarantee(PERFORMANCE).requirement.due == bogota("2020-04-20 17:00")


def test_a_renewals_whole_period_runs_after_an_outage():
    model = played("2020-02-10")
    model.jump("2020-03-18 15:00")
    assert model.guarantee(PERFORMANCE).requirement.due == bogota("2020-04-20 17:00")


@pytest.mark.parametrize("renewed", ["during the suspension", "after it"])
def test_bonds_can_be_renewed_when_a_long_suspension_comes_before_the_qualification(renewed):
    model = played("2019-02-06")
    model.give(SUSPEND)
    model.wait("2019-07-01" if renewed == "during the suspension" else "2019-09-02")
    if renewed == "after it":
        model.give(RESUME)
        model.wait("2019-09-10")
        assert [each.qualified for each in model.season.applications.values()] == [None, None]
    for bond, actor in ((SELLERS_BOND, SELLER), (BUYERS_BOND, BUYER)):
        assert model.give(posting(model, bond, bond, months=6), actor) == []
    if renewed == "during the suspension":
        model.wait("2019-09-02")
        model.give(RESUME)
    model.wait("2019-09-11")
    assert [each.qualified for each in model.season.applications.values()] == [True, True]
    assert model.of_type("guarantee.defaulted", "guarantee.callable") == []


@pytest.mark.parametrize(("supply_start", "deadline"), [(None, "2025-01-02"), ("2023-07-01", "2025-07-01")])
def test_three_years_suspended_in_the_window_move_the_plants_deadline(supply_start, deadline):
    model = played("2019-02-26 09:00")
    model.give(SUSPEND)
    model.wait("2022-02-26 09:00")
    if supply_start:
        assert model.give(AmendTimetable(supply_start=day(supply_start), reason="Invented")) == []
    model.give(RESUME)
    for bond, actor in ((SELLERS_BOND, SELLER), (BUYERS_BOND, BUYER)):
        assert model.give(posting(model, bond, bond), actor) == []
    model.play("2022-06-01", NEVER_BUILT)
    project = model.season.applications["P1"]
    assert plant_deadline(model.log, model.season, project).at == bogota(f"{deadline} 17:00")
    assert (model.status(STARTUP), model.of_type("guarantee.callable")) == ("in_force", [])
    assert model.season.contracts["A-001"].terms.supply_start == day(supply_start or "2020-01-01")
    assert model.give(AmendTimetable(supply_start=day("2024-01-01"), reason="Invented")) == ["already_passed"]


def test_force_majeure_puts_off_a_plants_deadline_by_up_to_eighteen_months():
    model = played("2022-01-04", (*NEVER_BUILT, "call/"))
    assert causes(model, STARTUP) == ["plant_late"]
    for months, codes in ((19, ["too_long"]), (18, []), (18, ["no_change"])):
        assert (
            model.give(ExtendPlantDeadline(application="P1", extension_months=months, reason="Invented"))
            == codes
        )
    assert model.status(STARTUP) == "in_force"
    model.play("2023-07-05", (*NEVER_BUILT, "call/"))
    assert model.guarantee(STARTUP).callable == ("plant_late", bogota("2023-07-04 17:00"))


def test_a_bidder_that_withdrew_owes_nothing_however_long_the_opening_takes():
    model = played("2019-02-26 09:00")
    assert model.give(WithdrawBid(application="C1"), BUYER) == []
    model.wait("2019-09-01")
    assert model.status(SELLERS_BOND) == "callable"
    assert (
        model.of_type("guarantee.defaulted", "guarantee.callable", subject=f"guarantee:{BUYERS_BOND}") == []
    )
    assert model.give(call(BUYERS_BOND, 1, "2019-07-05")) == ["not_callable"]


def test_the_startup_guarantee_passes_with_the_project():
    model = played("2020-06-02", NEVER_BUILT)
    model.give(assignment("seller", "G9", "2020-06-10"))
    assert model.guarantee(f"{STARTUP}-2").requirement.amount == TENTH
    model.play("2022-01-05", (*NEVER_BUILT, "call/"))
    assert model.status(STARTUP, f"{STARTUP}-2") == ["released", "callable"]


def test_the_startup_guarantee_is_sized_on_the_energy_still_under_contract():
    model = Model(replace={"format = 2": "format = 1"})
    model.play("2019-04-09", ("sign/A-001/buyer", "post/"))
    startup, contracts = model.guarantee(STARTUP), model.season.applications["P1"].contracts

    def on(these):
        return round(
            Decimal("13.5") * sum(int(each.terms.yearly_supply().energy * 100) for each in these) / 100, 2
        )

    assert startup.requirement.amount == on(contracts)
    model.wait("2019-04-11")
    assert contracts[0].status == "lapsed"
    assert startup.requirement.amount == on(contracts[1:]) < on(contracts)


def cost_by_month(model, retailer="C1"):
    return {month: cost for month, cost in model.log.accounts[retailer].guarantee_costs.items() if cost}


def with_a_cost():
    model = played(JUST_SIGNED)
    assert model.give(posting(model, PAYMENT, cost=12_000), BUYER) == []
    assert list(cost_by_month(model).values()) == [1000] * 12
    return model


def test_raising_an_instrument_by_a_centavo_replaces_its_cost():
    model = with_a_cost()
    assert model.give(reposting(model, PAYMENT, amount=FIRST + Decimal("0.01"), cost=12_012), BUYER) == []
    assert list(cost_by_month(model).values()) == [1001] * 12


@pytest.mark.parametrize(
    "spelling", [{"issuer": "BANCO INVENTADO"}, {"issuer": "Bánco  Inventado S.A."}, {"reference": "r 1"}]
)
def test_an_instrument_is_the_same_however_it_is_spelt(spelling):
    model = with_a_cost()
    assert model.give(reposting(model, PAYMENT, **spelling), BUYER) == ["already_posted"]
    assert model.give(reposting(model, PAYMENT, amount=FIRST + 1, **spelling), BUYER) == []
    assert sum(cost_by_month(model).values()) == 12_000


def test_an_instrument_answers_in_one_season_only():
    first = with_a_cost()
    later = {'id = "ministry-2018"': 'id = "second"', "2019-01-": "2019-04-", "2019-02-": "2019-05-"}
    changes = one_pair(replace=later | {"format = 2": "format = 1", "months = 12": 'log = "ministry-2018"'})
    second = Model(joining=first, **changes).play("2019-06-25", ("post/",))
    assert second.give(posting(second, PAYMENT, issuer="BANCO INVENTADO"), BUYER) == ["already_posted"]
    assert second.give(posting(second, PAYMENT, "R-2"), BUYER) == []


def test_an_instruments_cost_stops_when_it_is_released_or_replaced():
    model = with_a_cost()
    replaced = model.copy()
    model.give(termination("2019-06-01"))
    assert cost_by_month(model) == dict.fromkeys(["2019-03", "2019-04", "2019-05"], 1000)
    replaced.wait("2019-05-21")
    assert replaced.give(posting(replaced, PAYMENT, "R-2", cost=24_000), BUYER) == []
    assert list(cost_by_month(replaced).values()) == [1000] * 2 + [2000] * 12


def test_a_refund_goes_to_whoever_held_the_contract_on_the_day_of_the_call():
    model = played("2020-06-02")
    model.give(breach("seller", "2020-05-20"))
    model.give(call(PERFORMANCE, 10**9, "2020-05-25"))
    assert model.tariff("C1", "2020-06").EGP == 10
    model.give(assignment("buyer", "C9", "2020-05-22"))
    model.play("2020-06-20")
    assert [model.tariff(each, "2020-06").EGP for each in ("C1", "C9")] == [0, 10]
