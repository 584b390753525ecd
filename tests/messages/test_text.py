import pickle
from datetime import UTC, date, datetime
from decimal import Decimal
from fractions import Fraction

import pytest

from events.refusal import CodedRefusal, Refusal, refuse
from messages import Named, day, figure, moment, month, reading_in
from messages.language import language_named, negotiate
from messages.subjects import guarantee_title, missing_input, subject_title


@pytest.mark.parametrize(
    ("header", "language"),
    [
        ("", "en"),
        ("es", "es"),
        ("ES-co", "es"),
        ("fr, es;q=0.5", "es"),
        ("es;q=0.4, en;q=0.9", "en"),
        ("en-US,es", "en"),
        ("es;q=0", "en"),
        ("es;q=0.5, *", "en"),
        ("es;q=much, ;;,", "en"),
        ("est", "en"),
    ],
)
def test_the_header_chooses_the_language(header, language):
    assert negotiate(header) == language


def test_a_locales_name_gives_its_language():
    assert [language_named(each) for each in ("es_CO.UTF-8", " EN ", "fr")] == ["es", "en", None]


def test_figures_and_dates_are_the_readers():
    def shown():
        at = datetime(2027, 3, 1, 2, 30, tzinfo=UTC)
        figures = [figure(Decimal("1234567.125"), 2), figure(Fraction(-1, 1000), 2), figure(10**30 + 1)[-5:]]
        return [*figures, day(at), moment(at), month("2027-03")]

    assert shown() == ["1,234,567.13", "0.00", "0,001", "2027-02-28", "2027-02-28 21:30:00", "2027-03"]
    with reading_in("es"):
        assert shown() == ["1.234.567,13", "0,00", "0.001", "28/02/2027", "28/02/2027 21:30:00", "mar 2027"]


def test_a_message_is_worded_when_it_is_shown_even_in_another_process():
    message = pickle.loads(pickle.dumps(Named("starts_too_late", "refusal", day=date(2027, 3, 1))))
    assert str(message) == "It must be valid from 2027-03-01 or earlier."
    with reading_in("es"):
        assert f"{message}" == "Debe estar vigente desde el 01/03/2027 o antes."


def test_a_users_braces_stay_text():
    refusal = refuse("second_spelling.retailer", name="{spelling}", spelling="{name}")
    assert refusal.detail == "{spelling} applied as {name}: use that spelling."


@reading_in("es")
def test_a_refusal_is_stored_as_codes_and_values_with_its_english():
    stored = refuse("too_small", amount=Decimal("1350000.50")).model_dump(mode="json")
    assert stored == {
        "code": "too_small",
        "reason": "too_small",
        "values": {"amount": {"figure": "1350000.50"}},
        "detail": "The amount must be at least 1,350,000.50 COP.",
    }
    assert CodedRefusal(**stored).worded().detail == "El valor debe ser de al menos 1.350.000,50 COP."


@pytest.mark.parametrize(
    ("code", "recorded", "spanish"),
    [
        ("late", "The bid window closed at 2019-02-26 12:00:00 (Bogotá).", "cerró el 26/02/2019 12:00:00"),
        ("too_small", "The amount must be at least 1350000.00 COP.", "al menos 1.350.000,00 COP"),
        ("not_callable", "The guarantee is not callable: it is in_force.", "Su estado es: Vigente."),
        ("out_of_order", "bids_close is before bids_open.", "» es anterior a «"),
        ("incomplete", "A correction must be whole. It lacks: DCR, alpha in M1.", "Le falta: DCR, α en M1."),
        ("not_found", "There is no such bid that you can act on.", "No hay una oferta así"),
        ("late", "A sentence that no version wrote.", "A sentence that no version wrote."),
    ],
)
@reading_in("es")
def test_a_refusal_of_format_1_is_shown_in_spanish(code, recorded, spanish):
    assert spanish in Refusal(code=code, detail=recorded).worded().detail


@reading_in("es")
def test_the_logs_identifiers_become_words():
    assert guarantee_title("A-010-payment") == "Garantía de pago del contrato A-010"
    assert guarantee_title("C-002-performance-2") == "Garantía de cumplimiento del contrato C-002, titular 2"
    assert subject_title("guarantee:bid-bond-003") == "Garantía de seriedad n.º 3"
    assert missing_input("IPP of 2020-01") == "IPP de 2020-01"
