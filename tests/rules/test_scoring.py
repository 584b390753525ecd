import decimal
import math
import random
import statistics
from decimal import Decimal

import pytest
from pydantic import ValidationError

from rules.scoring import (
    Scores,
    ScoringReference,
    ScoringRules,
    SourceEnergy,
    TechnicalOffer,
    Weights,
    offer_faults,
    score_projects,
)

# All figures here are invented. The ministry's example is in tests/calculators.
MATRIX = {"Agua": 900, "Carbón": 90, "Viento": 10}
REFERENCE = ScoringReference(
    generation=tuple(SourceEnergy(source=source, energy_gwh=energy) for source, energy in MATRIX.items()),
    basin_flow=(1, 2, 4),
)
BEST = {
    "source": "Viento",
    "energy_gwh_year": 50,
    "area_demand_mw": 10,
    "area_capacity_mw": 5,
    "supplies_max": True,
    "supplies_medium": True,
    "supplies_min": True,
    "operating_cost": 1,
    "emission_factor": 0,
    "resource_series": (4, 3, 1),
}


def offer(**changes):
    return TechnicalOffer(**{**BEST, **changes})


def beside_the_best(rules=None, **changes):
    scores = score_projects({"best": offer(), "other": offer(**changes)}, REFERENCE, rules or ScoringRules())
    return scores.projects[1]


def test_exactly_fifty_points_pass_even_when_made_of_thirds():
    score = beside_the_best(
        source="Agua",
        supplies_max=False,
        emission_factor=5,
        previous_emission_factor=6,
    )
    assert (score.resilience, score.complementarity) == (0, 100)
    assert (score.security, score.emissions) == (Decimal("83.333333333333"), Decimal("16.666666666666"))
    assert (score.total, score.passed) == (50, True)


def test_a_total_that_only_rounds_to_fifty_fails():
    score = beside_the_best(source="Agua", emission_factor=1, operating_cost="0.9999999999999999")
    assert (score.total, score.passed) == (Decimal("49.999999999999"), False)


@pytest.mark.parametrize(
    ("changes", "points"),
    [
        ({"emission_factor": 1}, 0),
        ({"emission_factor": 1, "source": "BIOGAS"}, 100),
        ({"emission_factor": 1, "source": "Residuos solidos urbanos"}, 100),
        ({"emission_factor": "0.6", "previous_emission_factor": "0.8"}, 25),
        ({"emission_factor": "0.9", "previous_emission_factor": "0.8"}, 0),
        ({"emission_factor": 1, "previous_emission_factor": 0}, 0),
    ],
)
def test_emissions_reward_clean_sources_and_reductions(changes, points):
    assert beside_the_best(**changes).emissions == points


def test_an_area_whose_capacity_equals_its_demand_is_not_short():
    assert beside_the_best(area_capacity_mw=10, operating_cost="0.5").security == 25


def test_sources_match_in_any_case_and_without_accents():
    assert beside_the_best(source="CARBON").shannon == beside_the_best(source="Carbón").shannon
    assert beside_the_best(source="Geotermia").shannon > beside_the_best(source="Viento").shannon


def test_no_series_earns_nothing_for_complementarity():
    score = beside_the_best(resource_series=())
    assert (score.pearson, score.complementarity) == (None, 0)


def test_when_none_beats_the_worst_feasible_result_all_get_zero():
    alone = {"dam": offer(source="Agua", resource_series=("0.3", "0.6", "1.2"))}
    (score,) = score_projects(alone, REFERENCE, ScoringRules()).projects
    assert (score.pearson, score.complementarity, score.resilience) == (1, 0, 0)


def test_against_the_worst_project_the_last_gets_zero_and_equals_get_all():
    score = beside_the_best(ScoringRules(worst="project"), energy_gwh_year=49)
    assert (score.resilience, score.complementarity, score.security, score.emissions) == (0, 100, 100, 100)


def test_weights_shape_the_total_and_must_sum_to_one():
    weights = Weights(resilience="0.1", complementarity="0.2", security="0.3", emissions="0.4")
    assert beside_the_best(ScoringRules(weights=weights), emission_factor=1).total == 60
    with pytest.raises(ValidationError, match="sum to 1"):
        Weights(resilience="0.3")


@pytest.mark.parametrize(("series", "cause"), [((2, 2, 2), "constant"), ((1, 2), "has 2 values")])
def test_a_series_that_cannot_be_correlated_is_refused(series, cause):
    assert cause in str(offer_faults(offer(resource_series=series), REFERENCE)[0])
    with pytest.raises(ValueError, match=cause):
        beside_the_best(resource_series=series)


def test_results_agree_with_the_standard_librarys_floating_point():
    generator = random.Random(1)
    for _ in range(30):
        series, energy = generator.sample(range(1000), 3), generator.randint(1, 5000)
        score = beside_the_best(resource_series=series, energy_gwh_year=energy)
        shares = [part / (1000 + energy) for part in (900, 90, 10 + energy)]
        assert float(score.shannon) == pytest.approx(-sum(p * math.log(p) for p in shares), abs=1e-11)
        assert float(score.pearson) == pytest.approx(statistics.correlation([1, 2, 4], series), abs=1e-11)


def test_scores_replay_alike_whatever_the_order_or_the_decimal_context():
    offers = {"b": offer(), "a": offer(source="Carbón", resource_series=(5, 1, 2))}
    scores = score_projects(offers, REFERENCE, ScoringRules())
    with decimal.localcontext(prec=3, rounding=decimal.ROUND_UP):
        assert score_projects(dict(reversed(offers.items())), REFERENCE, ScoringRules()) == scores
    assert Scores.model_validate_json(scores.model_dump_json()) == scores
    assert score_projects({}, REFERENCE, ScoringRules()).projects == ()
