from datetime import date
from decimal import Decimal

import pytest

from events.state.cover import status_of
from events.steps.creation import CorrectHolidays
from events.steps.guarantees.calls import WaiveCall
from events.steps.guarantees.instruments import PostGuarantee
from rehearsal.participants import participant
from rules.guarantees import Instrument
from tests.seasons import bogota
from tests.workflows.invented import one_pair, twists

SELLER, BUYER = participant("G1", "seller"), participant("C1", "buyer")
PERFORMANCE = "A-001-performance"
# The first requirement is sized on February's indices: 30% of 87.6 GWh at 160 COP/kWh.
FIRST_AMOUNT = Decimal(4_204_800_000)
INDEXED_AMOUNT = Decimal(4_467_600_000)
JUST_SIGNED = "2019-03-21"


def posting(guarantee=PERFORMANCE, **changes):
    terms = {
        "kind": "bank_guarantee",
        "issuer": "Invented bank",
        "reference": "R-1",
        "amount": FIRST_AMOUNT,
        "valid_from": date(2019, 3, 20),
        "valid_until": date(2020, 3, 19),
    }
    return PostGuarantee(guarantee=guarantee, instrument=Instrument(**terms | changes))


async def test_an_instrument_that_falls_short_is_refused_with_every_reason(stage):
    season = await stage.start(JUST_SIGNED, **one_pair())
    amounts = {each.kind: each.amount for each in season.guarantees.values() if each.requirement}
    assert amounts == {"performance": FIRST_AMOUNT, "payment": FIRST_AMOUNT, "startup": 1_182_600_000}

    poor = posting(amount=FIRST_AMOUNT - Decimal("0.01"), foreign_issuer=True, valid_until=date(2020, 3, 18))
    assert await stage.give(poor, SELLER) == ["wrong_instrument", "too_small", "too_short"]
    late_start = posting(valid_from=date(2019, 3, 22), valid_until=date(2020, 6, 1))
    assert await stage.give(late_start, SELLER) == ["starts_too_late"]
    backdated = posting(valid_from=date(2018, 3, 26), valid_until=date(2019, 3, 25))
    assert await stage.give(backdated, SELLER) == ["too_short"]
    assert await stage.give(posting(), BUYER) == ["not_found"]
    assert await stage.give(posting(kind="standby_letter_of_credit", foreign_issuer=True), SELLER) == []
    assert await stage.give(posting(), SELLER) == ["already_posted"]
    assert await stage.give(posting("startup-001"), SELLER) == ["already_posted"]


async def test_a_bid_bond_is_held_until_the_other_guarantees_are_posted(stage):
    bond = (await stage.start(JUST_SIGNED, **one_pair())).applications["P1"].bond

    await stage.give(posting(), SELLER)
    assert status_of(bond) == "in_force"
    await stage.give(posting("startup-001", reference="R-2"), SELLER)
    assert status_of(bond) == "released"


async def test_a_deadline_that_would_fall_on_a_holiday_moves_past_it(stage):
    season = await stage.start(JUST_SIGNED, **one_pair())

    # Twenty weekdays from Wednesday 20 March end on 17 April. Saint Joseph's Day pushes that to
    # Maundy Thursday, and that and Good Friday to the Monday after Easter.
    assert season.guarantees[PERFORMANCE].requirement.due == bogota("2019-04-22 17:00")
    (required,) = await stage.events("guarantee.required", subject=f"guarantee:{PERFORMANCE}")
    assert required.data["due"]["holidays"] == ["2019-03-25", "2019-04-18", "2019-04-19"]
    await stage.move_clock("2019-04-22 16:59:59")
    assert await stage.give(posting(), SELLER) == []
    await stage.move_clock("2019-04-22 17:00")
    assert [status_of(season.guarantees[name]) for name in (PERFORMANCE, "A-001-payment")] == [
        "in_force",
        "in_default",
    ]


async def test_renewal_is_due_fifteen_business_days_before_expiry_on_the_logs_own_holidays(stage):
    season = await stage.start(JUST_SIGNED, **one_pair())
    await stage.give(posting(), SELLER)
    await stage.give(
        CorrectHolidays(holidays=(date(2020, 1, 1), date(2020, 3, 10)), reason="An invented law")
    )

    await stage.play("2020-02-01")

    guarantee = season.guarantees[PERFORMANCE]
    assert (guarantee.amount, guarantee.requirement.due) == (INDEXED_AMOUNT, bogota("2020-02-26 17:00"))
    gap = posting(
        reference="R-2", amount=INDEXED_AMOUNT, valid_from=date(2020, 3, 21), valid_until=date(2021, 3, 20)
    )
    assert await stage.give(gap, SELLER) == ["starts_too_late"]


@pytest.mark.parametrize(
    ("posted", "story"),
    [
        ("2019-04-23", ["defaulted", "posted", "cured"]),
        ("2019-05-20", ["defaulted", "reminded", "callable", "posted", "cured"]),
    ],
)
async def test_a_missed_deadline_is_a_default_that_posting_cures(stage, posted, story):
    season = await stage.start(JUST_SIGNED, **one_pair())
    await stage.move_clock("2019-04-22 17:00")
    await stage.move_clock(posted)

    assert await stage.give(posting(), SELLER) == []

    assert await stage.story(f"guarantee:{PERFORMANCE}") == ["required", "reminded", "reminded", *story]
    assert status_of(season.guarantees[PERFORMANCE]) == "in_force"


async def test_the_bid_bond_answers_for_a_guarantee_that_is_never_posted(stage):
    bond = (await stage.start(JUST_SIGNED, **one_pair())).applications["C1"].bond
    await stage.move_clock("2019-04-22 17:00")
    await stage.move_clock("2019-05-10")
    assert bond.callable.cause == "failed_to_post"

    await stage.give(posting("A-001-payment"), BUYER)
    assert await stage.give(WaiveCall(guarantee=bond.id, reason="It has posted since")) == []

    assert status_of(bond) == "released"


async def test_a_called_performance_guarantee_returns_whole_to_users_the_next_month_once(stage):
    season = await stage.start(months=8, **one_pair(novedades=twists("P1,no_renueva,,2020-01-01")))

    story = [step for step in await stage.story(f"guarantee:{PERFORMANCE}") if step != "reminded"]
    assert story == [
        "required",
        "posted",
        "required",
        "defaulted",
        "callable",
        "called",
        "required",
        "posted",
    ]
    # It expires on 11 April 2020, so renewal was due on 18 March, and ten business days were given to cure.
    calls = season.guarantees[PERFORMANCE].calls
    assert [(each.day, each.amount) for each in calls] == [(date(2020, 4, 2), FIRST_AMOUNT)]
    statements = stage.log.accounts["C1"].statements
    refunds = {
        month: each.markets[0].tariff.EGP for month, each in statements.items() if each.guarantee_refund
    }
    assert len(statements) == 8
    assert refunds == {"2020-05": Decimal("42.048")}
    assert refunds["2020-05"] * statements["2020-05"].reported.DCR == FIRST_AMOUNT


@pytest.mark.parametrize(("operating", "status"), [("2022-01-03", "released"), ("2022-01-04", "called")])
async def test_a_plant_more_than_two_years_late_loses_its_startup_guarantee(stage, operating, status):
    # Two years after the supply start is Saturday 1 January 2022, so the deadline is the Monday.
    changes = one_pair(replace={"2019-12-01": operating})
    season = await stage.start("2022-01-10", **changes)

    startup = season.applications["P1"].startup
    assert status_of(startup) == status
    assert [call.amount for call in startup.calls] == ([1_182_600_000] if status == "called" else [])
