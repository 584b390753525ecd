import pytest

from cli.rehearsal.report import TIMELINE
from messages import reading_in, translate
from messages.catalog import names
from rehearsal.script import EXAMPLES, read_script
from sheets.inputs.participants import Deviation
from sheets.season.file import read_season_file
from tests.seasons import season_folder
from tests.sheets.books import faults_of
from tests.spanish import assert_spanish


def _faults(tmp_path, **changes):
    folder = season_folder(tmp_path / "season", **changes)
    with reading_in("es"):
        return faults_of(lambda: read_script(folder))


@pytest.mark.parametrize(
    ("old", "new", "column"),
    [
        ("months = 12", "meses = 12", "rehearsal.meses"),
        ("months = 12", "months = 400", "rehearsal.months"),
        ("months = 12", 'months = "doce"', "rehearsal.months"),
        ('"clpe-2018"', '"otra"', "rulebook"),
        ('"clpe-2018"', '"clpe-2019"', "rulebook"),
        ("format = 1", "", "format"),
        ("2019-02-25T08:00:00", '"mañana"', "timetable.bids_open"),
        ("bids_close = 2019-02-26", "bids_close = 2019-02-20", "timetable.bids_close"),
        (
            "[rehearsal]",
            "[rules.competition]\nmin_sellers = -1\n[rehearsal]",
            "rules.competition.min_sellers",
        ),
        ("[rehearsal]", "[limits]\ntarget = 1.00000001\n[rehearsal]", "limits.target"),
        ("P3,vendedor", "P3,banquero", "rol"),
        ("C4,C4,280", "C9,C4,280", "nombre"),
    ],
)
def test_a_fault_of_a_season_folder_is_spanish_but_for_the_keys_to_type(tmp_path, old, new, column):
    (fault,) = _faults(tmp_path, replace={old: new})
    assert fault.column == column
    assert_spanish(fault.cause, allowed=["bids_open", "bids_close"])


def test_an_unknown_deviation_lists_those_that_can_be_typed(tmp_path):
    (fault,) = _faults(tmp_path, novedades="nombre,novedad\nP1,llueve\n")
    assert fault.cause == f"debe ser uno de estos valores: {', '.join(Deviation)}"


@pytest.mark.parametrize(
    ("new", "column", "cause"),
    [
        ("C4,C/4,280", "ID_oferta", "oferta C/4 de C4: no puede contener una barra"),
        ("C4,C4,0", "energiaMax_GWh_a", "oferta C4 de C4: debe ser mayor que cero"),
    ],
)
def test_an_offer_that_no_bid_can_hold_is_named_and_placed(tmp_path, new, column, cause):
    (fault,) = _faults(tmp_path, replace={"C4,C4,280": new})
    assert (fault.sheet, fault.row, fault.column, fault.cause) == ("ofertasCompra", 5, column, cause)


@pytest.mark.parametrize("example", sorted(path.name for path in EXAMPLES.iterdir()))
def test_a_shipped_example_has_its_title_and_note_in_spanish(example):
    stated = read_season_file(EXAMPLES / example).contents
    with reading_in("es"):
        assert_spanish(translate(stated.title, "example") + translate(stated.note, "example"))


def test_the_timeline_lists_only_real_types_of_event():
    assert set(TIMELINE) <= set(names()["event"])
