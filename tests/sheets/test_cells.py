from datetime import date, datetime
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sheets.faults import Unreadable
from sheets.reader.figures import shown_mark
from sheets.reader.spec import Column, read_cell


def read(cell, kind, mark=None):
    return read_cell(cell, Column("x", kind, signed=True), mark)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("114,88", "114.88"),
        ("1.234,5", "1234.5"),
        ("1,234.5", "1234.5"),
        ("1.234.567", "1234567"),
        ("1'234.567,5", "1234567.5"),
        ("1\xa0234,5", "1234.5"),
        ("9\xa0000,000", "9000"),
        ("1'500.000", "1500000"),
        ("0.500", "0.5"),
        ("9000.000", "9000"),
        ("$ 114,88", "114.88"),
        ("-$ 1,5", "-1.5"),
        ("(1,5)", "-1.5"),
        ("−1.5", "-1.5"),
        ("1.5-", "-1.5"),
        ("１２.５", "12.5"),
        ("1.148E+02", "114.8"),
        ("114.88000000000001", "114.88"),
        ("114,87999999999999", "114.88"),
        ("12345678901234.56", "12345678901234.56"),
        (114.88000000000001, "114.88"),
        (0.1 + 0.2, "0.3"),
    ],
)
def test_a_figure_is_read_as_it_was_meant(cell, value):
    assert read(cell, "decimal") == Decimal(value)


@pytest.mark.parametrize(
    "cell",
    ["NaN", "inf", "n/a", "-", ".", "1.2.3", "12 34", "1,23.4", "114²", "(5", "60%", "1E999", "9" * 5000,
     "1,23457E+11", "#N/D", True, date(2020, 1, 1), float("nan")],
    ids=lambda cell: str(cell)[:12],
)  # fmt: skip
def test_what_is_no_exact_figure_is_refused(cell):
    with pytest.raises(Unreadable):
        read(cell, "decimal", "point")


@pytest.mark.parametrize(("cell", "comma", "point"), [("1.500", "1500", "1.5"), ("1,500", "1.5", "1500")])
def test_an_ambiguous_figure_is_never_guessed(cell, comma, point):
    with pytest.raises(Unreadable, match="ambiguous"):
        read(cell, "decimal")
    assert (read(cell, "decimal", "comma"), read(cell, "decimal", "point")) == (
        Decimal(comma),
        Decimal(point),
    )


def test_other_figures_prove_the_decimal_mark_only_if_they_agree():
    assert shown_mark(["376.000", "144.00"]) == "point"
    assert shown_mark(["1.500", "2.000.000"]) == "comma"
    assert shown_mark(["1.500", "144", 1.25]) is None
    assert shown_mark(["1.500", "144.00", "142,94"]) is None


@settings(derandomize=True, deadline=None)
@given(st.decimals(-(10**9), 10**9, places=3), st.sampled_from(["", ","]))
def test_any_figure_survives_both_notations(value, grouping):
    english = format(value, f"{grouping}f")
    assert read(english, "decimal", "point") == value
    assert read(english.translate(str.maketrans(".,", ",.")), "decimal", "comma") == value


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.text("0123456789.,-/: e%$()apmzT²٣", max_size=22) | st.floats() | st.datetimes() | st.times())
def test_no_cell_crashes_a_reader_or_is_quoted_in_its_fault(cell):
    for kind in ("text", "decimal", "share", "integer", "boolean", "date", "datetime", "month"):
        try:
            assert read(cell, kind) is not None
        except Unreadable as error:
            assert len(str(cell).strip()) < 11 or str(cell) not in error.cause


@pytest.mark.parametrize(
    "cell",
    ["2019-10-02", "02/10/2019", "2-10-19", "2.10.2019", "2-oct-19", "miércoles, 2 de Octubre del 2019",
     "Octubre 2 de 2019", date(2019, 10, 2)],
)  # fmt: skip
def test_dates_are_day_first(cell):
    assert read(cell, "date") == date(2019, 10, 2)


@pytest.mark.parametrize(
    "cell",
    ["22/10/2019 15:30", "22/10/2019 3:30:00 p.\xa0m.", "2019-10-22T20:30:00Z", "2019-10-22 15:30-05:00",
     "22 de octubre de 2019 a las 3:30 pm", datetime.fromisoformat("2019-10-22T15:29:59.999")],
)  # fmt: skip
def test_times_are_bogotas_unless_they_carry_an_offset(cell):
    assert read(cell, "datetime").isoformat() == "2019-10-22T15:30:00-05:00"


@pytest.mark.parametrize(
    "cell",
    ["2022-02", "2022/2", "02/2022", "feb-22", "Feb. 2022", "febrero de 2022", "01/02/2022", "28/02/2022",
     "202202", 202202.0, date(2022, 2, 1)],
)  # fmt: skip
def test_months_are_read_in_any_usual_spelling(cell):
    assert read(cell, "month") == "2022-02"


@pytest.mark.parametrize(
    ("cell", "kind"),
    [
        ("10/22/2019", "date"),
        ("31/02/2019", "date"),
        (43760.0, "date"),
        ("22/10/2019 13:00 pm", "datetime"),
        ("2022-13", "month"),
        ("02/22", "month"),
        ("2/1/2022", "month"),
        (2022.1, "month"),
        ("2", "boolean"),
        ("-1", "boolean"),
        ("1,5", "integer"),
        ("101%", "share"),
        ("a\x1b[31m", "text"),
        ("a" * 201, "text"),
    ],
)
def test_a_cell_that_does_not_fit_its_kind_is_refused(cell, kind):
    with pytest.raises(Unreadable):
        read(cell, kind)


def test_truth_values_percentages_and_numeric_ids_read_as_people_see_them():
    assert [read(cell, "boolean") for cell in ("Sí", "NO", 1.0, "0,00", "VERDADERO")] == [1, 0, 1, 0, 1]
    assert read("2,5 %", "share") == Decimal("0.025")
    assert read(21.0, "text") == "21"
    assert read(" Ri\u0301o \n Sol\u200b", "text") == "Río Sol"
