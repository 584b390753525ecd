"""Every line of an explanation, and every field and code of the log, has words."""

import ast
from pathlib import Path
from typing import Literal, get_args, get_origin

import pytest
from pydantic import BaseModel

import audit.explain
from audit.replay.differences import describe_differences
from audit.replay.topics import TOPICS
from audit.wording import field_title, shown, stated_time
from events.catalog import CATALOG
from messages import reading_in
from messages.catalog import names
from rules.rulebook import provenance
from tests.spanish import assert_spanish

SYMBOLS = {"CLP", "PSA", "Qc", "CUG", "EGP", "G", "γ", "IPP", "CERE"}


def fields(annotation, key="", parent=""):
    """Each key under a model, with what holds it and one of its codes, if it has any."""
    if key:
        yield key, parent, None
    if get_origin(annotation) is Literal:
        yield from ((key, parent, code) for code in get_args(annotation) if isinstance(code, str))
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield from fields(field.annotation, name, key)
    else:
        for each in get_args(annotation):
            yield from fields(each, key, parent)


def test_every_field_and_code_of_every_event_has_words():
    found = {each for payload in CATALOG.values() for each in fields(payload)}

    assert {key for key, parent, _ in found if field_title(key, parent) == key} <= SYMBOLS
    assert {code for key, _, code in found if code and shown(code, key) == code} == {"clpe-2018", "clpe-2019"}


def test_every_fact_and_check_has_its_label():
    literals = {
        node.args[0].value
        for path in Path(audit.explain.__file__).parent.glob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call)
        and getattr(node.func, "id", "") == "fact"
        and isinstance(node.args[0], ast.Constant)
    }
    keys = {name.replace(" ", "_").removeprefix("timetable.") for name in literals - names()["fact"].keys()}

    assert len(literals) > 100 and {key for key in keys if field_title(key) == key} <= SYMBOLS
    assert tuple(names()["check"]) == TOPICS


@pytest.mark.parametrize("rulebook", ["clpe-2018", "clpe-2019"])
def test_a_rulebooks_sources_are_read_in_spanish(rulebook):
    with reading_in("es"):
        text = shown(tuple(provenance(rulebook, {})), "provenance")

    assert_spanish(text)
    assert "assumed" not in text


@pytest.mark.parametrize(
    ("recorded", "expected", "text"),
    [
        ("1234.50", "1234.5", "1.234,50 en el registro y 1.234,5 según las reglas"),
        ("1", 1, '`"1"` en el registro y `1` según las reglas'),
        ("2019-02-26T15:00:00.1Z", "2019-02-26T15:00:00Z", '`"2019-02-26T15:00:00.1Z"` en el registro'),
        ("2019-02-30", "2019-02-28", "2019-02-30 en el registro y 28/02/2019 según las reglas"),
    ],
)
def test_wording_never_hides_a_difference(recorded, expected, text):
    with reading_in("es"):
        assert text in describe_differences({"value": recorded}, {"value": expected})


@pytest.mark.parametrize("text", ["yesterday", "0001-01-01T00:00:00Z"])
def test_what_is_no_time_is_shown_as_it_is_stated(text):
    assert stated_time(text) == text
