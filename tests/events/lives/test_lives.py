"""The quick form is always the same lives. `LIVES=500` plays that many longer ones, by `LIVES_SEED`."""

import os

import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis.internal.conjecture import providers
from hypothesis.internal.constants_ast import Constants
from hypothesis.stateful import run_state_machine_as_test

from events.steps.contracts import holdings
from events.steps.guarantees import bookings, causes, obligations
from events.steps.guarantees.standing import Standing
from tests.events.lives.machine import Life
from tests.seeds import seeds

LIVES, SEED = int(os.environ.get("LIVES", 0)), int(os.environ.get("LIVES_SEED", 1))


@pytest.fixture(autouse=True)
def same_lives_whatever_the_source(monkeypatch):
    """Hypothesis mixes in the constants of every module that is loaded, so any edit would change them."""
    monkeypatch.setattr(providers, "_get_local_constants", Constants)


def limited_to(*acts):
    """With fewer acts to choose from, a fault is met sooner."""
    others = [each.function.__name__ for each in Life.setup_state().rules]
    return type("LimitedLife", (Life,), {name: None for name in others if name not in acts})


def play(machine, lives, steps, *, shrink=False):
    limits = settings(
        max_examples=lives,
        stateful_step_count=steps,
        phases=[Phase.generate, *[Phase.shrink] * shrink],
        database=None,
        deadline=None,
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(seed(SEED)(lambda: machine()), settings=limits)


def test_the_principles_hold_in_random_lives():
    Life.seen.clear()
    play(Life, LIVES or max(6, len(seeds(16))), 60 if LIVES else 30, shrink=bool(LIVES))
    acts = ("posted", "defaulted", "callable", "called", "released")
    assert {f"guarantee.{each}" for each in acts} | {"contract.assigned", "tariff.restated"} <= set(Life.seen)


def an_assignor_is_released_though_its_assignee_never_posts(patch):
    successors = obligations.successors
    for module in (obligations, causes):
        patch(module, "successors", lambda season, each: [] if each.contract else successors(season, each))


def a_requirement_keeps_its_mistyped_index(patch):
    total = Standing.total
    patch(causes, "rests_on_wrong_index", lambda *_: False)
    patch(Standing, "total", lambda self, month: self.guarantee.amount if month else total(self, month))


def a_refund_stays_with_the_former_holder(patch):
    patch(holdings, "book", lambda context, each: each.kind == "payment" and bookings.book(context, each))


@pytest.mark.parametrize(
    ("put_back", "acts", "finding"),
    [
        (
            an_assignor_is_released_though_its_assignee_never_posts,
            ("assign",),
            "is released while .* is unposted",
        ),
        (a_requirement_keeps_its_mistyped_index, ("assign", "correct_an_index"), "is on a wrong index"),
        (
            a_refund_stays_with_the_former_holder,
            ("breach", "call", "assign_around_a_call"),
            "a refund is misplaced",
        ),
    ],
)
def test_it_finds_a_fault_of_rule_set_1(monkeypatch, put_back, acts, finding):
    put_back(monkeypatch.setattr)
    with pytest.raises(AssertionError, match=finding):
        play(Life if LIVES else limited_to("time_passes", *acts), 300, 30)
