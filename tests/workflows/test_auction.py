"""Published figures are from the ministry's memoria justificativa of 2018, section 1.6."""

import asyncio
from decimal import Decimal

from temporalio.client import WorkflowExecutionStatus
from temporalio.testing import ActivityEnvironment

from activities.messages import Scope
from activities.steps import StepActivities
from events.state.cover import status_of
from events.steps.administration import RetryAfterIncident
from events.steps.creation import AdvanceClock
from rehearsal.moves import ADMINISTRATOR
from rehearsal.script import EXAMPLES, read_script
from rules.exact import fixed
from tests.seasons import bogota, events_of, rehearse, script
from tests.workflows.invented import GAP, twists
from worker.relay import workflow_id

PUBLISHED_GWH = {
    "C1": ["77.49", "73.80", "64.58", "34.13"],
    "C2": ["148.78", "141.70", "123.99", "65.54"],
    "C3": ["158.08", "150.55", "131.73", "69.63"],
    "C4": ["35.65", "33.95", "29.70", "15.70"],
}
AFTER_THE_AWARD = "2019-02-27"


async def test_the_ministrys_example_gives_its_scores_and_contracts_and_a_year_of_tariffs(stage, temporal):
    season = await stage.start(months=12, format=2)

    # The memoria prints 92.01 and 79.52, because it rounds on the way.
    assert [fixed(each.total, 2) for each in season.scores.projects] == ["93.03", "99.21", "92.00", "79.44"]
    table = {buyer: [] for buyer in PUBLISHED_GWH}
    for contract in season.contracts.values():
        table[contract.terms.buyer] += [fixed(line.energy / 10**6, 2) for line in contract.terms.lines]
    assert table == PUBLISHED_GWH
    assert {contract.status for contract in season.contracts.values()} == {"registered"}
    assert [len(account.statements) for account in stage.log.accounts.values()] == [12] * 4
    assert await stage.events("command.refused") == []
    auction = workflow_id(stage.installation, Scope(log=season.id, season=season.id), "auction")
    assert (
        await temporal.get_workflow_handle(auction).describe()
    ).status == WorkflowExecutionStatus.COMPLETED


async def test_three_sellers_make_the_auction_void_and_free_every_bid_bond(stage):
    season = await stage.start(novedades=twists("P4,oferta_retirada"), **GAP)

    assert season.status == "void"
    assert [event.data["cause"] for event in await stage.events("auction.voided")] == ["competition_failed"]
    assert await stage.events("auction.cleared", "complementary.decided", "contract.drafted") == []
    assert [status_of(guarantee) for guarantee in season.guarantees.values()] == ["released"] * 8


async def test_companies_under_common_control_count_as_one_seller(stage):
    season = await stage.start(replace={"vendedor,G1,,": "vendedor,G1,G2,"})

    assert season.status == "void"
    assert {each.name: each.value for each in season.competition.conditions}["min_sellers"] == 3


async def test_an_auction_with_no_bid_is_void_without_any_opening(stage):
    names = ["P1", "P2", "P3", "P4", "C1", "C2", "C3", "C4"]
    await stage.start(novedades=twists(*(f"{name},oferta_tardia" for name in names)))

    assert [event.data["cause"] for event in await stage.events("auction.voided")] == ["no_bids"]
    assert await stage.installation.pool.fetchval("SELECT count(*) FROM key_shares") == 0


async def test_a_gap_is_filled_the_same_day_also_for_a_retailer_that_never_bid(stage):
    season = await stage.start(AFTER_THE_AWARD, **GAP)

    # P4 asks more than any buyer pays, so 1,170 GWh clear and 130 of the target of 1,300 are left.
    assert season.award.energy == 1_170_000_000
    assert [(each.offer, each.energy) for each in season.complementary.sales] == [("V4", 130_000_000)]
    # γ = 1,300 / 13,000. C4 lacks 100 and C5 lacks 300; the others bought more than their part.
    assigned = {each.retailer: each.energy for each in season.complementary.retailers if each.energy}
    assert assigned == {"C4": 32_500_000, "C5": 97_500_000}
    assert [season.contracts[name].terms.buyer for name in ("C-001", "C-002")] == ["C4", "C5"]
    cleared, complemented = await stage.events("auction.cleared", "complementary.decided")
    assert cleared.at == complemented.at


async def test_the_prices_of_a_project_that_fails_the_scoring_are_never_opened(stage):
    toml = "[rules.scoring]\npass_mark = 80\n[rules.competition]\nmin_sellers = 3\nmax_hhi = 4000"
    season = await stage.start(AFTER_THE_AWARD, toml=toml, replace={"P4,V4,185,135": "P4,V4,185,77.77"})

    (opened,) = await stage.events("bids.opened")
    assert opened.data["left_sealed"] == ["P4"]
    assert [offer.id for offer in season.book.sales] == ["V1", "V2", "V3"]
    assert not any(b"77.77" in event.body for event in await stage.events())
    assert await stage.installation.pool.fetchval("SELECT count(*) FROM key_shares") == 0


async def test_a_solver_out_of_time_records_no_award_until_the_administrator_retries(stage):
    season = await stage.start(toml="[rules.clearing]\ntime_limit_seconds = 0", until=AFTER_THE_AWARD)

    assert (season.award, season.incident) == (None, "solver_timeout")
    (incident,) = await stage.events("incident.raised")
    assert incident.data["detail"].endswith("More time is likely to help.")
    assert await stage.give(RetryAfterIncident(reason="More time", time_limit_seconds=60)) == []
    assert season.award.energy == 1_355_000_000


async def test_an_activity_run_twice_appends_once(installation, worker, tmp_path):
    await rehearse(installation, script(tmp_path / "season"), until="2019-02-06")
    await worker.aclose()
    await installation.command_handler.submit(
        "ministry-2018", ADMINISTRATOR, AdvanceClock(to=bogota("2019-02-13"))
    )
    step, scope = StepActivities(installation.ledger), Scope(log="ministry-2018", season="ministry-2018")

    def run():
        return ActivityEnvironment().run(step.prequalify_applicants, scope)

    outcomes = [*await asyncio.gather(run(), run()), await run()]

    decided = await events_of(installation, "ministry-2018", "application.decided", "prequalification.closed")
    assert len(decided) == len({event.subject for event in decided}) == 9
    assert all(outcome.done for outcome in outcomes)


async def test_two_rehearsals_share_an_installation_and_nothing_else(installation, worker, tmp_path):
    other = script(tmp_path / "other", replace={'id = "ministry-2018"': 'id = "other"', "420,100": "420,90"})
    first, second = await asyncio.gather(
        rehearse(installation, script(tmp_path / "season"), until="2019-05-01"),
        rehearse(installation, other, until=AFTER_THE_AWARD),
    )

    assert (first.seasons["ministry-2018"].status, second.seasons["other"].status) == ("supplying", "signing")
    # 420 GWh at 10 COP/kWh less.
    assert (
        second.seasons["other"].award.surplus - first.seasons["ministry-2018"].award.surplus == 4_200_000_000
    )


async def test_the_full_season_has_the_size_and_the_twists_that_it_promises(stage):
    stage.script = read_script(EXAMPLES / "full-season")
    season = await stage.play("2019-10-23")

    sides = [each.side for each in season.applications.values()]
    assert (sides.count("seller"), sides.count("buyer")) == (20, 23)
    assert dict(season.limits) == {
        "target": 12_050_500,
        "cap_average": Decimal(160),
        "cap_individual": Decimal(200),
    }
    assert {
        each.id: [item.item for item in each.unmet] for each in season.applications.values() if each.unmet
    } == {
        "SOLAR 8": ["grid_connection", "audited_statements"],
        "SOLAR 9": ["registry_phase"],
        "COMERCIALIZADOR 28": ["bid_bond"],
    }
    assert season.applications["EOLICO 2"].qualified
    assert len(await stage.events("bid.submitted", subject="application:EOLICO 3")) == 2
    (late,) = await stage.events("command.refused", subject="application:SOLAR 7")
    assert late.data["refusals"][0]["code"] == "late"
    assert [each.project for each in season.scores.projects if not each.passed] == ["TERMICO 1"]
    assert season.results.complementary_energy == 12_050_500 - season.award.energy > 0
