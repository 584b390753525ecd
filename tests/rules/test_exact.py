from decimal import Decimal
from fractions import Fraction

import pytest
from pydantic import TypeAdapter, ValidationError

from rules.exact import Name, Price, fixed, truncate


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (Fraction(1, 8), "0.13"),
        (Fraction(-1, 8), "-0.13"),
        (Decimal("2.675"), "2.68"),
        (10**30, f"{10**30}.00"),
    ],
)
def test_display_rounds_half_up_at_any_size(value, text):
    assert fixed(value, 2) == text


def test_truncation_never_rounds_up():
    assert truncate(Fraction(109_666_667, 7000), 2) == Decimal("15666.66")


def test_equal_figures_have_one_spelling():
    price = TypeAdapter(Price)

    assert {
        price.dump_json(price.validate_python(each)) for each in ("110", "110.00", 110, Decimal("1.1E+2"))
    } == {b'"110"'}


@pytest.mark.parametrize("sent", ["114.88", '"114.888"', '"-1"', '"1e2"', '"NaN"', "true", '"1,5"'])
def test_a_price_is_exact_centavos_and_never_a_float(sent):
    with pytest.raises(ValidationError):
        TypeAdapter(Price).validate_json(sent)


def test_a_name_has_one_spelling_and_nothing_that_cannot_be_stored():
    name = TypeAdapter(Name)

    assert name.validate_python(" Eo\u0301lico \n 1") == "Eólico 1"
    for text in ("a\x00", " ", "\x1b[2J"):
        with pytest.raises(ValidationError):
            name.validate_python(text)
