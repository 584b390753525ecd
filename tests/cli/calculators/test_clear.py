import io
import subprocess
import sys
from decimal import Decimal

import pytest

from benchmarks.clearing_awkward import AwkwardBid, AwkwardBook, awkward_book
from cli.calculators import clear as calculator
from tests.sheets.books import DEMAND, INVENTED, MINISTRY, UPME, edited, save_folder, save_workbook


def test_upmes_example_gets_upmes_awards_and_hourly_quantities(subasta, tmp_path):
    result = subasta("clear", save_workbook(tmp_path / "b.xlsm", UPME), "--json").json
    assert result["sales"] == {"V001": "213500", "V002": "305000", "V003": "213500"}
    assert result["purchases"] == {"C021": "376000", "C001": "43170", "C005": "312830"}
    assert (result["unit"], result["surplus"], result["complementary"]) == ("kWh-day", "13011589.80", None)
    assert {(line["buyer"][16:], line["hourly_kwh"]) for line in result["allocations"]} == {
        ("21", "15666.66"),
        ("1", "1798.75"),
        ("5", "13034.58"),
    }
    assert result["competition"]["passed"] is False


def test_the_ministrys_example_gets_its_published_contracts(subasta, tmp_path):
    published = (  # memoria justificativa, section 1.6.3, in GWh-year, by sale offer and then buyer
        "77.49 148.78 158.08 35.65  73.80 141.70 150.55 33.95  64.58 123.99 131.73 29.70 "
        "34.13 65.54 69.63 15.70"
    )
    lines = subasta("clear", save_folder(tmp_path, MINISTRY), "--json").json["allocations"]
    assert [f"{Decimal(line['energy']) / 10**6:.2f}" for line in lines] == published.split()


def test_regulated_demand_brings_the_complementary_mechanism(subasta, tmp_path):
    command = ("clear", save_folder(tmp_path, UPME | DEMAND), "--target", 1500, "--cap-individual", 210)
    result = subasta(*command, "--no-allocations", "--json").json
    assert result["complementary"]["sales"] == {
        "V004": "590000",
        "V005": "76000",
        "V006": "60000",
        "V007": "42000",
    }
    assert result["complementary"]["retailers"] == {
        "COMERCIALIZADOR 1": "210914.74",
        "COMERCIALIZADOR 5": "115435.39",
        "COMERCIALIZADOR 15": "305205.19",
        "COMERCIALIZADOR 30": "136444.68",
    }
    assert "allocations" not in {*result, *result["complementary"]}
    assert "768.000 assigned of a gap of 768.000 MWh-day" in subasta(*command).out


def test_remainders_join_the_mechanism_only_when_asked(subasta, tmp_path):
    book = edited(MINISTRY, "ofertasCompra", "C4,C4,280", "C4,C4,15")
    book["demandaRegulada"] = "nombre,penultimo_GWh_a,ultimo_GWh_a\nC9,5000,5000\n"
    command = ("clear", save_folder(tmp_path, book), "--target", 1300, "--json")
    assert subasta(*command).json["complementary"]["sales"] == {}
    assert subasta(*command, "--include-remainders").json["complementary"]["sales"] == {"V4": "45000000"}


@pytest.mark.parametrize(
    ("flags", "target", "cap"),
    [
        ((), "1050500", "160.50"),
        (("--target", "0", "--cap-average", "120,5"), None, "120.50"),
        (("--target", "200.200"), "200200", "160.50"),
        (("--target", "1.200", "--decimal", "comma"), "1200000", "160.50"),
    ],
)
def test_flags_override_the_books_parameters(subasta, tmp_path, flags, target, cap):
    result = subasta("clear", save_folder(tmp_path, INVENTED), *flags, "--json").json
    assert result["limits"] == {"target": target, "cap_average": cap, "cap_individual": None}
    assert result["energy"] == (target or "1419295")


def test_an_ambiguous_figure_stops_the_run_until_the_user_settles_it(subasta, tmp_path):
    book = save_folder(tmp_path, edited(MINISTRY, "ofertasCompra", "C1,C1,250", "C1,C1,1.250"))
    run = subasta("clear", book, "--json")
    (fault,) = run.json["faults"]
    assert (run.status, fault["row"], fault["column"]) == (2, 2, "energiaMax_GWh_a")
    assert "--decimal comma" in fault["cause"]
    assert 'found "1.250"' in run.err
    for mark, energy in (("comma", "1250000000"), ("point", "1250000")):
        assert subasta("clear", book, "--decimal", mark, "--json").json["purchases"]["C1"] == energy


@pytest.mark.parametrize(
    "flags",
    [("--target", "-1"), ("--target", "1e99"), ("--cap-average", "1.2345"), ("--out", "x.csv"),
     ("--out", "absent/x.xlsx"), ("--export-model", "x.txt"), ("--time-limit", "nan"), ("--unknown",)],
)  # fmt: skip
def test_bad_usage_is_one_json_object_and_status_two(subasta, tmp_path, flags):
    run = subasta("clear", save_folder(tmp_path, UPME), *flags, "--json")
    assert (run.status, flags[0] in run.json["error"]) == (2, True)


def test_the_input_is_never_overwritten(subasta, tmp_path):
    book = save_workbook(tmp_path / "b.xlsx", UPME)
    before = book.read_bytes()
    (tmp_path / "alias.xlsx").symlink_to(book)
    assert subasta("clear", tmp_path / "alias.xlsx", "--out", book).status == 2
    assert book.read_bytes() == before


def test_out_of_time_there_is_no_award_but_the_model_is_exported(subasta, tmp_path):
    model, out = tmp_path / "m.lp", tmp_path / "r.xlsx"
    run = subasta(
        "clear", save_folder(tmp_path, UPME), "--time-limit", 0, "--export-model", model, "--out", out
    )
    assert (run.status, run.out, out.exists()) == (1, "", False)
    assert "likely to help" in " ".join(run.err.split())
    assert "Maximize" in model.read_text()


def test_a_name_is_never_terminal_markup(subasta, tmp_path):
    book = edited(UPME, "ofertasVenta", "SOLAR 1", "[/bold] :sun:")
    assert "[/bold] :sun:" in subasta("clear", save_folder(tmp_path, book)).out
    run = subasta("clear", save_folder(tmp_path, edited(UPME, "ofertasVenta", "SOLAR 1", "\x1b[2J")))
    assert (run.status, "\x1b" in run.err) == (2, False)


def test_ctrl_c_exits_with_130(subasta, tmp_path, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr("rules.clearing.clear", interrupt)
    assert subasta("clear", save_folder(tmp_path, UPME)).status == 130


def test_starting_the_command_loads_nothing_heavy():
    heavy = {"temporalio", "asyncpg", "fastapi", "ortools", "xlsxwriter", "python_calamine"}
    script = "import sys, cli.main; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not heavy & set(loaded.split())


def test_a_terminal_is_shown_the_stage_of_the_search(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    calculator._cleared(*awkward_book(AwkwardBook((AwkwardBid(offers=10),))), None, False)
    assert "Applying the tie rules. Offers left: 1" in terminal.getvalue()
