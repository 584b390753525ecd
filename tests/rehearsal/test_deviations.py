"""The deviations that fall on one contract, and what a rehearsal's report says of them."""

from datetime import date
from decimal import Decimal

import pytest

from cli.rehearsal.report import print_season
from rehearsal.participants import Deviation
from rehearsal.script import EXAMPLES, read_script
from sheets.faults import BadInput
from tests.events.steps.conftest import FIRST, PAYMENT, PERFORMANCE, new_model, played
from tests.seasons import script
from tests.workflows.invented import twists

NEW = (Deviation.BREACH, Deviation.REJECTED_INSTRUMENT, Deviation.MISTAKEN_TERMINATION)


@pytest.mark.parametrize("format", [1, 2])
def test_a_breach_is_called_in_part_and_a_rejected_instrument_is_replaced(capsys, format):
    rows = twists("P1,incumplimiento,,2020-01-14", "C1,garantia_rechazada,,2019-03-01")
    model = new_model(format, novedades=rows).play("2020-06-02")

    assert [(e.day, e.amount) for e in model.guarantee(PERFORMANCE).calls] == [(date(2020, 1, 14), FIRST / 4)]
    # 1,051.2 million COP over 100 GWh.
    assert Decimal("10.512") == model.tariff("C1", "2020-02").EGP
    assert [each.counts for each in model.guarantee(PAYMENT).postings] == [False, True, True]
    assert model.status(PERFORMANCE, PAYMENT) == ["in_force", "in_force"]
    assert model.of_type("command.refused", "guarantee.defaulted") == []
    print_season(model.log, model.season, [])
    report = " ".join(capsys.readouterr().out.split())
    assert "1,051,200,000.00 4,204,800,000.00" in report and "Rejected instruments" in report


def test_a_mistaken_termination_is_annulled_and_the_energy_comes_back():
    model = new_model(2, novedades=twists("P1,terminacion_por_error,,2020-05-12")).play("2020-09-02")

    statements = [each.log.accounts["C1"].statements.values() for each in (model, played("2020-09-02"))]
    assert [each.CLP for each in statements[0]] == [each.CLP for each in statements[1]]
    assert [each.data["month"] for each in model.of_type("tariff.restated")] == ["2020-06"]
    assert model.status(PERFORMANCE, PAYMENT) == ["in_force", "in_force"]
    assert model.of_type("command.refused") == []


@pytest.mark.parametrize("deviation", NEW)
def test_each_needs_its_day(tmp_path, deviation):
    with pytest.raises(BadInput, match="the day on which it happens"):
        script(tmp_path / "season", novedades=twists(f"P1,{deviation}"))


def test_the_full_season_has_each_of_them():
    deviations = read_script(EXAMPLES / "full-season").deviations

    assert all(deviations.all_dated(each) for each in NEW)
