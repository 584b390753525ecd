"""Explanations of the format-2 fixture, whose story is in tests/fixtures/make_format_2.py."""

from decimal import Decimal

import pytest

from tests.audit.forging import BUNDLE, BUNDLE_2, Forgery, data
from tests.audit.questions.test_questions import facts
from tests.audit.test_spanish import explanations

LOG = Forgery(BUNDLE_2)


def explained(event):
    return explanations("en", BUNDLE_2)[LOG.position(event) - 1].model_dump()


def after(event, kind, **fields):
    return next(each for each in LOG.all(kind, **fields) if LOG.position(each) > LOG.position(event))


def rests_on(found, *events):
    return {LOG.position(each) for each in events} <= {each["position"] for each in found["rests_on"]}


def test_every_event_is_confirmed_and_rests_on_earlier_ones():
    for found in explanations("en", BUNDLE_2):
        assert found.confirmed and found.inputs and found.result, found.event
        assert found.rests_on or found.event.type == "season.created", found.event
        assert all(each.position < found.event.position for each in found.rests_on)


@pytest.mark.parametrize(
    "kind", ["guarantee.callable", "guarantee.required", "window.closed", "tariff.computed"]
)
def test_each_rule_set_has_its_own_formula(kind):
    old, new = (
        {e.formula for e in explanations("en", path) if e.event.type == kind} for path in (BUNDLE, BUNDLE_2)
    )

    assert len(old) == len(new) == 1 and old != new


def test_a_call_for_a_breach_is_explained_by_its_day():
    found = explained(LOG.first("guarantee.callable", cause="breach"))

    inputs = facts(found["inputs"])
    assert (inputs["cause 1"], inputs["cause 1: since"]) == ("breach", "2019-08-05 00:00:00 (Bogotá)")
    assert inputs["open causes"] == "1" and rests_on(found, LOG.first("contract.breached"))


def test_a_top_up_follows_the_corrected_call():
    correction = LOG.first("guarantee.call_corrected")
    found = explained(after(correction, "guarantee.resized"))

    inputs, result = facts(found["inputs"]), facts(found["result"])
    assert result["amount"] == data(correction)["amount"] and rests_on(found, correction)
    assert Decimal(result["whole cover owed"]) - Decimal(inputs["cover left"]) == Decimal(result["amount"])


def test_a_cause_is_lifted_by_the_annulment_of_its_breach():
    annulment = LOG.first("contract.breach_corrected")
    found = explained(after(annulment, "guarantee.lifted"))

    inputs = facts(found["inputs"])
    assert (inputs["was announced callable for"], inputs["open causes"]) == ("breach", "0")
    assert rests_on(found, annulment)


def test_a_referral_is_withdrawn_on_asics_date():
    inputs = facts(explained(LOG.first("retailer.referral_withdrawn"))["inputs"])

    assert inputs["ASIC's date of registration"] < inputs["register by"][:10] < inputs["registered"][:10]


def test_a_bid_is_set_aside_on_a_corrected_verdict():
    found = explained(LOG.first("window.closed"))

    bid = LOG.position(LOG.first("bid.submitted", application="P3"))
    assert facts(found["result"])[f"set aside: event {bid}"] == "P3"
    assert rests_on(found, LOG.first("document.verdict_corrected"))


def test_a_qualification_shows_the_time_given_to_correct():
    inputs = facts(explained(LOG.first("application.decided", application="P1"))["inputs"])

    # Two business days from its rejection on Tuesday 8 January.
    assert inputs["time to correct incorporation"] == "2019-01-10 17:00:00 (Bogotá)"


@pytest.mark.parametrize(
    ("kind", "fields"),
    [
        ("contract.share_stated", {}),
        ("guarantee.instrument_corrected", {}),
        ("guarantee.call_corrected", {"called_on": "2019-09-02"}),
        (
            "guarantee.instrument_reviewed",
            {"accepted": False, "reason": "Invented: instrument reviewed"},
        ),
        ("tariff.inputs_corrected", {}),
        ("contract.assignment_corrected", {}),
        ("contract.termination_corrected", {}),
    ],
)
def test_a_restated_g_rests_on_what_changed_it(kind, fields):
    cause = LOG.first(kind, **fields)
    restated = after(cause, "tariff.restated")

    assert restated["header"]["at"] == cause["header"]["at"] and rests_on(explained(restated), cause)
