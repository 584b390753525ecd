"""Today's Subasta offers all that each release did, and asks for no more. `capture.py` keeps a release."""

import copy
import json
from pathlib import Path

import pytest
import typer

from cli.main import app
from tests.compatibility.capture import PARTS, api_facts, command_facts, openapi_document, shape

RELEASES = sorted((Path(__file__).parents[1] / "fixtures").glob("released-*"))


def released(part, release=RELEASES[0]):
    return json.loads((release / f"{part}.json").read_text("utf-8"))


def breaks(before, now):
    """What a caller `requires` may go and must not come. Any other fact may come and must not go."""
    found = [f"{subject} is gone" for subject in before.keys() - now.keys()]
    for subject in before.keys() & now.keys():
        old, new = set(before[subject]), set(now[subject])
        found += [f"{subject} lost {fact}" for fact in old - new if not fact.startswith("requires ")]
        found += [f"{subject} now {fact}" for fact in new - old if fact.startswith("requires ")]
    return sorted(found)


@pytest.mark.parametrize(
    "part", [pytest.param(part, marks=[pytest.mark.servers] if part == "served" else []) for part in PARTS]
)
def test_nothing_released_is_lost_or_newly_required(part, tmp_path):
    today = PARTS[part](tmp_path)

    assert [
        f"{each.name}: {fault}" for each in RELEASES for fault in breaks(released(part, each), today)
    ] == []


@pytest.mark.parametrize("part", PARTS)
def test_any_subject_or_fact_that_is_taken_away_is_noticed(part):
    before = released(part)

    assert before
    for subject, facts in before.items():
        assert breaks({subject: facts}, {}) == [f"{subject} is gone"]
        for fact in (each for each in facts if not each.startswith("requires ")):
            assert breaks({subject: facts}, {subject: set(facts) - {fact}}) == [f"{subject} lost {fact}"]


def test_a_route_status_key_or_value_taken_from_the_api_is_noticed():
    document = copy.deepcopy(openapi_document())
    paths, schemas = document["paths"], document["components"]["schemas"]
    del paths["/v1/seasons/{season}/award/workbook"]
    del paths["/v1/seasons/{season}/bids"]["post"]["responses"]["409"]
    del schemas["Problem"]["properties"]["code"]
    schemas["Role"]["enum"].remove("auditor")
    schemas["Apply"]["required"].append("group")

    assert breaks(released("api"), api_facts(document)) == [
        "Apply now requires .group",
        "GET /v1/seasons/{season}/award/workbook is gone",
        "POST /v1/seasons/{season}/bids lost 409",
        "Problem lost .code:string",
        "Role lost =auditor",
    ]


def test_a_command_or_flag_that_is_taken_away_or_made_mandatory_is_noticed():
    subasta = typer.main.get_command(app)
    del subasta.commands["score"]
    flags = {each.opts[0]: each for each in subasta.commands["clear"].params}
    subasta.commands["clear"].params.remove(flags["--target"])
    flags["--out"].required = True

    assert breaks(released("commands"), command_facts(subasta)) == [
        "subasta clear lost --target:value",
        "subasta clear now requires --out",
        "subasta score is gone",
    ]


def test_a_deep_key_may_be_added_but_not_change_its_type():
    before = {"tariff": set(shape({"rows": [{"G": "1.5"}]}))}

    assert breaks(before, {"tariff": shape({"rows": [{"G": "1.5", "new": 1}]})}) == []
    assert breaks(before, {"tariff": shape({"rows": [{"G": 1.5}]})}) == ["tariff lost .rows[].G:string"]
