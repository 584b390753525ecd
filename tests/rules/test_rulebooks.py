from pathlib import Path

import pytest
from pydantic import ValidationError

from rules.rulebook import assumed_defaults, load_rulebook, provenance

NAMES = ["clpe-2018", "clpe-2019"]


@pytest.mark.parametrize("name", NAMES)
def test_setting_the_assumed_defaults_confirms_them_and_changes_nothing(name):
    assumed = assumed_defaults(name)

    assert load_rulebook(name, assumed) == load_rulebook(name)
    assert any(each.is_unconfirmed for each in provenance(name, {}))
    assert not any(each.is_unconfirmed for each in provenance(name, assumed))


@pytest.mark.parametrize(
    "overrides",
    [
        {"guarantees": {"cure_dais": 3}},
        {"garantias": {"cure_days": 3}},
        {"guarantees": {"payment_share": 30}},
        {"readings": {"average_within_buyer_prices": False}},
        {"product": {"kind": "annual"}},
    ],
)
def test_an_override_that_would_not_take_effect_is_refused(overrides):
    with pytest.raises(ValidationError):
        load_rulebook("clpe-2019", overrides)


@pytest.mark.parametrize("name", NAMES)
def test_the_docs_list_every_parameter_and_mark_the_assumed_ones(name):
    lines = (Path(__file__).parents[2] / "docs" / "rules.md").read_text(encoding="utf-8").splitlines()

    for each in provenance(name, {}):
        (row,) = [line for line in lines if line.startswith(f"| `{each.parameter}`")]
        assert (
            "**assumed**" in row and (name == "clpe-2019" or "**assumed** (2019)" not in row)
        ) == each.is_unconfirmed, each.parameter
