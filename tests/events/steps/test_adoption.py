"""A season of rule set 1 keeps its rules, faults and all, until it adopts rule set 2."""

import pytest

from events.steps.adoption import AdoptRuleSet
from tests.events.steps.conftest import (
    BUYER,
    INDEXED,
    JUST_SIGNED,
    PAYMENT,
    SELLERS_BOND,
    TENTH,
    breach,
    causes,
    played,
    reposting,
    termination,
)

ADOPT = AdoptRuleSet(reason="Invented")


def test_it_refuses_the_new_acts_until_it_adopts_the_rule_set_that_has_them():
    model = played("2020-06-02", rule_set=1)
    assert {each.data["rule"] for each in model.events if "rule" in each.data} >= {
        "guarantees/1",
        "pass-through/1",
    }
    assert not any(each.data.get("rule", "").endswith("/2") for each in model.events)
    assert model.give(breach("seller", "2020-05-20")) == ["rule_set_1"]
    assert model.give(ADOPT) == []
    assert model.events[-1].type == ADOPT.TYPE, "a season in which nothing went wrong has nothing to mend"
    assert model.give(ADOPT) == ["no_change"]
    assert model.give(breach("seller", "2020-05-20")) == []
    assert model.events[-1].data["rule"] == "guarantees/2"


@pytest.mark.parametrize("adopted", ["2019-01-20", "2019-02-26 09:00", "2019-03-21", "2020-03-02"])
def test_whenever_it_adopts_it_goes_on_to_the_same_tariffs(adopted):
    model = played(adopted, rule_set=1)
    assert model.give(ADOPT) == []
    assert (
        model.play("2020-06-02").log.accounts["C1"].statements
        == played("2020-06-02").log.accounts["C1"].statements
    )
    assert model.of_type("guarantee.defaulted", "command.refused") == []


def test_one_auction_is_awarded_under_one_rule_set():
    assert played("2019-02-26 11:00", ("share/",), rule_set=1).give(ADOPT) == ["auction_under_way"]


def test_what_rule_set_1_released_wrongly_is_required_again():
    model = played(JUST_SIGNED, rule_set=1)
    model.give(termination("2019-04-01", "seller"))
    model.wait("2019-04-02")
    assert model.status(SELLERS_BOND) == "released"
    model.give(ADOPT)
    assert causes(model, SELLERS_BOND) == ["terminated_at_fault"]
    assert model.guarantee(SELLERS_BOND).requirement.amount == TENTH


def test_a_cost_that_rule_set_1_counted_twice_is_restated():
    model = played("2020-02-10", rule_set=1)
    once = model.statement("C1", "2020-02").guarantee_cost
    model.give(reposting(model, PAYMENT, amount=INDEXED), BUYER)
    assert model.statement("C1", "2020-02").guarantee_cost == 2 * once
    model.give(ADOPT)
    assert model.statement("C1", "2020-02").guarantee_cost == once
