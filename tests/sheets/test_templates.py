"""Each template, filled in, is read back whole."""

import io
import re
import shutil
import zipfile
from html import escape

import pytest
from python_calamine import CalamineWorkbook
from xlsxwriter.utility import xl_rowcol_to_cell

from messages import reading_in
from rehearsal.script import EXAMPLES, read_script
from rules.rulebook import load_rulebook
from sheets.account import Account
from sheets.inputs.auction import read_auction
from sheets.inputs.layouts import TEMPLATE_NAMES
from sheets.inputs.names import SHEET_NAMES
from sheets.inputs.offers import read_offers
from sheets.inputs.scoring import read_scoring
from sheets.inputs.tariff import read_tariff_inputs, read_tariff_rows
from sheets.reader.source import open_book, open_upload
from sheets.writer.templates import template_workbook
from tests.sheets.books import DEMAND, MINISTRY, TARIFF, UPME, cells, save_folder
from tests.spanish import assert_spanish

BLOCKS = load_rulebook("clpe-2019").product.blocks
BID = {name: "\n".join(text.splitlines()[:2]) for name, text in UPME.items()}
LIMITS = "DEMANDA OBJETIVO,900\nTope Máximo Promedio,160\nTope Máximo Individual,200\n"


def sheets_of(data):
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    return {name: workbook.get_sheet_by_name(name).to_python() for name in workbook.sheet_names}


def typed_in(rows, text):
    """The template's rows with these values: under its headers, or beside its labels."""
    header, *body = given = cells(text)
    if rows[0][0].startswith(("TAMAÑO", "DEMANDA")):
        return [[row[0], next((v for label, v in given if row[0].startswith(label)), "")] for row in rows]
    columns = rows[0] + (header[2:] if "macrocuenca" in header else [])
    return [columns, *([dict(zip(header, row, strict=True)).get(c, "") for c in columns] for row in body)]


def filled(data, book):
    """The template itself, with only its cells replaced."""
    result = io.BytesIO()
    parts = {f"xl/worksheets/sheet{n}.xml": each for n, each in enumerate(sheets_of(data).items(), start=1)}
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(result, "w") as new:
        for member in old.namelist():
            xml, (name, rows) = old.read(member).decode(), parts.get(member, (None, None))
            if name in book:
                body = "".join(
                    f'<row r="{r + 1}">'
                    + "".join(
                        f'<c r="{xl_rowcol_to_cell(r, c)}" t="inlineStr"><is><t>{escape(cell)}</t></is></c>'
                        for c, cell in enumerate(row)
                    )
                    + "</row>"
                    for r, row in enumerate(typed_in(rows, book[name]))
                )
                xml = re.sub("<sheetData>.*</sheetData>", f"<sheetData>{body}</sheetData>", xml)
            new.writestr(member, xml)
    return result.getvalue()


@pytest.mark.parametrize(
    ("name", "product", "book", "reader"),
    [
        ("clear", "blocks", {**UPME, **DEMAND, "EJECUTAR": LIMITS}, read_auction),
        (
            "clear",
            "annual",
            {
                **MINISTRY,
                "EJECUTAR": LIMITS,
                "demandaRegulada": "nombre,penultimo_GWh_a,ultimo_GWh_a\nC1,5,6",
            },
            read_auction,
        ),
        ("score", "annual", MINISTRY, read_scoring),
        (
            "scored-bid",
            "annual",
            {**MINISTRY, "ofertasVenta": "\n".join(MINISTRY["ofertasVenta"].splitlines()[:2])},
            lambda source: (read_offers(source, "seller", (), 1), read_scoring(source)),
        ),
        ("sale-bid", "blocks", BID, lambda source: read_offers(source, "seller", BLOCKS, 500)),
        ("purchase-bid", "blocks", BID, lambda source: read_offers(source, "buyer", BLOCKS, 500)),
        ("tariff", "blocks", {"traslado": TARIFF}, read_tariff_rows),
        ("tariff-inputs", "blocks", {"traslado": TARIFF}, read_tariff_inputs),
    ],
)
def test_a_filled_book_is_read_whole(tmp_path, name, product, book, reader):
    source = open_upload("b.xlsx", filled(template_workbook(name, product), book), decimal="point")
    assert reader(source) == reader(open_book(save_folder(tmp_path, book)))
    assert source.account() == Account()


def test_a_season_of_filled_sheets_is_the_same_season(tmp_path):
    example = EXAMPLES / "full-season"
    shutil.copy(example / "season.toml", tmp_path)
    for path in example.glob("*.csv"):
        template = template_workbook("tariff-inputs" if path.stem == "traslado" else path.stem, "blocks")
        (tmp_path / f"{path.stem}.xlsx").write_bytes(filled(template, {path.stem: path.read_text("utf-8")}))
    script, clean = read_script(tmp_path), read_script(example)
    for part in ("fingerprint", "deviations", "scoring", "indices", "reports", "demand"):
        assert getattr(script, part) == getattr(clean, part)
    assert script.account == clean.account == Account()


@pytest.mark.parametrize("product", ["blocks", "annual"])
def test_every_column_is_explained_and_checked(product):
    seen = set()
    for name in TEMPLATE_NAMES:
        with reading_in("es"):
            data = template_workbook(name, product)
        *inputs, (_name, guide) = sheets_of(data).items()
        archive = zipfile.ZipFile(io.BytesIO(data))
        for number, (sheet, rows) in enumerate(inputs, start=1):
            lines = [line for line in guide if line[0] == sheet]
            checks = archive.read(f"xl/worksheets/sheet{number}.xml").count(b"<dataValidation ")
            assert len(lines) == checks == len(rows if sheet == "EJECUTAR" else rows[0])
            assert all(line[3] != line[1] for line in lines)
            assert_spanish("\n".join(line[3] for line in lines))
            seen.add(sheet)
    assert seen == set(SHEET_NAMES)
