from zipfile import ZipFile

import pytest
from python_calamine import CalamineWorkbook

from sheets.inputs.tariff import TERMS
from tests.sheets.books import TARIFF


@pytest.fixture
def file(tmp_path):
    (tmp_path / "meses.csv").write_text(TARIFF)
    return tmp_path / "meses.csv"


def test_each_month_gets_its_g_and_only_the_overcontracted_one_a_flag(subasta, file):
    rows = subasta("tariff", file, "--json").json["rows"]
    assert [row["G"] for row in rows] == ["255.9614", "290.0000", "249.9404", "233.6581"]
    assert [row["flags"] for row in rows] == [[], [], ["negative_spot_weight"], []]
    assert "SOBRECONTRATADO, M1, 2022-03: Qc + Qagd exceeds 1" in subasta("tariff", file).out


@pytest.mark.parametrize(("month", "qc"), [("2022-03", "0.98"), ("abril de 2022", "1")])
def test_the_cap_on_qc_takes_effect_from_its_month(subasta, file, month, qc):
    assert subasta("tariff", file, "--cap-qc-from", month, "--json").json["rows"][2]["Qc"] == qc


def test_the_workbook_shows_every_term_and_reads_back_to_the_same_result(subasta, file, tmp_path):
    first = subasta("tariff", file, "--out", tmp_path / "g.xlsx", "--json").json
    assert subasta("tariff", tmp_path / "g.xlsx", "--json").json == first
    rows = CalamineWorkbook.from_path(tmp_path / "g.xlsx").get_sheet_by_index(0).to_python()
    month = dict(zip(rows[6], rows[7], strict=True))
    assert rows[1][0].startswith("G = ")
    assert [month[name] for name in ("PSA", "auction", "spot", "G")] == [190, 19, 55.1, 255.9614]


def test_a_month_with_no_users_or_a_g_below_zero_is_flagged(subasta, tmp_path):
    header = ",".join(["comercializador,mercado,mes", *TERMS])
    rows = [
        f"{name},M1,2022-02,{dcr},100,0,250,250,1,0,0,30000,0,290,0,0" for name, dcr in (("A", 0), ("B", 100))
    ]
    (tmp_path / "g.csv").write_text("\n".join([header, *rows]))

    found = subasta("tariff", tmp_path / "g.csv", "--out", tmp_path / "g.xlsx", "--json").json["rows"]

    assert [(each["G"], each["flags"]) for each in found] == [
        ("250.0000", ["no_regulated_users"]),
        ("-50.0000", ["not_positive"]),
    ]
    assert "G is zero or less" in subasta("tariff", tmp_path / "g.xlsx").out
    with ZipFile(tmp_path / "g.xlsx") as workbook:
        # DCR is in column D, and Mc in H.
        assert b"<f>ROUND(IF(D8=0,H8," in workbook.read("xl/worksheets/sheet1.xml")
