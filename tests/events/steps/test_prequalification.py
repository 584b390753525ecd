import pytest

from events import intake
from events.steps.prequalification import Apply, ReviewDocument
from rehearsal.moves import REVIEWER
from tests.events.steps.conftest import (
    BUYER,
    BUYERS_BOND,
    SELLER,
    SELLERS_BOND,
    new_model,
    played,
    posting,
)
from tests.seasons import bogota


def verdict(model, accepted):
    sha256 = model.season.applications["P1"].documents["s_curve"].sha256
    review = ReviewDocument(
        application="P1", item="s_curve", sha256=sha256, accepted=accepted, reason="Invented"
    )
    assert model.give(review, REVIEWER) == []


def upload(model, content):
    return model.give(intake.document("P1", "s_curve", "curva.pdf", content), SELLER)


def test_a_first_rejection_leaves_two_business_days_even_after_the_corrections_close():
    model = played("2019-02-15", ("verdict/P1/s_curve",))
    verdict(model, accepted=False)
    model.wait("2019-02-19 16:59")
    assert model.give(intake.document("P1", "ownership", "a.pdf", b"Invented"), SELLER) == ["late"]
    assert upload(model, b"Invented, second") == []
    model.wait("2019-02-20")
    rejected = model.copy()
    verdict(model, accepted=True)
    assert model.season.applications["P1"].qualified is True
    verdict(rejected, accepted=False)
    assert rejected.season.applications["P1"].qualified is False
    assert upload(rejected, b"Invented, third") == ["late"]


def test_the_time_to_correct_never_runs_past_the_close_of_bids():
    model = played("2019-02-25 12:00", ("verdict/P1/s_curve",))
    verdict(model, accepted=False)
    assert model.season.applications["P1"].correct_by == {"s_curve": bogota("2019-02-26 10:00")}


def test_the_bid_bond_can_fall_due_after_qualification():
    model = new_model(toml="[rules.prequalification]\nbid_bond_after_qualification = true\n")
    model.play("2019-02-25 09:00", ("bid-bond/", "post/"))
    assert model.season.applications["P1"].qualified
    assert model.guarantee(SELLERS_BOND).requirement.due == bogota("2019-02-26 10:00")
    assert model.give(posting(model, BUYERS_BOND, months=6), BUYER) == []
    model.play("2019-02-26 09:00", ("bid-bond/", "post/"))
    assert list(model.season.bids) == ["C1"]
    assert model.of_type("command.refused")[-1].data["refusals"][0]["code"] == "no_bid_bond"


@pytest.mark.parametrize(
    ("format", "energy", "codes", "warnings"),
    [(2, "262.8", [], []), (2, "262.81", ["above_capacity"], []), (1, "262.81", [], ["above_capacity"])],
)
def test_a_seller_declares_no_more_than_its_capacity_gives(format, energy, codes, warnings):
    model = played("2019-01-09", format=format)
    project = model.season.applications["P1"].project
    assert model.give(Apply(application="P1", yearly_energy_gwh=energy, project=project), SELLER) == codes
    assert model.warnings == warnings
