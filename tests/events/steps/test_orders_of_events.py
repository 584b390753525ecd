"""Rare orders of events, in which a guarantee must still answer for the right thing at the right time."""

from events.intake import instrument_document
from events.steps.administration import AmendTimetable, ResumeSeason, SuspendSeason
from events.steps.contracts.corrections import CorrectRegistration, CorrectTermination
from events.steps.creation import AdvanceClock
from events.steps.guarantees.instruments import CorrectInstrument, ReviewInstrument
from rehearsal.moves import REVIEWER
from tests.events.steps.conftest import (
    FIRST_EXPIRY,
    PERFORMANCE,
    SELLER,
    assignment,
    breach,
    call,
    causes,
    day,
    played,
    posting,
    termination,
)
from tests.seasons import bogota

REVIVAL = CorrectTermination(contract="A-001", annul=True, reason="Invented")


def unrenewed_since(model):
    return [each.since for each in model.guarantee(PERFORMANCE).announced if each.cause == "not_renewed"]


def renew(model, give):
    give(instrument_document(PERFORMANCE, "invented.txt", b"Invented"), SELLER)
    assert give(posting(model, PERFORMANCE, start=FIRST_EXPIRY), SELLER) == []
    return ReviewInstrument(guarantee=PERFORMANCE, posting=model.position, accepted=False, reason="Invented")


def test_an_instruments_last_days_follow_its_corrected_expiry():
    model = played("2020-02-01")
    model.wait("2020-02-25")
    model.give(CorrectInstrument(guarantee=PERFORMANCE, valid_until=day("2020-03-27"), reason="Invented"))
    model.wait("2020-04-20")
    assert unrenewed_since(model) == [bogota("2020-03-25")]


def test_a_notice_that_was_lifted_and_given_again_still_leads_to_the_last_days():
    model = played("2020-02-01")
    model.wait("2020-02-21")
    model.give(termination("2020-04-01"))
    model.give(REVIVAL)
    model.wait("2020-04-07")
    assert unrenewed_since(model) == [bogota("2020-04-06")]


def test_a_later_correction_of_something_else_takes_no_notice_away():
    model = played("2020-02-01")
    model.give(termination("2020-04-12"))
    model.wait("2020-04-01")
    model.give(REVIVAL)
    model.wait("2020-04-07")
    assert model.give(CorrectRegistration(contract="A-001", asic_reference="X", reason="Invented")) == []
    assert causes(model, PERFORMANCE) == []


def test_a_call_does_not_answer_for_a_default_that_becomes_callable_later_that_day():
    model = played("2020-02-01")
    model.wait("2020-04-02T10:00")
    model.give(breach("seller", "2020-04-01"))
    assert model.give(call(PERFORMANCE, 1000, "2020-04-02")) == []
    model.wait("2020-04-02T17:00")
    assert causes(model, PERFORMANCE) == ["default_not_cured"]


def test_an_instrument_that_was_given_back_unreviewed_still_cured_its_default():
    model = played("2020-02-01", format=2)
    model.wait("2020-03-20")
    renew(model, model.give)
    model.give(termination("2020-06-01"))
    model.wait("2020-06-10")
    assert (model.status(PERFORMANCE), causes(model, PERFORMANCE)) == ("released", [])
    assert "callable" not in model.story(f"guarantee:{PERFORMANCE}")


def test_rejecting_a_late_instrument_during_an_outage_does_not_excuse_the_delay():
    model = played("2020-02-01", format=2)
    model.wait("2020-03-17")
    model.submit(AdvanceClock(to=bogota("2020-03-20")))
    model.give(renew(model, model.submit), REVIEWER)
    (default,) = model.of_type("guarantee.defaulted", subject=f"guarantee:{PERFORMANCE}")
    assert default.data["missed"] == "2020-03-18T22:00:00Z"


def test_an_instrument_that_is_posted_and_rejected_under_suspension_has_time_to_be_mended():
    model = played("2020-02-01", format=2)
    model.wait("2020-04-02T16:00")
    model.give(SuspendSeason(reason="Invented"))
    model.wait("2020-04-03T10:00")
    model.give(renew(model, model.give), REVIEWER)
    model.wait("2020-04-03T16:00")
    model.give(ResumeSeason(reason="Invented"))
    assert model.guarantee(PERFORMANCE).requirement.cure_until == bogota("2020-04-14T17:00")


def test_an_addendum_never_shortens_an_assignees_period():
    model = played("2020-02-01")
    assert model.give(assignment("seller", "G9", "2020-03-01")) == []
    asked = model.guarantee(f"{PERFORMANCE}-2").requirement
    due = asked.due
    assert model.give(AmendTimetable(guarantees=bogota("2020-02-03"), reason="Invented")) == []
    assert asked.due == due > bogota("2020-02-03")
    assert model.give(AmendTimetable(guarantees=bogota("2020-06-01"), reason="Invented")) == []
    assert asked.due == bogota("2020-06-01")
