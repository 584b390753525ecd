"""No worker runs while the clock passes a moment that the rules care about."""

import pytest

from activities.deciding import carry_out
from activities.messages import Scope
from events import intake
from events.duty import Step
from events.steps.complementary import RuleOnComplementary
from events.steps.creation import AdvanceClock
from rehearsal.moves import ADMINISTRATOR, CUSTODIANS
from rehearsal.participants import participant
from rules.bids import BidOffer, PriceEnvelope
from tests.seasons import assert_replays, bogota, events_of, give, rehearse, script
from tests.worker.conftest import SEASON, hand_in_share
from tests.workflows.invented import one_pair
from worker.due_decisions import await_due_decisions
from worker.monitoring.status import season_status
from worker.running import running_worker

GAP = one_pair(
    toml="[limits]\ntarget = 100", demandaRegulada="nombre,penultimo_GWh_a,ultimo_GWh_a\nC1,900,900\n"
)


async def test_an_outage_across_the_close_takes_bids_up_to_it_and_none_after(
    installation, temporal, pair, tmp_path
):
    async with running_worker(installation, temporal):
        season = (await rehearse(installation, pair, until="2019-02-26 09:00")).seasons[SEASON]
    buyer, given = participant("C1", "buyer"), []

    for time, energy in (("09:59:59", "50"), ("10:00:00", "20")):
        await installation.command_handler.submit(
            SEASON, ADMINISTRATOR, AdvanceClock(to=bogota(f"2019-02-26 {time}"))
        )
        prices = PriceEnvelope(offers=(BidOffer(id="C1", price="200", max_energy=energy),))
        command, envelopes, _ = intake.sealed_bid(season, buyer, "C1", prices)
        given.append(await installation.command_handler.submit(SEASON, buyer, command, attachments=envelopes))

    assert season.window_closed_at is None
    assert [[each.code for each in bid.refusals] for bid in given] == [[], ["late"]]
    assert given[0].receipt.signature_holds()
    async with running_worker(installation, temporal):
        await rehearse(installation, pair, until="2019-02-27")
    assert season.award.energy == 50_000_000
    await assert_replays(installation, SEASON, tmp_path)


@pytest.mark.parametrize("proceed", [True, False])
async def test_an_outage_past_midnight_holds_the_complementary_mechanism_for_a_ruling(
    installation, temporal, tmp_path, proceed
):
    played = script(tmp_path / "season", **GAP)
    async with running_worker(installation, temporal):
        log = await rehearse(installation, played, until="2019-02-26 10:00")
    season = log.seasons[SEASON]
    for custodian in CUSTODIANS[:2]:
        await hand_in_share(installation, custodian)
    # The last thing that the worker does before it dies.
    await carry_out(installation.ledger, Scope(log=SEASON, season=SEASON), "auction", Step.CLEARING)
    assert season.award and not season.complementary_done
    await installation.command_handler.submit(
        SEASON, ADMINISTRATOR, AdvanceClock(to=bogota("2019-02-27 00:00"))
    )

    async with running_worker(installation, temporal):
        await await_due_decisions(installation.ledger, SEASON)
        (awaited,) = season_status(log, season, log.now).waiting
        assert (awaited.task, awaited.waiting_on, season.contracts) == ("ruling", ("administrator",), {})
        ruling = RuleOnComplementary(proceed=proceed, reason="An invented outage")
        assert await give(installation, SEASON, ADMINISTRATOR, ruling) == []

    assert len(await events_of(installation, SEASON, "complementary.decided")) == proceed
    assert season.outcome == "awarded"
    await assert_replays(installation, SEASON, tmp_path)
