"""Whatever a person typed can be corrected, and things are then as the right fact would have made them."""

from decimal import Decimal

import pytest

from events import intake
from events.state.cover import cover_of
from events.steps.administration import CancelSeason
from events.steps.contracts.commands import RegisterContract
from events.steps.contracts.corrections import (
    CorrectAssignment,
    CorrectBreach,
    CorrectRegistration,
    CorrectTermination,
    OverturnQualification,
)
from events.steps.guarantees.calls import AnnulWaiver, CorrectCall
from events.steps.guarantees.instruments import CorrectInstrument, ReviewInstrument
from events.steps.guarantees.plants import CorrectOperation, RecordOperation
from events.steps.pass_through.inputs import CorrectTariffInputs, ReportTariffInputs
from events.steps.prequalification import CorrectVerdict
from rehearsal.moves import REVIEWER
from rehearsal.participants import participant
from rules.pass_through import MarketFigures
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
    waiver,
)
from tests.seasons import bogota
from tests.workflows.invented import GAP

WHY = {"reason": "Invented"}
CONTRACT = {"contract": "A-001", **WHY}


def every_g(model):
    return {
        (name, month): statement.markets
        for name, account in model.log.accounts.items()
        for month, statement in account.statements.items()
        if statement.contracts
    }


def test_an_assignment_dated_2030_for_2020_is_corrected_to_what_the_right_one_gives():
    wrong, right = played("2020-06-02"), played("2020-06-02")
    wrong.give(assignment("buyer", "C9", "2030-06-10"))
    right.give(assignment("buyer", "C9", "2020-06-10"))
    wrong.wait("2020-06-15")
    assert wrong.give(CorrectAssignment(effective=day("2020-06-10"), **CONTRACT)) == []
    for model in (wrong, right):
        model.play("2020-10-20")
    assert every_g(wrong) == every_g(right)
    assert wrong.statement("C9", "2020-07").contracts[0].days == 21
    assert [each.id for each in wrong.season.contracts["A-001"].guarantees] == [
        PERFORMANCE,
        PAYMENT,
        f"{PAYMENT}-2",
    ]


def test_an_instrument_that_starts_in_2030_is_required_anew_when_the_assignment_is_corrected():
    model = played("2020-06-02")
    model.give(assignment("buyer", "C9", "2030-06-10"))
    assignee = participant("C9", "buyer")
    assert model.give(posting(model, f"{PAYMENT}-2", start=day("2030-06-10")), assignee) == []
    model.give(CorrectAssignment(effective=day("2020-06-01"), **CONTRACT))
    assert model.status(PAYMENT, f"{PAYMENT}-2") == ["in_force", "required"]
    assert model.give(posting(model, f"{PAYMENT}-2", "R-2"), assignee) == []
    assert model.status(PAYMENT, f"{PAYMENT}-2") == ["released", "in_force"]


def test_a_later_assignment_does_not_block_an_earlier_one_or_a_termination():
    model = played("2020-06-02")
    model.give(assignment("buyer", "C9", "2030-06-10"))
    assert model.give(assignment("buyer", "C8", "2021-01-01")) == []
    assert [party for _, party in model.season.contracts["A-001"].holders["buyer"]] == ["C1", "C8", "C9"]
    assert model.give(termination("2020-09-01")) == []
    assert model.status(f"{PAYMENT}-2", f"{PAYMENT}-3") == ["released", "released"]


@pytest.mark.parametrize(
    "undo", [CorrectAssignment(annul=True, **CONTRACT), assignment("buyer", "C1", "2030-06-10")]
)
def test_undoing_an_assignment_demands_no_second_guarantee(undo):
    model = played("2020-06-02")
    model.give(assignment("buyer", "C9", "2030-06-10"))
    assert model.give(undo) == []
    contract = model.season.contracts["A-001"]
    assert model.status(*(each.id for each in contract.guarantees)) == ["in_force", "in_force", "released"]
    assert contract.parties() == ("G1", "C1")


def test_a_termination_without_its_fault_is_mended_and_the_released_guarantee_is_required_again():
    model = played("2020-06-02")
    model.give(termination("2020-06-02"))
    model.wait("2020-06-09")
    assert model.status(PERFORMANCE) == "released"
    assert model.give(CorrectTermination(at_fault="seller", **CONTRACT)) == []
    asked = model.guarantee(PERFORMANCE).requirement
    assert (asked.amount, asked.due) == (INDEXED, bogota("2020-07-10 17:00"))
    assert model.give(reposting(model, PERFORMANCE), SELLER) == []
    assert model.give(call(PERFORMANCE, INDEXED, "2020-06-09")) == []
    assert model.status(PERFORMANCE, PAYMENT) == ["released", "released"]


def test_an_annulled_termination_lets_the_contract_run_on_as_if_it_had_never_been_recorded():
    model, right = played("2020-06-02"), played("2020-06-02").play("2020-09-20")
    model.give(termination("2020-06-02", "seller"))
    model.play("2020-07-20", ("call/",))
    assert model.season.status == "finished"
    assert model.give(CorrectTermination(annul=True, **CONTRACT)) == []
    assert model.status(PERFORMANCE, PAYMENT) == ["in_force", "required"]
    assert model.give(reposting(model, PAYMENT), BUYER) == []
    assert every_g(model.play("2020-09-20")) == every_g(right)


def test_a_call_typed_at_a_tenth_is_corrected_and_g_is_restated():
    model = played("2020-06-02")
    model.give(breach("seller", "2020-05-20"))
    model.give(call(PERFORMANCE, 10**8, "2020-05-25"))
    assert model.give(CorrectCall(guarantee=PERFORMANCE, amount=10**10, **WHY)) == ["wrong_amount"]
    assert model.give(CorrectCall(guarantee=PERFORMANCE, amount=10**9, **WHY)) == []
    assert model.of_type("tariff.restated")[-1].data["differences"][0]["change"] == "-9"
    assert (model.tariff("C1", "2020-06").EGP, model.guarantee(PERFORMANCE).requirement.amount) == (10, 10**9)
    assert model.give(CorrectCall(guarantee=PERFORMANCE, annul=True, **WHY)) == []
    held = model.guarantee(PERFORMANCE)
    assert (model.tariff("C1", "2020-06").EGP, causes(model, PERFORMANCE), held.requirement) == (
        0,
        ["breach"],
        None,
    )


def test_a_breach_or_a_waiver_that_was_recorded_by_mistake_is_undone():
    model = played("2020-06-02")
    model.give(breach("seller", "2020-05-20"))
    model.give(CorrectBreach(at_fault="buyer", **CONTRACT))
    assert model.status(PERFORMANCE, PAYMENT) == ["in_force", "callable"]
    model.give(waiver(PAYMENT))
    assert model.status(PAYMENT) == "in_force"
    model.give(AnnulWaiver(guarantee=PAYMENT, **WHY))
    assert model.status(PAYMENT) == "callable"
    model.give(CorrectBreach(annul=True, **CONTRACT))
    assert model.status(PAYMENT) == "in_force"


def test_an_operation_since_2001_draws_a_warning_and_can_be_annulled():
    model = played("2019-06-04", NEVER_BUILT)
    assert model.give(RecordOperation(application="P1", since=day("2001-06-01"))) == []
    assert (model.warnings, model.status(STARTUP)) == (["before_the_season"], "released")
    assert model.give(CorrectOperation(application="P1", annul=True, **WHY)) == []
    asked = model.guarantee(STARTUP).requirement
    assert (asked.amount, asked.due) == (TENTH, bogota("2019-07-04 17:00"))


def test_an_expiry_of_2032_is_corrected_and_its_renewal_and_cost_follow():
    model = played(JUST_SIGNED)
    model.give(posting(model, PAYMENT, valid_until=day("2032-03-20"), cost=15_600), BUYER)
    model.play("2020-02-10")
    assert model.statement("C1", "2020-02").guarantee_cost == 100
    assert model.give(CorrectInstrument(guarantee=PAYMENT, valid_until=day("2020-03-20"), **WHY)) == []
    assert model.statement("C1", "2020-02").guarantee_cost == 1300
    assert model.guarantee(PAYMENT).requirement.due == bogota("2020-03-09 17:00")


def test_a_wrong_market_is_dropped_only_by_a_correction_with_its_reason():
    model = played("2020-02-20")
    old = model.statement("C1", "2020-02")
    figures = old.reported.model_copy(
        update={"markets": (MarketFigures(market="M2", alpha="0.5", G_transitorio=0),)}
    )
    report = {"retailer": "C1", "month": "2020-02", "figures": figures}
    assert model.give(ReportTariffInputs(**report), BUYER) == ["incomplete"]
    assert model.give(CorrectTariffInputs(**report, **WHY), BUYER) == []
    g = str(old.markets[0].tariff.G.normalize())
    differences = model.of_type("tariff.restated")[-1].data["differences"]
    assert [(each["market"], each["before"], each["after"]) for each in differences] == [
        ("M2", None, g),
        ("M1", g, None),
    ]


def wrongly_accepted():
    return CorrectVerdict(application="P1", item="s_curve", accepted=False, **WHY)


def test_a_wrongly_accepted_document_leaves_two_days_and_then_costs_the_qualification():
    model = played("2019-02-13")
    assert model.give(wrongly_accepted(), REVIEWER) == []
    project = model.season.applications["P1"]
    assert (project.qualified, project.correct_by) == (None, {"s_curve": bogota("2019-02-15 17:00")})
    model.wait("2019-02-15 17:00")
    assert (project.qualified, [each.item for each in project.unmet]) == (False, ["s_curve"])


def test_a_bid_whose_bidder_lost_its_qualification_in_the_window_is_not_opened():
    model = played("2019-02-26 09:00")
    position = model.season.bids["P1"].position
    model.give(wrongly_accepted(), REVIEWER)
    model.wait("2019-02-26 10:00")
    assert (model.of_type("window.closed")[0].data["set_aside"], list(model.season.bids)) == (
        [position],
        ["C1"],
    )


@pytest.mark.parametrize(("until", "answers"), [("2019-03-01", SELLERS_BOND), ("2020-06-02", PERFORMANCE)])
@pytest.mark.parametrize("by_its_fault", [True, False])
def test_an_overturned_winners_contracts_end_and_the_award_stands(until, answers, by_its_fault):
    model = played(until)
    award = model.season.award
    assert model.give(wrongly_accepted(), REVIEWER) == []
    ruling = {"application": "P1", "effective": day(until), **WHY}
    assert model.give(OverturnQualification(by_its_fault=by_its_fault, **ruling)) == []
    assert (model.season.contracts["A-001"].status, model.season.award) == ("terminated", award)
    assert model.status(answers, BUYERS_BOND) == ["callable" if by_its_fault else "released", "released"]
    assert model.give(OverturnQualification(by_its_fault=not by_its_fault, **ruling)) == []
    assert model.status(answers) == ("released" if by_its_fault else "callable")


def test_a_registration_typed_late_counts_from_asics_date_whenever_that_is_given():
    right, typed = played("2020-02-20"), played("2020-01-22", ("register/",))
    corrected, register = typed.copy(), {"contract": "A-001", "asic_reference": "R"}
    assert typed.give(RegisterContract(**register, registered_on=day("2019-04-15")), BUYER) == []
    assert corrected.give(RegisterContract(**register), BUYER) == []
    assert corrected.warnings == ["no_registration_date"]
    assert corrected.play("2020-02-20").statement("C1", "2020-02").contracts[0].days == 10
    assert corrected.give(CorrectRegistration(registered_on=day("2019-04-15"), **CONTRACT)) == []
    assert every_g(corrected) == every_g(typed.play("2020-02-20")) == every_g(right)


def test_a_referral_is_withdrawn_when_asics_date_shows_a_timely_registration():
    model = Model(**GAP).play("2019-06-01", ("register/C-001",))
    model.give(RegisterContract(contract="C-001", asic_reference="R", registered_on=day("2019-04-15")))
    assert model.story("contract:C-001")[-3:] == ["referred", "registered", "referral_withdrawn"]


def test_a_registration_with_the_reference_x_is_annulled_and_the_season_can_be_cancelled():
    model = played(JUST_SIGNED)
    model.give(RegisterContract(contract="A-001", asic_reference="x"), BUYER)
    assert model.give(CancelSeason(**WHY)) == ["contracts_registered"]
    assert model.give(CorrectRegistration(annul=True, asic_reference="y", **CONTRACT)) == ["invalid"]
    assert model.give(CorrectRegistration(**CONTRACT)) == ["no_change"]
    assert model.give(CorrectRegistration(annul=True, **CONTRACT)) == []
    assert model.give(CancelSeason(**WHY)) == []


def test_a_reviewer_rejects_an_invented_bank_and_its_cost_leaves_the_tariff():
    model = played("2020-03-02")
    model.give(posting(model, PAYMENT, issuer="Banco de Nadie", cost=15 * INDEXED), BUYER)
    posted = model.position
    assert (model.warnings, model.status(PAYMENT)) == (["no_document", "cost_above_amount"], "in_force")
    assert model.play("2020-04-01 12:00").tariff("C1", "2020-04").CUG == 1
    assert model.give(ReviewInstrument(guarantee=PAYMENT, posting=posted, accepted=False), REVIEWER) == [
        "invalid"
    ]
    assert (
        model.give(ReviewInstrument(guarantee=PAYMENT, posting=posted, accepted=False, **WHY), REVIEWER) == []
    )
    # The last month of the first instrument: 1.5% of its amount, over twelve months and 100 GWh.
    assert Decimal("0.0526") == model.tariff("C1", "2020-04").CUG
    assert (model.status(PAYMENT), model.guarantee(PAYMENT).requirement.due) == (
        "required",
        bogota("2020-04-08 17:00"),
    )


def test_a_strict_season_needs_the_document_and_an_acceptance_that_dates_from_the_posting():
    model = played("2019-04-22 16:00", ("post/",), format=2)
    assert model.give(posting(model, PAYMENT, cost=12), BUYER) == ["no_document"]
    assert model.give(intake.instrument_document(PAYMENT, "garantia.pdf", b"Invented"), BUYER) == []
    assert model.give(posting(model, PAYMENT, cost=12), BUYER) == []
    posted = model.position
    model.wait("2019-05-10")
    assert model.status(PAYMENT, BUYERS_BOND) == ["under_review", "in_force"]
    assert not any(model.log.accounts["C1"].guarantee_costs.values())
    assert model.give(ReviewInstrument(guarantee=PAYMENT, posting=posted, accepted=True), REVIEWER) == []
    assert model.status(PAYMENT, BUYERS_BOND) == ["in_force", "released"]
    assert model.log.accounts["C1"].guarantee_costs["2019-04"] == 1
    assert "defaulted" not in model.story(f"guarantee:{PAYMENT}")


def test_a_default_after_a_mistaken_rejection_is_lifted_by_the_acceptance():
    model = played("2019-04-12 18:00")
    verdict = {"guarantee": PAYMENT, "posting": model.guarantee(PAYMENT).postings[0].id, **WHY}
    model.give(ReviewInstrument(accepted=False, **verdict), REVIEWER)
    model.wait("2019-06-01")
    assert model.status(PAYMENT) == "callable"
    model.give(ReviewInstrument(accepted=True, **verdict), REVIEWER)
    assert model.status(PAYMENT, BUYERS_BOND) == ["in_force", "released"]
    assert cover_of(model.guarantee(PAYMENT)).left == FIRST
