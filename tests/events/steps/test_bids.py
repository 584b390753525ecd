"""One company cannot spoil the auction for the others. Every figure is invented."""

import pytest

from events import intake
from events.steps.complementary import ReportRegulatedDemand, RetailerDemand
from events.steps.scoring_data import DeclareResourceSeries, ReportAreaData
from rehearsal.participants import participant
from rules.bid_limits import beyond_application, too_intricate
from rules.bids import BidOffer, OpenedBid, PriceEnvelope, make_book
from rules.rulebook import load_rulebook
from tests.events.model import Model
from tests.events.steps.conftest import SELLER, played
from tests.workflows.invented import GAP

BLOCKS, ANNUAL = load_rulebook("clpe-2019"), load_rulebook("clpe-2018")
IN_THE_WINDOW = "2019-02-26 09:00"


def example(format, **changes):
    formats = {"format = 2": f"format = {format}", "format = 1": f"format = {format}"}
    return Model(**changes | {"replace": formats | changes.get("replace", {})})


def packages(name, block, count, **link):
    linked = next(({"kind": kind, "target": target} for kind, target in link.items()), None)
    return BidOffer(id=name, price=100, block=block, max_packages=count, link=linked)


def excesses(offers, rules=BLOCKS, declared=40, capacity=10, side="seller"):
    book = make_book([OpenedBid("P", side, offers)], rules.product)
    found = [*beyond_application(book, declared, capacity), *too_intricate(book, rules.bids)]
    return [why for why, _ in found]


@pytest.mark.parametrize(
    ("offers", "found"),
    [
        # Twenty packages are 10 MW, and in B2 they are 36.5 GWh a year.
        ([packages("a", "B2", 20)], []),
        ([packages("a", "B2", 21)], ["above_capacity.hour"]),
        ([packages("a", "B2", 100_000)], ["above_declared", "above_capacity.hour"]),
        ([packages("a", "B2", 20), packages("b", "B1", 3)], ["above_declared"]),
        ([packages("a", "B2", 20), packages("b", "B2", 20, excluyente="a")], []),
        ([packages("a", "B1", 11), packages("b", "B1", 10, dependiente="a")], ["above_capacity.hour"]),
        ([packages(f"{n}", "B1", 1, **({"excluyente": f"{n - 1}"} if n else {})) for n in range(12)], []),
        (
            [packages(f"{n}", "B1", 1, **({"excluyente": f"{n - 1}"} if n else {})) for n in range(13)],
            ["link_group"],
        ),
    ],
)
def test_a_block_bid_is_held_to_the_most_that_its_links_let_it_win(offers, found):
    assert excesses(offers) == found


@pytest.mark.parametrize(
    ("side", "energies", "found"),
    [
        ("seller", {"max_energy": 40}, []),
        ("seller", {"max_energy": "40.01"}, ["above_declared"]),
        ("seller", {"max_energy": 30, "min_energy": "0.005"}, ["annual_step"]),
        ("buyer", {"max_energy": "40.001"}, ["above_declared", "annual_step"]),
    ],
)
def test_an_annual_bid_is_held_to_its_declared_energy_in_steps(side, energies, found):
    assert excesses([BidOffer(id="a", price=100, **energies)], ANNUAL, side=side) == found


def oversized(model, actor=SELLER, price=999):
    prices = PriceEnvelope(offers=(BidOffer(id="V1", price=price, max_energy=100_000),))
    return intake.sealed_bid(model.season, actor, "P1", prices, model.script.scoring.offers["P1"])


def test_a_strict_season_takes_no_bid_beyond_its_application_and_tells_no_rival_its_figures():
    model = played(IN_THE_WINDOW, format=2)
    with pytest.raises(intake.InvalidContent, match=r"more than the 87\.6 GWh") as refused:
        oversized(model)
    assert "100" not in str(refused.value)
    rival = participant("G2", "seller")
    assert model.give(oversized(model, rival), rival) == ["not_found"]


def test_elsewhere_energy_above_the_individual_cap_does_not_count_against_competition():
    limits = "[limits]\ncap_individual = 250\n"
    limits += "[rules.competition]\nmin_sellers = 3\nmax_seller_share = 0.45\nmax_hhi = 4000"
    model = example(1, toml=limits).play(IN_THE_WINDOW)
    assert model.give(oversized(model), SELLER) == []
    competition = model.play("2019-02-27").season.competition
    # P2's 400 GWh, of the 935 that the three others offer.
    assert (competition.passed, str(competition.conditions[2].value)) == (True, "0.427807")


def test_a_strict_season_that_fails_the_conditions_opens_no_price():
    model = example(2, replace={"P1,vendedor,G1,,420": "P1,vendedor,G1,,900"}).play("2019-02-27")
    assert model.story("season:ministry-2018")[-4:-1] == ["scored", "checked", "voided"]
    assert (model.of_type("bids.opened"), model.season.book) == ([], None)
    # 900 of the 1,835 GWh declared.
    assert str(model.season.competition.conditions[2].value) == "0.490463"


@pytest.mark.parametrize(("format", "changes_rivals"), [(1, True), (2, False)])
def test_what_a_technical_offer_merely_says_moves_no_score_in_a_strict_season(format, changes_rivals):
    honest = example(format).play(IN_THE_WINDOW)
    model = honest.copy()
    boast = {"energy_gwh_year": 20_000, "area_capacity_mw": 10**6, "resource_series": tuple(range(12))}
    technical = model.script.scoring.offers["P1"].model_validate(
        dict(model.script.scoring.offers["P1"]) | boast
    )
    assert (
        model.give(intake.sealed_bid(model.season, SELLER, "P1", model.script.bids["P1"], technical), SELLER)
        == []
    )
    scores = [each.play("2019-02-27").season.scores for each in (honest, model)]
    assert (scores[0].projects[1:] != scores[1].projects[1:]) == changes_rivals
    assert changes_rivals or scores[0] == scores[1]
    assert [f"{each.total:.2f}" for each in scores[0].projects] == ["93.03", "99.21", "92.00", "79.44"]


def test_nothing_is_opened_until_the_administrator_has_reported_each_area():
    model = example(2).play("2019-02-27", ("area/P2",))
    assert (model.season.technical_offers, model.season.status) == (None, "opening")
    area = ReportAreaData(application="P2", area_demand_mw="264.49", area_capacity_mw=0, operating_cost=1)
    assert model.give(area) == []
    assert model.season.outcome == "awarded"
    assert "late" in model.give(area)


def test_a_series_counts_only_if_it_was_declared_in_time_and_accepted():
    model = example(2).play("2019-01-09", ("series/P1",))
    for values in ((1, 2), (3,) * 12):
        assert model.give(DeclareResourceSeries(application="P1", resource_series=values), SELLER) == [
            "invalid"
        ]
    assert model.play("2019-02-27", ("series/P1",)).season.scores.projects[0].complementarity == 0


@pytest.mark.parametrize(("format", "codes", "warnings"), [(2, ["incomplete"], []), (1, [], ["incomplete"])])
def test_the_reported_demand_lists_every_qualified_buyer(format, codes, warnings):
    model = example(format).play(IN_THE_WINDOW)
    report = ReportRegulatedDemand(retailers=(RetailerDemand(retailer="C1", previous_year=1, last_year=1),))
    assert (model.give(report), model.warnings) == (codes, warnings)


def test_a_report_made_before_a_buyer_qualified_is_completed_before_any_price_is_opened():
    model = example(2, **GAP | {"demandaRegulada": GAP["demandaRegulada"].replace("C4,1000,1000\n", "")})
    assert model.play("2019-02-26 11:00").season.book is None
    listed = (*model.script.demand.retailers, RetailerDemand(retailer="C4", previous_year=0, last_year=0))
    assert model.give(ReportRegulatedDemand(retailers=listed)) == []
    assert model.season.outcome == "awarded"


@pytest.mark.parametrize(("whole", "assigned"), [("false", 130_000_000), ("true", 0)])
def test_the_complementary_mechanism_can_take_only_whole_offers(whole, assigned):
    changes = GAP | {"toml": f"{GAP['toml']}\n[rules.complementary]\nwhole_offers = {whole}"}
    assert example(1, **changes).play("2019-02-27").season.results.complementary_energy == assigned
