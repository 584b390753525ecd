"""Whoever is at fault answers, and a cause can be acted on."""

from decimal import Decimal

import pytest

from events.state.cover import cover_of
from events.steps.administration import ResumeSeason, SuspendSeason
from events.steps.contracts.commands import SignContract
from rehearsal.participants import participant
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
    termination,
    waiver,
)
from tests.seasons import bogota
from tests.workflows.invented import GAP


@pytest.mark.parametrize("recorded", ["2020-03-02", "2020-04-20"])
def test_a_fault_can_be_called_on_the_last_instrument_which_ends_the_day_before(recorded):
    model = played("2020-02-01")
    model.wait(recorded)
    assert model.give(termination("2020-04-12", "seller")) == []
    model.wait("2020-04-21")
    assert "terminated_at_fault" in causes(model, PERFORMANCE)
    assert model.give(call(PERFORMANCE, FIRST, "2020-04-12")) == ["no_instrument"]
    assert model.give(call(PERFORMANCE, FIRST, "2020-04-08")) == []
    assert model.status(PERFORMANCE) == "released"
    model.play("2020-05-20")
    assert Decimal("42.048") == model.tariff("C1", "2020-05").EGP


def test_the_bid_bond_answers_for_a_seller_that_never_posts_and_is_terminated_at_fault():
    model = played(JUST_SIGNED)
    assert model.give(termination("2019-04-01", "seller")) == []
    model.wait("2019-06-01")
    assert causes(model, SELLERS_BOND) == ["terminated_at_fault"]
    assert model.status(BUYERS_BOND, PAYMENT) == ["released", "released"]
    assert model.give(call(SELLERS_BOND, TENTH, "2019-04-01")) == []
    assert model.status(SELLERS_BOND, PERFORMANCE, STARTUP) == ["called", "released", "released"]


@pytest.mark.parametrize(("without", "status"), [(NEVER_BUILT, "callable"), ((), "released")])
def test_the_startup_guarantee_answers_for_a_termination_at_fault_before_operation(without, status):
    model = played("2020-06-02", without)
    model.give(termination("2020-07-01", "seller"))
    model.wait("2020-07-02")
    assert model.status(STARTUP) == status
    assert model.give(call(STARTUP, TENTH, "2020-07-01")) == ([] if without else ["not_callable"])


def test_an_assignors_guarantee_answers_for_an_assignee_that_never_posts():
    model = played("2020-06-02")
    model.give(assignment("seller", "G9", "2020-06-10"))
    model.wait("2020-08-01")
    assert causes(model, PERFORMANCE) == ["failed_to_post"]
    assert model.give(call(PERFORMANCE, INDEXED, "2020-07-31")) == []
    assert model.log.accounts["C1"].refunds == {"2020-07": INDEXED}
    # Both are owed again, and the assignor's until the assignee's is in.
    assert model.status(PERFORMANCE, f"{PERFORMANCE}-2") == ["required", "required"]
    assert model.give(posting(model, f"{PERFORMANCE}-2"), participant("G9", "seller")) == []
    assert model.status(PERFORMANCE, f"{PERFORMANCE}-2") == ["released", "in_force"]


@pytest.mark.parametrize(
    ("side", "guarantee", "refund"), [("seller", PERFORMANCE, 10**9), ("buyer", PAYMENT, 0)]
)
def test_a_breach_of_a_running_contract_can_be_called_in_parts_and_the_rest_stays(side, guarantee, refund):
    model = played("2020-06-02")
    assert model.give(call(guarantee, 1, "2020-06-02")) == ["not_callable"]
    assert model.give(breach(side, "2020-05-20")) == []
    assert model.give(call(guarantee, 1, "2020-05-19")) == ["wrong_date"]
    assert model.give(call(guarantee, 6 * 10**8, "2020-06-01")) == []
    assert model.give(call(guarantee, 4 * 10**8, "2020-06-02")) == []
    assert model.give(call(guarantee, INDEXED - 10**9 + 1, "2020-06-02")) == ["wrong_amount"]
    held = model.guarantee(guarantee)
    assert (cover_of(held).left, held.requirement.amount) == (INDEXED - 10**9, 10**9)
    actor = SELLER if side == "seller" else BUYER
    assert model.give(posting(model, guarantee, amount=10**9 - 1), actor) == ["too_small"]
    assert model.give(posting(model, guarantee), actor) == []
    assert (model.status(guarantee), cover_of(held).left) == ("in_force", INDEXED)
    model.play("2020-07-20")
    assert model.statement("C1", "2020-07").guarantee_refund == refund


def test_a_call_made_before_the_cure_is_taken_when_it_is_recorded_after_it():
    model = played("2020-04-06", (f"post/{PERFORMANCE}/2020", "call/"))
    assert model.guarantee(PERFORMANCE).callable == ("default_not_cured", bogota("2020-04-02 17:00"))
    assert model.give(posting(model, PERFORMANCE, start=day("2020-04-12")), SELLER) == []
    model.wait("2020-04-07")
    assert model.status(PERFORMANCE) == "in_force"
    assert model.give(call(PERFORMANCE, FIRST, "2020-04-01")) == ["not_callable"]
    assert model.give(call(PERFORMANCE, FIRST, "2020-04-07")) == ["not_callable"]
    assert model.give(call(PERFORMANCE, FIRST, "2020-04-03")) == []
    model.play("2020-05-20")
    assert Decimal("42.048") == model.tariff("C1", "2020-05").EGP


@pytest.mark.parametrize("resumed", ["2020-03-16", "2020-06-01"])
def test_an_unrenewed_instrument_is_callable_in_its_last_three_business_days_despite_a_suspension(resumed):
    model = played("2020-03-02")
    model.give(SuspendSeason(reason="Invented"))
    model.wait(min(resumed, "2020-04-05"))
    if resumed < "2020-04":
        model.give(ResumeSeason(reason="Invented"))
    model.wait("2020-04-05 23:59")
    assert causes(model, PERFORMANCE) == []
    # It expires on Saturday 11 April, after Maundy Thursday and Good Friday.
    model.wait("2020-04-06")
    assert causes(model, PERFORMANCE) == ["not_renewed"]
    assert model.give(call(PERFORMANCE, FIRST, "2020-04-06")) == []


def test_a_small_call_leaves_the_rest_of_a_startup_guarantee_and_requires_it_again():
    model = played("2022-01-04", (*NEVER_BUILT, "call/"))
    assert model.give(call(STARTUP, 1000, "2022-01-04")) == []
    held = model.guarantee(STARTUP)
    assert (model.status(STARTUP), cover_of(held).left, held.requirement.amount) == (
        "required",
        TENTH - 1000,
        1000,
    )
    model.wait("2022-01-12")
    assert model.give(call(STARTUP, TENTH - 1000, "2022-01-11")) == []
    assert held.requirement.amount == TENTH


def test_a_waived_failure_to_sign_does_not_excuse_a_later_failure_to_post():
    model = Model(replace={"format = 2": "format = 1"}).play("2019-03-21", ("sign/A-001/seller",))
    model.play("2019-04-11", ("sign/A-001/seller", "post/", "call/"))
    assert causes(model, SELLERS_BOND) == ["failed_to_sign"]
    assert model.give(waiver(SELLERS_BOND)) == []
    assert model.status(SELLERS_BOND) == "in_force"
    model.wait("2019-05-10")
    assert set(causes(model, SELLERS_BOND)) == {"failed_to_post"}


def test_what_a_partial_call_leaves_is_held_for_ten_business_days_or_until_waived():
    model = played("2020-06-02")
    model.give(termination("2020-06-02", "buyer"))
    model.give(call(PAYMENT, 1000, "2020-06-02"))
    waived = model.copy()
    assert waived.give(waiver(PAYMENT)) == []
    assert waived.status(PAYMENT) == "released"
    model.wait("2020-06-17 16:59")
    assert model.status(PAYMENT) == "in_force"
    model.wait("2020-06-17 17:00")
    assert model.status(PAYMENT) == "released"
    assert model.give(call(PAYMENT, 1000, "2020-06-18")) == ["wrong_date"]


@pytest.mark.parametrize(
    ("move", "failed_at"), [("register/C-", "registration"), ("post/C-001-payment", "guarantee")]
)
def test_an_assigned_retailer_that_fails_to_register_or_to_post_is_referred(move, failed_at):
    model = Model(**GAP).play("2019-06-01", (move,))
    referred = model.of_type("retailer.referred", subject="contract:C-001")
    assert [(each.data["retailer"], each.data["failed_at"]) for each in referred] == [("C4", failed_at)]


def test_a_lapsed_contract_cannot_be_signed_or_terminated():
    model = played("2019-04-11", ("sign/",))
    sign = SignContract(contract="A-001", document_hash=model.season.contracts["A-001"].document_hash)
    assert model.give(sign, SELLER) == model.give(termination("2019-04-11")) == ["contract_over"]
