"""The format-2 fixture replays, and what is forged in it does not."""

from copy import deepcopy
from functools import cache

import pytest

from audit.replay.verdict import replay_bundle
from events.catalog import CATALOG
from events.payload import Command
from messages import reading_in
from tests.audit.forging import BUNDLE_2, Forgery, data
from tests.audit.replay.test_replay import CAME_WITH_RULE_SET_2, DECISIONS
from tests.spanish import assert_spanish

LOG = Forgery(BUNDLE_2)
NEW_COMMANDS = {
    kind for (kind, _), each in CATALOG.items() if issubclass(each, Command) and each.RULE_SET == 2
}
CORRECTIONS = {kind for (kind, _), each in CATALOG.items() if each.CORRECTS} | {"tariff.inputs_corrected"}
replayed = cache(lambda: replay_bundle(BUNDLE_2))


@pytest.fixture
def forgery():
    return Forgery(BUNDLE_2)


def remarks_at(event):
    return [
        each.detail
        for each in replayed().remarks
        if (each.code, each.position) == ("discretion", LOG.position(event))
    ]


def test_it_replays_and_has_every_decision_and_every_new_command():
    assert replayed().ok, replayed().failures
    assert sorted(replayed().decisions) == DECISIONS
    assert {kind for kind in NEW_COMMANDS | CORRECTIONS if not LOG.all(kind)} == set()


@pytest.mark.parametrize(
    "kind", sorted(CORRECTIONS | {"application.overturned", "window.reopened", "contract.breached"})
)
def test_each_correction_and_ruling_is_a_remark_with_its_reason(kind):
    for event in LOG.all(kind):
        (remark,) = remarks_at(event)
        assert remark.endswith(data(event)["reason"])


def test_a_fact_is_a_remark_when_it_is_given_again_and_not_before():
    verdicts = LOG.all("guarantee.instrument_reviewed", guarantee="A-001-payment")
    changed = "the verdict on an instrument was changed: Invented: instrument reviewed"
    indices = [remark for each in LOG.all("indices.reported") for remark in remarks_at(each)]

    assert [remarks_at(each) for each in verdicts[:4]] == [
        ["an instrument was rejected: Invented for a rehearsal: the issuer does not confirm it."],
        [],
        [changed],
        [changed],
    ]
    assert [len(remarks_at(each)) for each in LOG.all("contract.share_stated")] == [0, 1]
    assert indices == ["the IPP of 2019-08 was corrected from 110 to 111."]


def test_the_remarks_are_read_in_spanish(forgery, forged):
    for event in forgery.events:
        if "reason" in data(event) and data(event)["reason"] and "rule" not in data(event):
            data(event)["reason"] = "Inventado"
    with reading_in("es"):
        remarks = replay_bundle(forgery.sign(forged)).remarks

    assert len(remarks) == len(replayed().remarks)
    assert_spanish("\n".join(each.detail for each in remarks))


@pytest.mark.parametrize("kind", [*CAME_WITH_RULE_SET_2, "guarantee.callable", "tariff.restated"])
def test_a_decision_cannot_claim_the_superseded_rule(forgery, caught, kind):
    event = forgery.first(kind)
    data(event)["rule"] = data(event)["rule"].replace("/2", "/1")

    assert caught(event).code == "wrong_result"


@pytest.mark.parametrize(
    ("kind", "field", "value"),
    [
        ("guarantee.resized", "amount", "1"),
        ("guarantee.lifted", "lifted", "default"),
        ("guarantee.callable", "cause", "plant_late"),
        ("retailer.referral_withdrawn", "failed_at", "signature"),
    ],
)
def test_a_wrong_decision_is_caught(forgery, caught, kind, field, value):
    event = forgery.first(kind)
    data(event)[field] = value

    failure = caught(event)

    assert failure.code == "wrong_result" and f"`{field}`" in failure.detail


def test_a_qualified_bid_that_is_set_aside_is_caught(forgery, caught):
    event = forgery.first("window.closed")
    data(event)["set_aside"].append(data(event)["bids"].pop()["position"])

    assert caught(event).code == "wrong_result"


def test_a_cause_that_is_lifted_with_no_correction_behind_it_is_caught(forgery, caught):
    annulment = forgery.first("contract.breach_corrected")
    lifted = forgery.events[forgery.position(annulment)]
    assert data(lifted)["lifted"] == "cause"
    del forgery.events[forgery.position(annulment) - 1]

    assert caught(lifted).code == "not_due"


@pytest.mark.parametrize(
    ("kind", "change"),
    [
        ("guarantee.call_corrected", {"amount": "99000000000"}),
        ("guarantee.call_corrected", {"called_on": "2019-07-01"}),
        ("guarantee.instrument_corrected", {"posting": 1}),
        ("contract.registration_corrected", {"registered_on": "2030-01-01"}),
        ("contract.assignment_corrected", {"annul": False, "to": "Unknown"}),
        ("project.deadline_extended", {"extension_months": 19}),
    ],
)
def test_a_correction_that_the_rules_refuse_is_caught(forgery, caught, kind, change):
    event = forgery.first(kind)
    data(event).update(change)

    assert caught(event).code == "wrongly_admitted"


def test_a_party_that_corrects_its_own_breach_is_caught(forgery, caught):
    event = forgery.first("contract.breach_corrected")
    event["body"]["actor"] = deepcopy(forgery.first("contract.share_stated")["body"]["actor"])

    assert caught(event).code == "wrongly_admitted"
