import errno

import pytest

from messages import reading_in
from sheets.faults import Unreadable, cannot_write
from sheets.inputs.auction import read_auction
from sheets.reader.grid import ERROR_CELL, UNCOMPUTED_CELL, check_extent
from sheets.reader.source import open_book, open_upload
from sheets.reader.spec import Column, read_cell
from sheets.season.file import read_toml
from tests.sheets.books import MINISTRY, edited, faults_of, save_folder
from tests.spanish import assert_spanish


@pytest.fixture(autouse=True)
def _spanish():
    with reading_in("es"):
        yield


@pytest.mark.parametrize(
    ("cell", "kind"),
    [
        *((cell, "decimal") for cell in ("x", "1.500", "1,2,3", "5%", "1.2E+12", "9" * 20, "-1", True)),
        *((cell, "text") for cell in ("#REF!", ERROR_CELL, UNCOMPUTED_CELL, "\u200b", "a" * 201, "a\x07")),
        ("1.5", "integer"), ("2", "share"), ("quizá", "boolean"), ("31/02/2020", "date"),
        ("13/2020", "month"), ("03/01/2020", "month"),
    ],
    ids=lambda each: str(each)[:12],
)  # fmt: skip
def test_a_bad_cell(cell, kind):
    with pytest.raises(Unreadable) as caught:
        read_cell(cell, Column("x", kind), None)
    assert_spanish(caught.value.cause)


@pytest.mark.parametrize(
    "purchases",
    [
        *(
            MINISTRY["ofertasCompra"].replace(old, new)
            for old, new in [
                ("C1,C1,250", "C1,C1,"),
                ("C1,C1,250", "C1,C2,250"),
                ("C1,C1,250", "c2,C1,250"),
                ("C1,C1,250", "C1,C1,250,5"),
                ("C1,C1,250", '"C1,C1,250'),
                ("C1,C1,250", "Total,,250"),
                ("ordenLlegada", "ordenLegada"),
                ("ordenLlegada", "nombre"),
            ]
        ),
        "sep=x\n",
        "",
        "\n",
        "a,b\n",
        "Energía".encode() + "año".encode("cp1252"),
        b"PK\x03\x04",
    ],
    ids=range(14),
)
def test_a_bad_sheet(tmp_path, purchases):
    folder = save_folder(tmp_path, {**MINISTRY, "ofertasCompra": purchases})
    assert_spanish("\n".join(map(str, faults_of(lambda: read_auction(open_book(folder))))))


def test_a_fault_is_placed_in_spanish_and_its_json_keys_stay(tmp_path):
    folder = save_folder(tmp_path, edited(MINISTRY, "ofertasCompra", "C1,C1,250", "C1,C1,x"))
    (fault,) = faults_of(lambda: read_auction(open_book(folder)))
    assert str(fault).endswith(", hoja ofertasCompra, fila 2, columna energiaMax_GWh_a: debe ser un número")
    assert list(fault.as_json()) == ["file", "sheet", "row", "column", "cause"]


def test_a_limit_is_a_colombian_figure_and_a_row_number_is_plain():
    with pytest.raises(Unreadable, match=r"fila 100001 .* 100\.000 filas y 2\.000\.000 celdas"):
        check_extent(100_001, 1)


def test_a_file_that_cannot_be_used(tmp_path):
    (absent,) = faults_of(lambda: open_book(tmp_path / "absent.csv"))
    assert absent.cause == "no se puede leer: no existe el archivo o la carpeta"
    assert faults_of(lambda: read_toml(tmp_path))[0].cause == "no se puede leer: es una carpeta"
    assert cannot_write(OSError(errno.EXDEV, "Cross")) == "no se puede escribir: error del sistema EXDEV"
    assert_spanish(faults_of(lambda: open_upload("a.xlsx", b"a,b"))[0].cause)
    assert_spanish(str(faults_of(lambda: read_auction(open_book(tmp_path)))[0]))


@pytest.mark.parametrize(
    ("line", "row", "reason"),
    [
        ('b = "x', 2, "comillas sin cerrar"),
        ('b = "C:\\datos"', 2, "barra invertida"),
        ("b = [1 2]", 2, "falta una coma"),
        ("a = 2", 2, "aparece dos veces"),
        ("b 2", 2, "clave = valor"),
        ("b = 1,5", 2, "los decimales van con punto"),
        ("b = 2019-02-30", 2, "no existe"),
        ("b = hola", 2, "el texto va entre comillas"),
        ('b = """x', None, "comillas sin cerrar"),
        ("b = " + "[" * 5000, None, "sintaxis"),
    ],
    ids=lambda each: str(each)[:12],
)
def test_bad_toml(tmp_path, line, row, reason):
    (tmp_path / "a.toml").write_text(f"a = 1\n{line}\n")
    (fault,) = faults_of(lambda: read_toml(tmp_path / "a.toml"))
    assert (fault.row, reason in fault.cause) == (row, True)
    assert_spanish(fault.cause)
