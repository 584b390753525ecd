from datetime import timedelta

from events import intake
from events.state.cover import status_of
from events.steps.administration import AmendTimetable, CancelSeason, ResumeSeason, SuspendSeason
from events.steps.bidding import WithdrawBid
from events.steps.objections import AnswerObjection, FileObjection
from events.steps.prequalification import ReviewDocument
from rehearsal.moves import REVIEWER
from rehearsal.participants import participant
from rules.bids import BidOffer, LimitsEnvelope, PriceEnvelope
from tests.seasons import bogota
from tests.workflows.invented import one_pair, twists

SELLER, BUYER = participant("G1", "seller"), participant("C1", "buyer")
BIDS_ARE_IN = "2019-02-26 09:00"


def purchase(season, company, price, offer="C1"):
    prices = PriceEnvelope(offers=(BidOffer(id=offer, price=price, max_energy="280"),))
    return intake.sealed_bid(season, participant(company, "buyer"), company, prices), participant(
        company, "buyer"
    )


async def test_a_replacement_takes_a_new_place_and_a_shared_offer_id_is_told_apart(stage):
    season = await stage.start(BIDS_ARE_IN)

    assert await stage.give(*purchase(season, "C1", "135", offer="C4")) == []
    await stage.play("2019-02-27")

    # 365 GWh are left for two offers of 280 at one price, and the earlier is filled first.
    assert [(each.offer, each.energy // 10**6) for each in season.award.purchases[2:]] == [
        ("C4/C4", 280),
        ("C1/C4", 85),
    ]


async def test_nothing_sealed_changes_outside_its_time(stage):
    season = await stage.start("2019-02-20", **one_pair())
    assert await stage.give(*purchase(season, "C1", "150")) == ["early"]

    await stage.play(BIDS_ARE_IN)
    assert await stage.give(intake.sealed_limits(season, LimitsEnvelope(cap_average="1"))) == ["late"]
    await stage.move_clock("2019-02-26 10:00")

    assert await stage.give(*purchase(season, "C1", "150")) == ["late"]
    assert await stage.give(WithdrawBid(application="C1"), BUYER) == ["late"]
    assert len(season.bids) == 2


async def test_an_addendum_moves_the_close_but_no_date_that_has_passed(stage):
    season = await stage.start(BIDS_ARE_IN, **one_pair())
    new_close = bogota("2019-02-28 10:00")

    assert await stage.give(AmendTimetable(bids_open=bogota("2019-02-26 09:30"), reason="R")) == [
        "already_passed"
    ]
    assert await stage.give(AmendTimetable(signature=bogota("2019-02-26 09:30"), reason="R")) == [
        "out_of_order"
    ]
    assert await stage.give(AmendTimetable(bids_close=new_close, reason="R")) == []
    await stage.move_clock("2019-02-27")
    assert await stage.give(*purchase(season, "C1", "150")) == []
    await stage.play("2019-03-01")

    assert season.window_closed_at == new_close


async def test_a_suspension_stops_the_window_and_resumption_gives_back_the_time_left(stage):
    season = await stage.start(BIDS_ARE_IN, **one_pair())
    await stage.move_clock(BIDS_ARE_IN)
    await stage.give(SuspendSeason(reason="An invented court order"))
    await stage.move_clock("2019-03-05 14:00")

    assert (season.status, season.window_closed_at) == ("suspended", None)
    assert await stage.give(*purchase(season, "C1", "150")) == ["suspended"]
    await stage.give(ResumeSeason(reason="It was lifted"))
    assert season.timetable.bids_close == bogota("2019-03-05 15:00")
    assert await stage.give(*purchase(season, "C1", "150")) == []


async def test_a_suspension_after_the_award_postpones_signatures_to_a_business_day(stage):
    contract = (await stage.start("2019-02-27", **one_pair())).contracts["A-001"]
    await stage.move_clock("2019-04-09 10:00")
    await stage.give(SuspendSeason(reason="An invented court order"))
    await stage.move_clock("2019-04-17 10:00")
    await stage.give(ResumeSeason(reason="It was lifted"))

    # Eight days after 10 April is Maundy Thursday.
    assert (contract.status, contract.sign_by) == ("drafted", bogota("2019-04-22 17:00"))
    await stage.give(AmendTimetable(signature=contract.sign_by + timedelta(days=1), reason="More time"))
    await stage.move_clock("2019-04-23 16:00")
    assert contract.status == "drafted"


async def test_cancellation_leaves_bids_sealed_and_releases_the_bonds(stage):
    season = await stage.start(BIDS_ARE_IN, **one_pair())

    assert await stage.give(CancelSeason(reason="An invented decree")) == []
    await stage.move_clock("2019-03-01")

    assert (season.status, season.book, season.window_closed_at) == ("cancelled", None, None)
    assert [status_of(guarantee) for guarantee in season.guarantees.values()] == ["released", "released"]
    assert await stage.give(SuspendSeason(reason="R")) == ["season_over"]


async def test_an_upheld_objection_has_a_rejected_application_decided_again(stage):
    season = await stage.start("2019-02-14", **one_pair(novedades=twists("P1,documento_rechazado,s_curve")))
    project = season.applications["P1"]
    verdict = ReviewDocument(
        application="P1", item="s_curve", sha256=project.documents["s_curve"].sha256, accepted=True
    )
    assert (project.qualified, await stage.give(verdict, REVIEWER)) == (False, ["already_decided"])

    await stage.give(FileObjection(application="P1", grounds="The curve is on page 2"), SELLER)
    assert await stage.give(verdict, REVIEWER) == []
    await stage.give(AnswerObjection(objection=next(iter(season.objections)), upheld=True, reason="It is"))
    await stage.play("2019-02-27")

    assert [
        event.data["qualified"]
        for event in await stage.events("application.decided", subject="application:P1")
    ] == [False, True]
    assert season.award.energy == 87_600_000


async def test_an_applicant_waits_for_a_slow_reviewer(stage):
    season = await stage.start("2019-02-01", **one_pair())
    upload = intake.document("P1", "s_curve", "new.pdf", b"invented")
    await stage.give(upload, SELLER)
    await stage.play("2019-02-20")
    assert (season.applications["P1"].qualified, season.applications["C1"].qualified) == (None, True)

    await stage.give(
        ReviewDocument(application="P1", item="s_curve", sha256=upload.command.sha256, accepted=True),
        REVIEWER,
    )

    assert season.applications["P1"].qualified
