from decimal import Decimal

from events.steps.pass_through.inputs import AdoptFormula, MonthIndices, ReportIndices, ReportTariffInputs
from rehearsal.participants import participant
from tests.seasons import rehearse, script
from tests.workflows.invented import INPUTS, indices, one_pair


def g(statement):
    return statement.markets[0].tariff.G


async def test_g_takes_energy_price_and_guarantee_cost_from_the_log_with_a_leap_februarys_29_days(stage):
    await stage.start(months=14, **one_pair())

    leap, common = stage.statement("C1", "2020-03"), stage.statement("C1", "2021-03")
    assert (29 * 24 * Decimal("9972.67"), 28 * 24 * 10_000) == (leap.CLP, common.CLP)
    # The guarantee of 4,467.6 million costs 1.5% a year, in twelve parts.
    assert (common.PSA, common.guarantee_cost) == (170, 5_584_500)
    # 0.5 × 200 + 0.0672 × 170 + 0.055845 + 0.4328 × 300
    assert g(common) == Decimal("241.3198")


async def test_a_month_with_a_missing_index_waits_alerts_once_and_holds_up_no_other(stage):
    await stage.start(
        months=5, **one_pair(indices=indices(2019, 2020).replace("2020-02,110,60", "2020-02,110,"))
    )

    assert sorted(stage.log.accounts["C1"].statements) == ["2020-02", "2020-04", "2020-05", "2020-06"]
    (alert,) = await stage.events("tariff.waiting")
    assert (alert.data["month"], alert.data["missing"]) == ("2020-03", ["CERE of 2020-02"])
    await stage.give(ReportIndices(months=(MonthIndices(month="2020-02", cere="70"),)))
    assert stage.statement("C1", "2020-03").PSA == 180


async def test_a_blank_figure_is_missing_and_never_zero(stage):
    await stage.start(
        months=1, **one_pair(traslado=INPUTS + "C1,M1,2020-02,100000000,50000000,200,200,0.5,0,,0,0\n")
    )

    assert stage.log.accounts["C1"].statements == {}
    assert [event.data["missing"] for event in await stage.events("tariff.waiting")] == [["Pb"]]


async def test_a_correction_restates_each_month_that_it_touches_and_no_other(stage):
    await stage.start(months=3, **one_pair())
    first = stage.statement("C1", "2020-03")

    async def restated_by(command, actor=None):
        before = len(await stage.events("tariff.restated"))
        assert await (stage.give(command, actor) if actor else stage.give(command)) == []
        return {event.data["month"]: event.data for event in (await stage.events("tariff.restated"))[before:]}

    assert list(await restated_by(ReportIndices(months=(MonthIndices(month="2020-02", ipp="110"),)))) == []
    assert list(await restated_by(ReportIndices(months=(MonthIndices(month="2020-02", cere="61"),)))) == [
        "2020-03"
    ]
    base = ReportIndices(months=(MonthIndices(month="2019-02", ipp="101"),))
    assert list(await restated_by(base)) == ["2020-02", "2020-03", "2020-04"]
    figures = first.reported.model_copy(update={"AJ": Decimal("2.5")})
    report = ReportTariffInputs(retailer="C1", month="2020-03", figures=figures)
    assert await stage.give(report, participant("C2", "buyer")) == ["not_found"]
    restated = await restated_by(report, participant("C1", "buyer"))
    assert [each["change"] for each in restated["2020-03"]["differences"]] == ["2.5"]
    blanked = report.model_copy(update={"figures": figures.model_copy(update={"Pb": None})})
    assert await stage.give(blanked) == ["incomplete"]
    assert Decimal(
        (await stage.events("tariff.computed"))[1].data["statement"]["markets"][0]["tariff"]["G"]
    ) == g(first)


async def test_the_capped_formula_applies_from_its_month_on(stage):
    await stage.start(
        months=2, **one_pair(traslado=INPUTS + "C1,M1,2020-02,50000000,50000000,200,200,0.5,0.02,300,0,0\n")
    )

    await stage.give(AdoptFormula(formula="qc-capped", from_month="2020-03", reason="A later rule"))

    tariffs = [stage.statement("C1", month).markets[0].tariff for month in ("2020-02", "2020-03")]
    assert [(each.Qc, each.flags) for each in tariffs] == [
        (1, ("negative_spot_weight",)),
        (Decimal("0.98"), ()),
    ]


async def test_a_retailer_with_contracts_from_two_seasons_has_one_g(stage, tmp_path):
    await stage.start("2019-05-01", **one_pair())
    later = {
        "2019-01-": "2019-06-",
        "2019-02-0": "2019-07-0",
        "2019-02-1": "2019-07-1",
        "2019-02-2": "2019-07-2",
    }
    changes = one_pair(replace={**later, 'id = "ministry-2018"': 'id = "second"', "87.60,100": "43.80,140"})
    changes["toml"] = 'log = "ministry-2018"\n' + changes["toml"]

    await rehearse(stage.installation, script(tmp_path / "second", **changes), until="2019-11-01")
    await stage.play(months=1)

    assert [event.data["month"] for event in await stage.events("tariff.computed")] == ["2020-02"]
    statement = stage.statement("C1", "2020-02")
    # Each is indexed from its own award month: 100 × 110/100 + 60, and 140 × 110/110 + 60.
    assert [(each.season, each.price) for each in statement.contracts] == [
        ("ministry-2018", 170),
        ("second", 200),
    ]
    assert 31 * 24 * (Decimal("9972.67") + Decimal("4986.33")) == statement.CLP
    assert round(statement.PSA, 4) == 180


async def test_contracts_of_an_auction_that_failed_its_competition_conditions_are_not_passed_through(stage):
    toml = '[rules.clearing]\nfailed_competition = "bar_pass_through"'
    season = await stage.start(months=1, **one_pair(toml, replace={"min_sellers = 1": "min_sellers = 4"}))

    statement = stage.statement("C1", "2020-02")
    assert (season.competition.passed, season.contracts["A-001"].status) == (False, "registered")
    assert (statement.CLP, statement.guarantee_cost, statement.barred_seasons) == (0, 0, ("ministry-2018",))
    assert g(statement) == Decimal("0.5") * 200 + Decimal("0.5") * 300
