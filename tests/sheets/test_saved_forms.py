"""Every way of saving a book gives the clean file's result, or a message that names the cause."""

import csv
import io
import re
import zipfile
from decimal import Decimal

import pytest

from rules.offers import Limits
from sheets.inputs.auction import read_auction
from sheets.reader.grid import MAX_FILE_BYTES, MAX_UNPACKED_BYTES
from sheets.reader.source import open_book, open_upload
from tests.sheets.books import FILES, INVENTED, cells, edited, faults_of, save_folder, save_workbook


def read(path):
    return read_auction(open_book(path))


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return read(save_folder(tmp_path_factory.mktemp("clean"), INVENTED))


def joined(rows, delimiter=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, **options).writerows(rows)
    return text.getvalue()


def colombian(cell):
    is_figure = re.fullmatch(r"[0-9.]+", cell)
    return format(Decimal(cell), ",f").translate(str.maketrans(".,", ",.")) if is_figure else cell


def test_the_clean_book_is_read_in_kwh(clean):
    assert [(o.maximum, o.minimum) for o in clean.book.sales] == [
        (3_600_000, 90_000),
        (60_000, 1),
        (75_000, 75_000),
    ]
    assert [(o.id, o.maximum) for o in clean.book.purchases] == [("C1", 1_376_125), ("21", 43_170)]
    assert clean.limits == Limits(target=1_050_500, cap_average="160.5")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize("notation", [str, colombian])
def test_any_encoding_separator_and_notation(tmp_path, clean, encoding, delimiter, notation):
    book = {
        name: joined([map(notation, row) for row in cells(text)], delimiter).encode(encoding)
        for name, text in INVENTED.items()
    }
    assert read(save_folder(tmp_path, book)) == clean


LAYOUTS = {
    "sep line": lambda rows: "sep=;\r\n" + joined(rows, ";"),
    "title rows": lambda rows: "Subasta, ofertas, nombre, 2019\n\n" + joined(rows, ";"),
    "empty rows": lambda rows: joined([rows[0], [], [""] * 5, *rows[1:], [" "]]),
    "reordered": lambda rows: joined([row[::-1] for row in rows]),
    "extra column": lambda rows: joined([["nota", *row, ""] for row in rows]),
    "headers": lambda rows: joined(
        [[f" {h.upper().replace('_', ' ').replace('IA', 'ÍA')} " for h in rows[0]], *rows[1:]]
    ),
    "units spelt apart": lambda rows: joined([[h.replace("Wh", " W h") for h in rows[0]], *rows[1:]]),
    "quoted": lambda rows: joined(rows, quoting=csv.QUOTE_ALL),
    "old mac": lambda rows: joined(rows, lineterminator="\r"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_layout_of_the_tables(tmp_path, clean, layout):
    tables = {name: LAYOUTS[layout](cells(text)) for name, text in INVENTED.items() if name != "EJECUTAR"}
    assert read(save_folder(tmp_path, {**INVENTED, **tables})) == clean


@pytest.mark.parametrize("name", ["book.xlsx", "BOOK.XLSM", "misnamed.xls"])
def test_a_workbook_is_known_by_its_content(tmp_path, clean, name):
    assert read(save_workbook(tmp_path / name, INVENTED)) == clean


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_libreoffices_own_files(clean, suffix):
    assert read(FILES / f"invented.{suffix}") == clean


def test_a_folder_may_mix_workbooks_and_csv_files(tmp_path, clean):
    save_folder(tmp_path, {name: text for name, text in INVENTED.items() if name != "ofertasVenta"})
    save_workbook(tmp_path / "Ofertas Venta.xlsx", {"Hoja1": INVENTED["ofertasVenta"]})
    assert read(tmp_path) == clean
    save_folder(tmp_path, INVENTED)
    assert "more than one sheet" in faults_of(lambda: read(tmp_path))[0].cause


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_an_error_cell_is_not_taken_for_no_cap(suffix):
    (fault,) = faults_of(lambda: read(FILES / f"broken-cap.{suffix}"))
    assert (fault.sheet, fault.row, "spreadsheet error" in fault.cause) == ("EJECUTAR", 2, True)


@pytest.mark.parametrize(("result", "cause"), [("#REF!", "spreadsheet error"), ("", "no saved result")])
def test_a_broken_formula_is_not_taken_for_no_minimum(tmp_path, result, cause):
    def change(workbook):
        workbook.get_worksheet_by_name("ofertasVenta").write_formula("E2", "=Z1", None, result)

    (fault,) = faults_of(lambda: read(save_workbook(tmp_path / "b.xlsx", INVENTED, change)))
    assert (fault.row, fault.column, cause in fault.cause) == (2, "numPaquetesMin", True)


def test_saved_formula_results_and_merged_cells_are_read(tmp_path, clean):
    def change(workbook):
        sheet = workbook.get_worksheet_by_name("ofertasVenta")
        sheet.write_formula("E2", "=15*2", None, 30)
        sheet.merge_range("A2:A3", "Eólica Ñandú")

    assert read(save_workbook(tmp_path / "b.xlsx", INVENTED, change)) == clean


@pytest.mark.parametrize(
    ("content", "row", "cause"),
    [
        (INVENTED["ofertasCompra"].encode().replace(b"Luz", b"L\xfaz"), 3, "encoding"),
        (INVENTED["ofertasCompra"].encode("cp850"), 2, "encoding"),
        (INVENTED["ofertasCompra"].replace("Energía", '"Energía'), 2, "quotation mark"),
        (INVENTED["ofertasCompra"].replace("142.94", "142,94"), 3, "has 6 cells"),
        (INVENTED["ofertasCompra"] + "Total,,1419.295,,\n", 4, "totals row"),
        (INVENTED["ofertasCompra"] + "Fuente: inventada\n", 4, "if it is a note"),
        ("", None, "empty"),
    ],
)
def test_a_file_that_would_be_misread_is_refused(tmp_path, content, row, cause):
    (fault,) = faults_of(lambda: read(save_folder(tmp_path, {**INVENTED, "ofertasCompra": content})))
    assert (fault.file, fault.row, cause in fault.cause) == (str(tmp_path / "ofertasCompra.csv"), row, True)


def test_a_company_may_be_called_total(tmp_path):
    book = edited(INVENTED, "ofertasCompra", "Luz del Caribe", "TOTAL")
    assert read(save_folder(tmp_path, book)).book.purchases[1].buyer == "TOTAL"


def test_a_file_past_the_size_limits_is_refused(tmp_path):
    bomb = io.BytesIO()
    with zipfile.ZipFile(bomb, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(MAX_UNPACKED_BYTES + 1))
    assert "unpacked" in faults_of(lambda: open_upload("b.xlsx", bomb.getvalue()))[0].cause
    assert "10 MB" in faults_of(lambda: open_upload("b.csv", bytes(MAX_FILE_BYTES + 1)))[0].cause

    far = save_workbook(tmp_path / "b.xlsx", INVENTED, lambda book: book.worksheets()[1].write("IV65536", 1))
    assert "row 65536 and column 256" in faults_of(lambda: read(far))[0].cause


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_a_cut_workbook_is_reported_as_damaged(suffix):
    data = (FILES / f"invented.{suffix}").read_bytes()
    assert "damaged" in faults_of(lambda: open_upload("b", data[: len(data) // 2]))[0].cause


def test_one_long_text_repeated_in_many_cells_counts_each_time(tmp_path):
    def change(workbook):
        workbook.worksheets()[1].write_column("Z1", ["x" * 30_000] * 2_000)

    book = save_workbook(tmp_path / "b.xlsx", INVENTED, change)
    assert "characters" in faults_of(lambda: read(book))[0].cause
