"""A clean book, rewritten as people do, gives the same result or a message that names the change."""

import csv
import io
import random
from dataclasses import replace
from decimal import Decimal

import pytest

from sheets.faults import BadInput
from sheets.inputs.auction import read_auction
from sheets.reader.source import open_book
from tests.seeds import seeds
from tests.sheets.books import cells, save_folder, save_workbook

SEEDS = seeds(250)

# Invented. Every optional part holds something, so that dropping any of them changes the result.
CLEAN = {
    "ofertasVenta": """\
nombre,ID_oferta,bloque,numPaquetesMax,numPaquetesMin,precio_COP_kWh,simultanea,excluyente,dependiente,ordenLlegada
Eólica Nariño,V1,B1,61,30,114.88,,,,1
Eólica Nariño,V2,B2,47,12,124.5,V1,,,2
Eólica Nariño,V3,B3,35,7,131.07,,V1,,3
Río Sol,V4,B2,118,59,99.9,,,,4
Río Sol,V5,B1,23,5,140.25,,,V4,5
""",
    "ofertasCompra": """\
nombre,ID_oferta,energiaMax_MWh_d,precio_COP_kWh,ordenLlegada
Energía Andina,C1,1376.25,144.25,1
Luz de Bogotá,C2,43.17,142.94,2
Chocó Luz,C3,780.84,141,3
""",
    "demandaRegulada": """\
nombre,penultimo_MWh_d,ultimo_MWh_d
Energía Andina,9100.5,9417
Luz de Bogotá,20350,21012.25
Chocó Luz,731,803
""",
    "proyectosGeneracion": "nombre,empresa\nEólica Nariño,Uno\nRío Sol,Uno\n",
    "EJECUTAR": """\
TAMAÑO PAQUETE MWh,0.25
DEMANDA OBJETIVO,1050.5
Tope Máximo Promedio,160.5
Tope Máximo Individual,135
""",
}
TABLES = [name for name in CLEAN if name != "EJECUTAR"]
WITH_FIGURES = ["ofertasVenta", "ofertasCompra", "demandaRegulada"]


def reworded(draw, name):
    words = name.replace("_", " ").split()
    slip = draw.randrange(1, len(name) - 1)
    return draw.choice(
        [
            f"{draw.choice(['Oferta', 'Valor', 'Nuevo', 'Dato de', 'PRECIO'])} {name}",
            f"{name} {draw.choice(['ofertado', 'final', '2019', '(opcional)', 'real', '*'])}",
            " ".join(words).upper(),
            " ".join(f"{word[:4]}." if len(word) > 5 else word for word in words),
            " ".join(words[:-1] or words),
            name[:slip] + name[slip + 1 :],
        ]
    )


# Each change edits the book, and returns the sheet and the words or row number that a message must have.


def reword_header(draw, book):
    header = book[sheet := draw.choice(TABLES)][0]
    index = draw.randrange(len(header))
    header[index] = reworded(draw, header[index])
    return sheet, header[index]


def reword_label(draw, book):
    row = draw.choice(book["EJECUTAR"])
    row[0] = reworded(draw, row[0])
    return "EJECUTAR", row[0]


def rename_sheet(draw, book):
    name = reworded(draw, old := draw.choice(list(book))).replace("*", "bis").replace(".", "")[:31].strip()
    book[name] = book.pop(old)
    return None, name


def change_unit(draw, book):
    sheet, index = draw.choice(
        [("ofertasVenta", 5), ("ofertasCompra", 2), ("ofertasCompra", 3), ("demandaRegulada", 2)]
    )
    header, *rows = book[sheet]
    header[index] = header[index].replace("_MWh_d", " (kWh/día)").replace("_COP_kWh", " en $/MWh")
    for row in rows:
        row[index] = str(Decimal(row[index]) * 1000)
    return sheet, header[index]


def add_total(draw, book):
    header, *rows = table = book[sheet := draw.choice(WITH_FIGURES)]
    summed = rows[: draw.randrange(2, len(rows) + 1)]
    label = draw.choice(["Total", "TOTAL SIN", "Subtotal costa", "Suma", "Σ", "Nacional", "Promedio", ""])
    total = [label]
    for name, *column in list(zip(header, *summed, strict=True))[1:]:
        is_figure = all(cell[:1].isdigit() for cell in column)
        figure = (
            sum(map(Decimal, column)) / (len(column) if label == "Promedio" else 1) if is_figure else None
        )
        total.append("" if figure is None or name == "ordenLlegada" else str(round(figure, 2)))
    table.insert(len(summed) + 1, total)
    return sheet, len(summed) + 2


def split_header(draw, book):
    table = book[sheet := draw.choice(TABLES)]
    parts = [name.partition("_") for name in table[0]]
    table[:1] = [[part[0] for part in parts], [part[2] for part in parts]]
    return sheet, 2


def add_column(draw, book):
    header, *rows = book[sheet := draw.choice(TABLES)]
    header.append(draw.choice(["Observaciones", "NIT", "Ciudad", "Precio tope", "Mínimo técnico"]))
    for row in rows:
        row.append(str(draw.randrange(1, 500)))
    return sheet, header[-1]


def add_title(draw, book):
    book[sheet := draw.choice(TABLES)][:0] = [
        [draw.choice(["Subasta 2019", "Ofertas", "Precios en pesos"])],
        [],
    ]
    return sheet, 1


def add_label(draw, book):
    book["EJECUTAR"].append([label := draw.choice(["Año", "PRECIO TOPE $/kWh", "Versión"]), "120"])
    return "EJECUTAR", label


ADDITIONS = [add_column, add_title, add_label, add_total]
CHANGES = [reword_header, reword_header, reword_label, rename_sheet, change_unit, split_header, *ADDITIONS]


def saved(draw, book, folder):
    def text(rows, delimiter=","):
        buffer = io.StringIO()
        csv.writer(buffer, delimiter=delimiter).writerows(rows)
        return buffer.getvalue()

    if draw.random() < 0.2:
        return save_workbook(folder / "b.xlsx", {name: text(rows) for name, rows in book.items()}), None
    delimiter = draw.choice(",;\t")
    encoding = draw.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"] * 4 + ["mac_roman", "cp850"])
    files = {name: text(rows, delimiter).encode(encoding, "replace") for name, rows in book.items()}
    return save_folder(folder, files), encoding


def names(messages, sheet, mark):
    if isinstance(mark, int):
        return any((each.sheet, each.row) == (sheet, mark) for each in messages)
    return any(mark in str(each) and sheet in (None, each.sheet) for each in messages)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return read_auction(open_book(save_folder(tmp_path_factory.mktemp("clean"), CLEAN)))


def test_a_rewritten_book_gives_the_same_result_or_names_the_change(tmp_path, clean):
    same = 0
    for seed in SEEDS:
        draw, book = random.Random(seed), {name: cells(text) for name, text in CLEAN.items()}
        change = draw.choice(CHANGES)
        sheet, mark = change(draw, book)
        (folder := tmp_path / str(seed)).mkdir()
        path, encoding = saved(draw, book, folder)
        source, case = open_book(path), (seed, change.__name__, sheet, mark)
        try:
            auction = read_auction(source)
        except BadInput as error:
            is_encoding = encoding in ("mac_roman", "cp850") and "encoding" in str(error)
            assert is_encoding or names(error.faults, sheet, mark), (case, str(error))
        else:
            if auction.demand is None:  # the award is the same, without the complementary mechanism
                assert names(source.account().left_out, None, mark), case
                auction = replace(auction, demand=clean.demand)
            assert auction == clean, case
            assert change not in ADDITIONS or names(source.account().left_out, sheet, mark), case
            same += 1
    assert same > len(SEEDS) / 3, "refusing everything would pass too"
