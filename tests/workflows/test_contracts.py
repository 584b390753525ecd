from datetime import date
from decimal import Decimal
from hashlib import sha256

import pytest

from events.state.cover import cover_of, status_of
from events.steps.contracts.commands import AssignContract, RegisterContract, SignContract, TerminateContract
from events.steps.guarantees.calls import CallGuarantee
from events.steps.prequalification import Apply
from rehearsal.participants import participant
from rules.contract_document import contract_document
from tests.seasons import bogota
from tests.workflows.invented import GAP, one_pair, twists
from worker.monitoring.steps import step_statuses

SELLER, BUYER = participant("G1", "seller"), participant("C1", "buyer")


async def test_only_its_parties_sign_a_contract_by_its_documents_hash_and_in_time(stage):
    contract = (await stage.start("2019-02-27", **one_pair())).contracts["A-001"]
    sign = SignContract(
        contract="A-001", document_hash=sha256(contract_document(contract.terms).encode()).hexdigest()
    )

    assert await stage.give(sign, participant("C2", "buyer")) == ["not_found"]
    assert await stage.give(sign, participant("C1", "seller")) == ["not_found"]
    assert await stage.give(SignContract(contract="A-001", document_hash="0" * 64), BUYER) == ["wrong_hash"]
    assert await stage.give(sign, BUYER) == []
    assert await stage.give(sign, BUYER) == ["already_signed"]
    assert await stage.give(RegisterContract(contract="A-001", asic_reference="R"), BUYER) == ["unsigned"]
    # Thirty business days from 26 February 2019, skipping Saint Joseph's Day on Monday 25 March.
    assert contract.sign_by == bogota("2019-04-10 17:00")
    assert (await stage.events("contract.drafted"))[0].data["sign_by"]["holidays"] == ["2019-03-25"]
    await stage.move_clock("2019-04-10 17:00")
    assert await stage.give(sign, SELLER) == ["contract_over"]


async def test_a_party_that_does_not_sign_loses_its_bid_bond_and_the_other_gets_its_own_back(stage):
    season = await stage.start(**one_pair(novedades=twists("P1,no_firma")))

    assert await stage.story("contract:A-001") == ["drafted", "signed", "reminded", "reminded", "lapsed"]
    seller, buyer = season.applications["P1"].bond, season.applications["C1"].bond
    # 135 COP/kWh on a tenth of 87.6 GWh.
    assert status_of(seller) == "called"
    assert [(each.day, each.amount) for each in seller.calls] == [(date(2019, 4, 10), 1_182_600_000)]
    assert (status_of(buyer), season.status) == ("released", "finished")
    ends = {step.code: step.ends_at for step in step_statuses(season, None)}
    assert ends["contracts"] == bogota("2019-04-10 17:00")


async def test_an_assigned_retailer_that_refuses_to_sign_is_referred_and_keeps_its_bid_bond(stage):
    season = await stage.start("2019-06-01", novedades=twists("C4,no_firma", "C5,no_firma"), **GAP)

    assert [event.data["retailer"] for event in await stage.events("retailer.referred")] == ["C4", "C5"]
    assert [season.contracts[name].status for name in ("C-001", "C-002")] == ["lapsed", "lapsed"]
    assert await stage.events("guarantee.callable") == []
    assert {status_of(application.bond) for application in season.applications.values()} == {"released"}


@pytest.mark.parametrize(("asics_date", "days"), [(None, 10), (date(2020, 1, 6), 26)])
async def test_a_contract_registered_late_counts_from_asics_date_or_else_from_that_day(
    stage, asics_date, days
):
    await stage.start("2019-04-02", **one_pair())
    await stage.move_clock("2020-01-22 09:00")
    assert (await stage.story("contract:A-001"))[-1] == "registration_overdue"

    late = RegisterContract(contract="A-001", asic_reference="R", registered_on=asics_date)
    assert await stage.give(late, SELLER) == []
    await stage.play(months=1)

    assert [each.days for each in stage.statement("C1", "2020-02").contracts] == [days]


async def test_a_contract_that_ends_in_mid_month_counts_its_real_days_and_then_no_more(stage):
    season = await stage.start("2020-03-05", **one_pair())
    assert (
        await stage.give(TerminateContract(contract="A-001", effective=date(2020, 3, 16), reason="Agreed"))
        == []
    )

    await stage.play()

    # Fifteen days of 24 hours of 9,972.67 kWh, which is 87.6 GWh over a leap year's 8,784 hours, truncated.
    assert Decimal("3590161.20") == stage.statement("C1", "2020-04").CLP
    assert sorted(stage.log.accounts["C1"].statements) == ["2020-02", "2020-03", "2020-04"]
    assert season.status == "finished"
    assert {status_of(guarantee) for guarantee in season.guarantees.values()} == {"released"}


async def test_termination_makes_the_guarantee_of_the_party_at_fault_callable_from_its_date(stage):
    season = await stage.start("2020-06-02", **one_pair())
    ending = TerminateContract(
        contract="A-001", effective=date(2020, 6, 10), at_fault="buyer", reason="Unpaid"
    )
    call = CallGuarantee(
        guarantee="A-001-payment", amount="1000", called_on=date(2020, 6, 10), reason="Unpaid"
    )
    await stage.give(ending)
    assert await stage.give(call) == ["not_callable"]

    await stage.move_clock("2020-06-11")

    assert [status_of(season.guarantees[f"A-001-{kind}"]) for kind in ("performance", "payment")] == [
        "released",
        "callable",
    ]
    assert await stage.give(call.model_copy(update={"amount": Decimal(10**11)})) == ["wrong_amount"]
    assert await stage.give(call) == []
    # The rest of the instrument stays for further calls, for ten business days.
    # From 11 June they skip three Monday holidays.
    await stage.move_clock("2020-06-30 16:59")
    assert status_of(season.guarantees["A-001-payment"]) == "in_force"
    await stage.move_clock("2020-06-30 17:00")
    assert status_of(season.guarantees["A-001-payment"]) == "released"
    await stage.play()
    assert stage.statement("C1", "2020-07").guarantee_refund == 0


async def test_an_assignment_splits_the_month_and_frees_the_old_guarantee_once_the_new_is_posted(stage):
    season = await stage.start("2021-04-02", **one_pair())
    handover = AssignContract(
        contract="A-001",
        side="buyer",
        to="C9",
        effective=date(2021, 4, 11),
        reason="Merger",
        new_company=True,
    )
    assert await stage.give(handover) == []

    await stage.play("2021-04-12")
    assert status_of(season.guarantees["A-001-payment"]) == "in_force"
    await stage.play("2021-06-20")

    assert [stage.statement(name, "2021-05").CLP for name in ("C1", "C9")] == [10 * 240_000, 20 * 240_000]
    assert "2021-06" not in stage.log.accounts["C1"].statements
    assert [status_of(season.guarantees[name]) for name in ("A-001-payment", "A-001-payment-2")] == [
        "released",
        "in_force",
    ]


async def test_an_assignment_to_a_mistaken_name_is_refused_or_can_be_replaced_from_the_same_day(stage):
    season = await stage.start("2020-02-20", **one_pair())

    def to(company, new):
        return AssignContract(
            contract="A-001",
            side="buyer",
            to=company,
            effective=date(2020, 1, 11),
            reason="Sale",
            new_company=new,
        )

    assert await stage.give(to("c1", new=True)) == ["second_spelling"]
    assert await stage.give(to("C9", new=False)) == ["unknown_company"]
    assert await stage.give(to("G1", new=False)) == ["unknown_company"]
    assert await stage.give(to("C8", new=True)) == []
    assert await stage.give(to("C9", new=True)) == []
    assert status_of(season.guarantees["A-001-payment-2"]) == "released"
    # Notice to renew came on 19 February, and an assignor keeps its guarantee up until its assignee posts.
    assert status_of(season.guarantees["A-001-payment"]) == "required"

    await stage.play("2020-04-20")
    day = 24 * Decimal("9972.67")  # 87.6 GWh over the 8,784 hours of a leap year
    assert [stage.statement(name, "2020-02").CLP for name in ("C1", "C9")] == [10 * day, 21 * day]
    assert not stage.log.accounts["C8"].statements and not stage.log.accounts["C8"].open_months
    assert [status_of(season.guarantees[f"A-001-payment{n}"]) for n in ("", "-3")] == ["released", "in_force"]


async def test_a_termination_drops_a_renewal_that_is_no_longer_needed(stage):
    season = await stage.start("2020-02-20", **one_pair())
    held = season.contracts["A-001"].guarantees
    assert [status_of(each) for each in held] == ["required", "required"]

    last_covered = min(cover_of(each).expiry for each in held)
    assert (
        await stage.give(TerminateContract(contract="A-001", effective=last_covered, reason="Agreed")) == []
    )
    assert [status_of(each) for each in held] == ["in_force", "in_force"]
    await stage.move_clock("2020-06-01")
    assert await stage.events("guarantee.defaulted") == []
    assert [status_of(each) for each in held] == ["released", "released"]


async def test_a_company_cannot_apply_under_a_second_spelling(stage):
    await stage.start("2019-01-09", **one_pair())
    again = Apply(application="c1", yearly_energy_gwh=1)
    assert await stage.give(again, participant("c1", "buyer")) == ["second_spelling"]
