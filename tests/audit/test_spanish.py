"""An auditor who reads Spanish gets no English and no raw key, and a program gets the same codes."""

import html
import re
from functools import cache

import pytest

from audit.explain.answers import explain_next
from audit.explain.reader import Reader
from audit.questions.history import open_history
from audit.replay.verdict import replay_bundle
from messages import reading_in
from tests.audit.forging import BUNDLE, BUNDLE_2, DUMP, KEPT, Forgery, data, pack, unpack
from tests.spanish import assert_spanish

LOG, LOG_2 = Forgery(), Forgery(BUNDLE_2)
# What the fixture's people typed, in English.
TYPED = {
    value
    for event in LOG.events + LOG_2.events
    for key, value in data(event).items()
    if key in ("title", "reason", "filename") and value
}


REFERENCES = {
    data(event)["instrument"]["reference"] for log in (LOG, LOG_2) for event in log.all("guarantee.posted")
}


@pytest.fixture(autouse=True)
def spanish(monkeypatch):
    monkeypatch.setenv("SUBASTA_LANG", "es")


def assert_words(text, allowed=()):
    assert_spanish(text, [*TYPED, *REFERENCES, "·BE", "stand-by", *allowed])
    # After a slash, a day is part of an instrument's reference.
    assert not re.search(r"(?<!/)\d{4}-\d\d-\d\d", text)


def squeezed(text):
    return " ".join(text.split())


@cache
def explanations(language, bundle):
    with open_history(bundle) as history, reading_in(language):
        reader, found = Reader(history, None), []
        for entry in history.entries():
            found.append(explain_next(reader, entry))
            reader.fold(entry)
    return found


@pytest.mark.parametrize(
    ("arguments", "shown"),
    [
        ("verify", "VERIFICADO: La cadena de 245 eventos y sus firmas son válidas."),
        (f"verify --key {KEPT} --checkpoint {KEPT} --receipt {KEPT}", "Sus comprobantes"),
        ("replay", "CUMPLE: Las reglas dan el mismo resultado en todos los casos"),
        ("state -s awarded --at 2019-09-15", "V1 Vendedor P1 100,43 87.600.000 87.600.000 0 Adjudicada"),
        ("state -s awarded --at 2019-02-26", "26/02/2019"),
        ("state -s awarded --at 2019-05-20", "Garantía de pago del contrato A-001"),
        ("state -s void", "Desierta"),
        ("what-if -s awarded --target 80", "V1 87.600.000 80.000.000 -7.600.000"),
        ("what-if -s awarded --without C3", "(Mínimo de compradores), así que la subasta se declararía"),
        ("what-if -s awarded --weights 0,0,0,1", "P4 superaría la calificación"),
        ("explain -s awarded --offer V1", "V1: adjudicado: 87.600.000 kWh-año"),
        ("explain -s awarded --offer P2", "paso 1 del mecanismo complementario: 50.000.000 kWh-año"),
        ("explain -s awarded --offer P4", "nada: no superó la calificación"),
        ("explain -s void --offer V1", "la subasta se declaró desierta"),
        ("explain --retailer C1 --month 2019-09", "PSA: 171,4773 COP/kWh"),
    ],
)
def test_an_answer_is_in_spanish(subasta, arguments, shown):
    run = subasta("audit", *arguments.split(), BUNDLE)

    assert run.status == 0 and shown in squeezed(run.out)
    assert_words(run.out)


def test_events_are_in_words_beside_the_ids_to_type(subasta):
    every = subasta("audit", "events", BUNDLE, "--limit", 1000).out
    one = subasta("audit", "events", BUNDLE, "--type", "guarantee.required", "--subject", "A-001-payment").out

    assert_words(every.partition("Para listar")[0])
    for row in (
        "Garantía exigida Garantía de pago del contrato A-001 subasta",
        "Garantía exigida guarantee.required",
        "Garantía de pago del contrato A-001 A-001-payment",
    ):
        assert row in squeezed(one)


@pytest.mark.parametrize("bundle", [BUNDLE, BUNDLE_2], ids=["format-1", "format-2"])
def test_every_event_is_explained_in_spanish_with_the_same_values_for_programs(bundle):
    for found, english in zip(explanations("es", bundle), explanations("en", bundle), strict=True):
        facts = found.inputs + found.result
        lines = [found.title, found.article, found.formula, *(f"{e.label}: {e.shown}" for e in facts)]
        assert_words("\n".join(lines))
        assert [(e.name, e.value, e.unit) for e in facts] == [
            (e.name, e.value, e.unit) for e in english.inputs + english.result
        ]


def test_a_fact_keeps_its_value_beside_its_words(subasta):
    position = LOG.position(LOG.first("guarantee.required", guarantee="A-001-payment"))

    found = subasta("audit", "explain", BUNDLE, "--event", position, "--json").json

    purpose, amount, due = found["result"]
    assert (purpose["value"], purpose["shown"]) == ("first", "Primer instrumento")
    assert list(amount.values()) == ["amount", "4216100400", "COP", "Valor", "4.216.100.400 COP"]
    assert due["shown"].endswith("sin contar los festivos 25/03/2019, 18/04/2019, 19/04/2019")


def test_a_wrong_award_is_told_in_spanish(subasta, forgery, forged):
    data(forgery.first("auction.cleared"))["award"]["sales"][0]["energy"] -= 1

    run = subasta("audit", "replay", forgery.sign(forged))

    assert run.status == 1 and "NO CUMPLE" in run.out
    assert "Energía (`award.sales[V1].energy`): 87.599.999 en el registro y 87.600.000 según" in run.out
    assert_words(run.out)


@pytest.mark.parametrize(
    "kind", ["competition.checked", "guarantee.defaulted", "bid.withdrawn", "limits.sealed"]
)
def test_what_follows_from_a_dropped_event_is_told_in_spanish(forgery, forged, kind):
    forgery.events.remove(forgery.first(kind))

    with reading_in("es"):
        report = replay_bundle(forgery.sign(forged))
        assert_words("\n".join([report.verdict, *map(str, report.failures + report.gaps + report.remarks)]))


def test_a_cut_bundle_a_public_one_and_an_overdue_decision_are_told_in_spanish(
    subasta, forgery, forged, public_bundle, tmp_path
):
    lines, manifest = unpack()
    del forgery.events[forgery.position(forgery.first("tariff.computed")) - 1 :]

    for path, shown in (
        (pack(tmp_path / "cut.zip", lines[:-1], manifest), "se recortó el final"),
        (public_bundle, "INCOMPLETA: Eventos que no pudieron verificarse"),
        (forgery.sign(forged), "Comercializador C1"),
    ):
        out = subasta("audit", "replay", path).out
        assert shown in squeezed(out)
        assert_words(out)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["verify", "nada.zip"], "no se puede leer: no existe el archivo o la carpeta"),
        (["verify", DUMP], "no es un expediente"),
        (["verify", BUNDLE, "--receipt", BUNDLE], "no contiene ningún comprobante"),
        (["state", BUNDLE], "Indique una convocatoria."),
        (["explain", BUNDLE], "pregunte por una sola cosa"),
        (["explain", BUNDLE, "--retailer", "C1", "--month", "13"], "--month: debe ser un mes"),
        (["what-if", BUNDLE, "-s", "awarded", "--cap-average", "999999999"], "Tope promedio: "),
    ],
)
def test_bad_input_is_told_in_spanish(subasta, arguments, cause):
    run = subasta("audit", *arguments)

    assert run.status == 2 and cause in run.err


def test_the_report_is_in_spanish(subasta, tmp_path):
    run = subasta("audit", "report", BUNDLE, "--out", tmp_path / "informe.html")

    page = (tmp_path / "informe.html").read_text("utf-8")
    text = squeezed(html.unescape(re.sub(r"<style>.*?</style>|<[^>]+>", " ", page, flags=re.S)))
    assert '<html lang="es">' in page and "Energía, GWh-año" in text
    assert "V1 P1 100,43 87,6 87,6 Adjudicada" in text and "26/02/2019 10:00" in text
    assert_words(text + run.out)
