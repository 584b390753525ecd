from datetime import UTC, datetime
from decimal import Decimal
from typing import get_args

import pytest

from events.catalog import CATALOG
from events.payload import Command
from events.rule_set_1.auction import CreateSeasonV1
from events.steps.administration import ReportIncident
from events.steps.creation import CreateSeason
from events.steps.restore import DeclareRestore
from messages import reading_in
from messages.catalog import names
from rules.rulebook import RulebookName, load_rulebook, provenance
from web.console import formats
from web.console.forms.actions import ACTIONS
from web.console.forms.entries import as_typed, gathered, read_entries
from web.console.forms.fields import Field, fields_of
from web.console.rendering import templates
from worker.monitoring.status import TASKS


def test_every_code_has_its_names():
    fields = [each for action in ACTIONS.values() for each in fields_of(action.model)]
    fields += [column for each in fields if each.kind == "rows" for column in each.inner]
    rulebooks = get_args(RulebookName)
    checklists = [load_rulebook(name).prequalification for name in rulebooks]
    used = {
        "event": {name for name, _ in CATALOG},
        "task": set(TASKS),
        "action": {each.words or each.command.TYPE for each in ACTIONS.values()},
        "action_help": {each.words or each.command.TYPE for each in ACTIONS.values()},
        "field": {each.label for each in fields},
        "choice": {choice for each in fields for choice in each.choices},
        "parameter": {each.parameter.split(".")[1] for name in rulebooks for each in provenance(name, {})},
        "item": {item for each in checklists for item in (*each.seller_documents, *each.buyer_documents)},
    }
    assert {kind: missing for kind, codes in used.items() if (missing := codes - names()[kind].keys())} == {}


def test_every_command_that_a_person_gives_to_a_season_has_a_form():
    commands = {each for each in CATALOG.values() if issubclass(each, Command)} - {CreateSeasonV1}
    assert commands - {each.command for each in ACTIONS.values()} == {
        CreateSeason,
        ReportIncident,
        DeclareRestore,
    }


@reading_in("en", colombian=True)
def test_figures_and_times_are_colombian():
    assert formats.figure(Decimal("1234567.125"), 2) == "1.234.567,13"
    assert formats.figure(Decimal("-1500.5")) == "-1.500,5"
    assert formats.figure(1500) == "1.500"
    assert formats.moment(datetime(2027, 3, 1, 2, 30, tzinfo=UTC)) == "28/02/2027 21:30"


@pytest.mark.parametrize(
    ("kind", "typed", "value"),
    [
        ("figure", "114,88", Decimal("114.88")),
        ("figure", "114.88", Decimal("114.88")),
        ("figure", "$ 1'350.000.000", Decimal(1_350_000_000)),
        ("figure", as_typed(Decimal("12.345")), Decimal("12.345")),
        ("day", "03/04/2027", "2027-04-03"),
        ("moment", "03/04/2027 17:00", "2027-04-03T17:00:00-05:00"),
        ("month", "03/2027", "2027-03"),
    ],
)
def test_a_form_reads_what_a_colombian_types(kind, typed, value):
    assert read_entries({"a": typed}, [Field("a", kind)]) == ({"a": value}, [])


@pytest.mark.parametrize(
    ("kind", "typed"),
    [("figure", "1.500"), ("whole", "2,5"), ("moment", "03/04/2027"), ("day", "31/02/2027")],
)
def test_a_form_guesses_nothing(kind, typed):
    values, faults = read_entries({"a": typed}, [Field("a", kind)])
    assert (values, [fault.location for fault in faults]) == ({}, ["a"])


def test_empty_rows_are_dropped_and_the_rest_close_up():
    rows = Field("offers", "rows", inner=(Field("id", "line"),))
    typed = {"offers.0.id": " ", "offers.1.id": "a", "offers.2.other": "x", "offers.7.id": "b"}
    assert gathered(typed, [rows]) == {"offers.0.id": "a", "offers.1.id": "b"}


def test_a_literal_is_worded_for_each_reader_of_a_template():
    template, shown = templates().from_string('{{ "technical" | named("field") }}'), []
    for language in ("en", "es"):
        with reading_in(language):
            shown.append(template.render())
    assert shown == ["Technical offer", "Oferta técnica"]
