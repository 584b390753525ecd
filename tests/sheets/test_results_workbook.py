import io
import zipfile

import pytest
from python_calamine import CalamineWorkbook

from rules.clearing import clear
from rules.competition import check_competition
from rules.complementary import ComplementaryRules, assign_complementary
from rules.offers import Limits
from rules.rulebook import load_rulebook
from sheets.inputs.auction import read_auction
from sheets.reader.source import open_book
from sheets.writer.results import TooManyAllocations, results_workbook
from tests.sheets.books import DEMAND, MINISTRY, UPME, edited, save_folder


@pytest.fixture
def write(tmp_path):
    def workbook(sheets, target=None, **options):
        auction = read_auction(open_book(save_folder(tmp_path, sheets)))
        book, limits = auction.book, Limits(target=target, cap_average=200, cap_individual=210)
        award = clear(book, limits)
        extra = auction.demand and assign_complementary(
            book, limits, award, auction.demand, ComplementaryRules()
        )
        return results_workbook(book, limits, award, extra, **options)

    return workbook


def read(data):
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return {name: workbook.get_sheet_by_name(name).to_python() for name in workbook.sheet_names}


def test_the_sheets_hold_the_figures_of_upmes_results_in_the_same_cells(write):
    """The expected figures are those of UPME's example results, but for the true surplus."""
    data = write(UPME)
    sheets = read(data)
    assert [row[1] for row in sheets["resumen"][3:]] == [
        213500,
        305000,
        213500,
        732000,
        0,
        0,
        "",
        124.88,
        200,
        210,
    ]
    assert sheets["resumen"][0][1] == 13011589.80
    assert sheets["asignacionVenta"][2] == [
        "EOLICO 1",
        "V002",
        "B2",
        305000,
        150000,
        124.88,
        124.88,
        "V001",
        "",
        "",
        305000,
        100,
    ]
    assert [row[5] for row in sheets["asignacionCompra"][1:]] == [376000, 43170, 312830]
    assert sheets["asignacionContratos"][1][3:] == pytest.approx([109666.6666667, 12591.25, 91242.0833333, 0])
    asic = sheets["contratosASIC"]
    assert asic[2][:27] == ["C021", "('V002', 'B2')", "CANTIDAD", *[0] * 7, *[15666.66] * 10, *[0] * 7]
    assert asic[18][:27] == ["C005", "('V003', 'B3')", "PRECIO", *[0] * 17, *[134.88] * 7]
    assert len(sheets["motivos"]) == 1 + 7 + 4
    chart = zipfile.ZipFile(io.BytesIO(data)).read("xl/charts/chart1.xml").decode()
    assert "<c:v>Oferta</c:v>" in chart
    assert "<c:v>Demanda</c:v>" in chart


def test_an_annual_contract_is_flat_and_lower_in_a_leap_year(write):
    assert read(write(MINISTRY))["contratosASIC"][1] == [
        "C1",
        "V1",
        "CANTIDAD",
        *[8845.97] * 24,
        "C1",
        "P1",
        8821.8,
    ]


def test_the_complementary_mechanism_has_sheets_of_its_own(write):
    sheets = read(write(UPME | DEMAND, target=1_500_000))
    assert sheets["complementarioCompra"][1] == ["COMERCIALIZADOR 1", "sí", 264330, 210914.74]
    assert sum(row[4] for row in sheets["complementarioVenta"][1:]) == 768_000
    assert len(sheets["complementarioASIC"]) == 1 + 2 * 16


@pytest.mark.parametrize(
    "name", ["=1+1", "{=1+1}", "@SUM(A1)", "https://example.org", "007", "<r><t>x</t>&</r>"]
)
def test_users_text_stays_text(write, name):
    data = write(
        edited(edited(UPME, "ofertasVenta", "EOLICO 1", name), "ofertasCompra", "COMERCIALIZADOR 21", name)
    )
    sheets, archive = read(data), zipfile.ZipFile(io.BytesIO(data))
    assert sheets["asignacionVenta"][1][0] == sheets["asignacionContratos"][0][3] == name
    xml = b"".join(archive.read(part) for part in archive.namelist() if "worksheets/" in part)
    assert b"<f" not in xml
    assert b"hyperlink" not in xml


def test_a_book_with_no_offers_still_gets_a_workbook(write):
    sheets = read(write({name: text.splitlines()[0] for name, text in UPME.items()}))
    assert (sheets["resumen"][0][1], len(sheets["contratosASIC"])) == (0, 1)


def test_too_many_contract_lines_are_refused_rather_than_cut(write):
    header = MINISTRY["ofertasVenta"].splitlines()[0]
    book = {
        sheet: "\n".join([header, *(f"N{n},{n},1,{price},{n}" for n in range(150))])
        for sheet, price in (("ofertasVenta", 100), ("ofertasCompra", 150))
    }
    with pytest.raises(TooManyAllocations, match="22,500"):
        write(book)
    assert "contratosASIC" not in read(write(book, allocations=False))


@pytest.mark.parametrize(
    ("sheets", "verdict", "failed"),
    [
        (
            UPME,
            "NO SE CUMPLEN",
            [
                "Mínimo de vendedores",
                "Participación máxima de un vendedor",
                "Índice Herfindahl-Hirschman máximo",
            ],
        ),
        (MINISTRY, "SE CUMPLEN", []),
    ],
)
def test_the_summary_says_which_competition_conditions_failed(write, tmp_path, sheets, verdict, failed):
    book = read_auction(open_book(save_folder(tmp_path, sheets))).book
    competition = check_competition(book, load_rulebook("clpe-2018").competition, {})
    summary = read(write(sheets, competition=competition))["resumen"]
    assert ["CONDICIONES DE COMPETENCIA", verdict] in [row[:2] for row in summary]
    assert [row[0] for row in summary if row[1] == "no cumple"] == failed
