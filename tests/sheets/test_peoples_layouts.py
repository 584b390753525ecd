"""Files as other people lay them out: each part is used, refused or named as left out. All are invented."""

import struct
import zipfile
from decimal import Decimal

import pytest

from messages import reading_in
from rules.offers import Limits
from sheets.account import in_words
from sheets.faults import Unreadable
from sheets.inputs.auction import read_auction
from sheets.inputs.offers import read_offers
from sheets.inputs.scoring import read_scoring
from sheets.inputs.tariff import read_indices, read_tariff_rows
from sheets.reader.choices import Choices
from sheets.reader.delimited import decode
from sheets.reader.source import open_book, open_upload
from tests.sheets.books import (
    FILES,
    INVENTED,
    MINISTRY,
    TARIFF,
    UPME,
    edited,
    faults_of,
    save_folder,
    save_workbook,
)
from tests.spanish import assert_spanish

DEMAND = "nombre,penultimo_MWh_d,ultimo_MWh_d\n"


@pytest.fixture
def read(tmp_path_factory):
    def run(book, reader=read_auction, maps=(), ignores=()):
        path = save_folder(tmp_path_factory.mktemp("book"), book) if isinstance(book, dict) else book
        source = open_book(path, choices=Choices(maps, ignores))
        return reader(source), source.account()

    return run


def with_column(book, sheet, header, *values):
    lines = book[sheet].splitlines()
    cells = [header, *values, *[""] * len(lines)]
    return {**book, sheet: "\n".join(f"{line},{cell}" for line, cell in zip(lines, cells, strict=False))}


def brief(remarks):
    return [(each.reason, each.sheet, each.row, each.column) for each in remarks]


@pytest.mark.parametrize(
    ("sheet", "header", "others"),
    [
        (
            "ofertasVenta",
            "precio_COP_kWh",
            ["precio", "Precio ofertado ($/kWh)", "PRECIO DE VENTA [COP/kWh]"],
        ),
        (
            "ofertasVenta",
            "numPaquetesMin",
            ["numPaquetesMinimo", "Paq. mín.", "N° mínimo de paquetes", "Mínimo"],
        ),
        (
            "ofertasVenta",
            "numPaquetesMax",
            ["No. de paquetes máx", "Cantidad máxima", "NUMPAQUETESMAX (und)"],
        ),
        ("ofertasVenta", "simultanea", ["Oferta simultánea", "Simultánea con", "Simult.", "ID simultánea"]),
        ("ofertasVenta", "nombre", ["Proyecto", "Nombre del proyecto", "Vendedor"]),
        (
            "ofertasCompra",
            "energiaMax_MWh_d",
            ["energiaMax", "Energía máxima (MWh/día)", "Energía diaria MWh"],
        ),
        ("ofertasCompra", "ID_oferta", ["ID", "Código de la oferta", "ID_OFE"]),
        ("ofertasCompra", "ordenLlegada", ["Orden de llegada", "Orden", "Nro. de orden"]),
        ("EJECUTAR", "Tope Máximo Promedio $/kWh", ["PRECIO TOPE PROMEDIO $/kWh", "Tope prom. (COP/kWh)"]),
        ("EJECUTAR", "DEMANDA OBJETIVO MWh-dia", ["Dem. objetivo", "Energía objetivo (MWh por día)"]),
    ],
)
def test_a_header_or_label_is_understood_and_the_user_is_told(read, sheet, header, others):
    clean, _account = read(INVENTED)
    for other in others:
        auction, account = read(edited(INVENTED, sheet, header, other))
        assert auction == clean, other
        assert [(each.reason, each.column) for each in account.assumed] == [("read_as", other)]


@pytest.mark.parametrize(
    ("sheet", "header", "other"),
    [
        ("ofertasVenta", "precio_COP_kWh", "Precio ($/MWh)"),
        ("ofertasVenta", "precio_COP_kWh", "Precio US$/kWh"),
        ("ofertasVenta", "precio_COP_kWh", "Precio (miles de pesos)"),
        ("ofertasVenta", "numPaquetesMin", "numPaquetesMin (%)"),
        ("ofertasVenta", "numPaquetesMin", "Mínimo (MWh)"),
        ("ofertasCompra", "energiaMax_MWh_d", "Energía máx. kWh/día"),
        ("ofertasCompra", "energiaMax_MWh_d", "Energía máx. MWh/año"),
        ("ofertasCompra", "energiaMax_MWh_d", "energiaMax MW"),
        ("EJECUTAR", "Promedio $/kWh", "Promedio USD/MWh"),
        ("EJECUTAR", "Promedio $/kWh,,", "Promedio,$/MWh,"),
        ("EJECUTAR", "MWh-dia", "MWh-mes"),
    ],
)
def test_a_unit_that_contradicts_the_columns_is_a_fault(read, sheet, header, other):
    (fault,) = faults_of(lambda: read(edited(INVENTED, sheet, header, other)))
    assert (fault.sheet, "unit" in fault.cause) == (sheet, True)


def test_a_word_that_changes_the_meaning_is_not_passed_over(read):
    book = edited(UPME, "ofertasCompra", "precio_COP_kWh", "Precio de bolsa")
    assert "energiaMax_MWh_d, Precio de bolsa, ordenLlegada" in faults_of(lambda: read(book))[0].cause
    assert read(book, maps=["precio de bolsa=precio_COP_kWh"])[0] == read(UPME)[0]
    assert "matches nothing" in faults_of(lambda: read(UPME, maps=["valor=precio_COP_kWh"]))[0].cause


@pytest.mark.parametrize(
    ("book", "name"),
    [
        (edited(UPME, "ofertasVenta", "numPaquetesMin", "Mínimo técnico"), "Mínimo técnico"),
        (edited(UPME, "ofertasVenta", "simultanea", "Va junto a"), "Va junto a"),
        (edited(UPME, "ofertasVenta", "simultanea", ""), "G1"),
        (with_column(UPME, "ofertasVenta", "excluyente 2", "", "", "V001"), "excluyente 2"),
        (with_column(UPME, "ofertasVenta", "Empresa", "Uno", "Uno"), "Empresa"),
        (with_column(UPME, "ofertasCompra", "energiaMin_MWh_d", "10"), "energiaMin_MWh_d"),
        (with_column(UPME, "ofertasCompra", "Precio tope", "150"), "Precio tope"),
        ({**UPME, "ofertasVenta": "Tope individual,120\n" + UPME["ofertasVenta"]}, "Tope individual"),
        ({**UPME, "proyectosGeneracion": "nombre,Dueño\nSOLAR 1,Uno\n"}, "Dueño"),
        ({**UPME, "Plantas": "Proyecto,Empresa\nSOLAR 1,Uno\n"}, "Plantas"),
        ({**UPME, "proyectoGeneracion": "nombre\nSOLAR 1\n"}, "proyectoGeneracion"),
        ({**UPME, "Parámetros": "Precio tope,120\n"}, "Parámetros"),
        ({**UPME, "EJECUTAR": "DEMANDA OBJETIVO,0\nPRECIO TOPE $/kWh,120\n"}, "PRECIO TOPE $/kWh"),
        ({**UPME, "EJECUTAR": "DEMANDA OBJETIVO,0\nPrecio de reserva,120\n"}, "Precio de reserva"),
        ({**UPME, "EJECUTAR": "DEMANDA OBJETIVO,0\nTpoe indivdual,120\n"}, "Tpoe indivdual"),
        ({**UPME, "EJECUTAR": "DEMANDA OBJETIVO,0\nEl tope es 120\n"}, "El tope es 120"),
        (edited(UPME, "ofertasVenta", "numPaquetesMin", "PAQMIN"), "PAQMIN"),
        ({**UPME, "EJECUTAR": "120,Tope Máximo Individual\n"}, "EJECUTAR:A1"),
    ],
)
def test_what_could_change_the_award_is_refused_until_it_is_ignored(read, book, name):
    (fault,) = faults_of(lambda: read(book))
    assert f"--ignore '{name}'" in fault.cause
    auction, account = read(book, ignores=[name])
    assert (auction.limits, auction.companies, len(account.left_out)) == (Limits(), {}, 1)
    with reading_in("es"):
        (fault,) = faults_of(lambda: read(book))
        assert_spanish("\n".join([str(fault), *in_words(account.left_out)]), [name])


def test_text_above_a_figure_does_not_take_it_from_its_label(read):
    book = {**UPME, "EJECUTAR": "Demanda objetivo,0\nElaboró,Ana\nTope por hora,120\n"}
    assert [fault.column for fault in faults_of(lambda: read(book))] == ["Tope por hora"]


def test_a_label_and_a_sheet_may_be_mapped(read):
    book = {**UPME, "Datos": "PRECIO TOPE $/kWh,120\n"}
    auction, account = read(book, maps=["Datos=EJECUTAR", "PRECIO TOPE $/kWh=cap-individual"])
    assert (auction.limits, account.left_out) == (Limits(cap_individual=120), ())


def test_whatever_is_harmless_is_read_past_and_named(read, tmp_path):
    book = with_column(UPME, "ofertasCompra", "Fecha límite", "2019-10-22")
    book["ofertasCompra"] = "Subasta 2019\nBorrador\n" + book["ofertasCompra"] + "\n,,,,,revisado"
    book |= {"notas": "léame\n", "EJECUTAR": "Demanda objetivo,0,,,x\nAño,2019\nTiempo límite,60\n"}
    (save_folder(tmp_path, book) / "EJECUTAR.pdf").write_bytes(b"%PDF")
    auction, account = read(tmp_path)
    assert auction == read(UPME)[0]
    assert brief(account.left_out) == [
        ("not_read", None, None, None),
        ("not_read", None, None, None),
        ("not_read", "ofertasCompra", None, "Fecha límite"),
        ("not_read", "EJECUTAR", 2, "Año"),
        ("not_read", "EJECUTAR", 3, "Tiempo límite"),
        ("not_read", "EJECUTAR", None, "E1"),
        ("above_header", "ofertasCompra", 1, None),
        ("outside_columns", "ofertasCompra", 8, None),
    ]
    (tmp_path / "EJECUTAR.csv").unlink()
    assert "format that is not read" in faults_of(lambda: read(tmp_path))[0].cause


@pytest.mark.parametrize(
    "header",
    [
        ",,,Paquetes,,Precio,Vínculos,,,\nnombre,ID,bloque,Máx,Mín,$/kWh,simultanea,excluyente,dependiente,Orden",
        "nombre,ID,bloque,Paquetes,,Precio,Oferta,,,Orden de\n"
        ",,,máximo,mínimo,,simultánea,excluyente,dependiente,llegada",
        UPME["ofertasVenta"].splitlines()[0] + "\n,,,paquetes,paquetes,(COP/kWh),,,,",
    ],
)
def test_a_header_of_two_rows(read, header):
    auction, account = read(edited(UPME, "ofertasVenta", UPME["ofertasVenta"].splitlines()[0], header))
    assert (auction, account.left_out) == (read(UPME)[0], ())


def test_a_header_merged_down_and_hidden_rows(read, tmp_path):
    def change(workbook):
        sheet = workbook.get_worksheet_by_name("ofertasCompra")
        for index, text in enumerate(UPME["ofertasCompra"].splitlines()[0].split(",")):
            sheet.merge_range(0, index, 1, index, text)
        for row in (3, 4):
            sheet.set_row(row, options={"hidden": True})

    book = edited(UPME, "ofertasCompra", "ordenLlegada\n", "ordenLlegada\n\n")
    auction, account = read(save_workbook(tmp_path / "b.xlsx", book, change))
    assert auction == read(UPME)[0]
    assert [(each.reason, each.row, each.last_row) for each in account.assumed] == [("hidden", 4, 5)]


@pytest.mark.parametrize(
    "text",
    [
        "Fecha,IPP\n2021-12-01,150.5\n2022-01-01,152\n2022-02-01,153",
        "Año;Mes;IPP oferta interna\n2021;Diciembre;150,5\n2022;Enero;152\n;Febrero (pr);153\nFuente: DANE",
        "MES,AÑO,Índice de precios del productor\n12,2021,150.5\n1,2022,152\n02,2022,153",
        "Serie histórica\nAño(aaaa)-Mes(mm),IPP (base dic. 2014=100)\n202112,150.5\n202201,152\n202202,153",
        "Periodo,IPP mensual,Variación IPP %\ndic-21,150.5,1\nene-22,152,1\nfeb-22,153,1",
    ],
)
def test_indices_as_they_are_published(read, text):
    rows, _account = read({"indices": text}, read_indices)
    assert [(row.month, row.ipp) for row in rows] == [("2021-12", 150.5), ("2022-01", 152), ("2022-02", 153)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Año,Mes,IPP\n2021,12,150\n,1,152", "must be a month"),
        ("mes,IPP,CERE $/MWh\n2022-01,150,80000", "unit"),
        ("mes,CERE,Índice\n2022-01,80,150", "could be an index"),
        ("mes,IPP,CERE\n2022-01,150,-", "must be a number"),
    ],
)
def test_indices_that_would_be_wrong(read, text, cause):
    (fault,) = faults_of(lambda: read({"indices": text}, read_indices))
    assert cause in fault.cause


@pytest.mark.parametrize(
    ("rows", "numbers"),
    [
        ("A,1000,1000\nB,1000,1000\nTotal SIN,2000,2000", [4]),
        ("A,1000,1000\nB,1000,1000\nColombia,2000,2000", [4]),
        ("A,10,11\nB,20,21\nPromedio,15,16", [4]),
        ("A,10,11\nB,20,21\nTotal costa,99,99", [4]),
        ("SIN,3579.3,3700\nA,1234.1,1300\nB,2345.2,2400", [2]),
        ("A,123,130\nB,234,240\nCosta,357,370\nC,11,12\nD,31,32\nCentro,42,44\nPaís,399,414", [4, 7, 8]),
        ("A,1234.4,1300\nB,2345.4,2400\nC,1000.4,1001\nValor típico,1526.7,1567", [5]),
        ("A,1000,1000\nTotalEnergies,1000,1000\nMedia Luna,500,600\nSuma Energía,7,8", []),
    ],
)
def test_totals_and_averages_are_never_data(read, rows, numbers):
    book, names = {**UPME, "demandaRegulada": DEMAND + rows}, [f"demandaRegulada:{n}" for n in numbers]
    if numbers:
        assert [(f.row, "totals row" in f.cause) for f in faults_of(lambda: read(book))] == [
            (number, True) for number in numbers
        ]
    assert len(read(book, ignores=names)[0].demand) == len(rows.splitlines()) - len(numbers)
    assert len(read(book, maps=[f"{name}=data" for name in names])[0].demand) == len(rows.splitlines())


def test_totals_in_offers_series_and_tariffs(read):
    total = "TODOS,Todos,2022-02,270000000,177000000,29000000,250,264,0.6,190,0,0,0.01,290,0,0"
    for book, sheet, row, reader in [
        (UPME, "ofertasCompra", "Total ofertas,T,1726.01,142,99", read_auction),
        (MINISTRY, "seriesRecurso", "Media anual,5000,400,40,400,190", read_scoring),
        ({"traslado": TARIFF}, "traslado", total, read_tariff_rows),
    ]:
        (fault,) = faults_of(lambda: read({**book, sheet: book[sheet] + row}, reader))  # noqa: B023
        assert "totals row" in fault.cause


def test_a_sum_that_may_be_chance_is_read_and_named(read):
    auction, account = read({**UPME, "demandaRegulada": DEMAND + "A,10,10\nB,10,10\nC,20,20\nD,5,5"})
    assert (len(auction.demand), brief(account.assumed)) == (4, [("adds_up", "demandaRegulada", 4, None)])


@pytest.mark.parametrize("dash", [" $ -   ", "-", "– ", "COP -"])
def test_the_accounting_dash_is_zero(read, dash):
    text = TARIFF.replace("40000000,0,", f"40000000,{dash},")
    assert read({"t": text}, read_tariff_rows)[0] == read({"t": TARIFF}, read_tariff_rows)[0]


def test_a_bare_dash_is_no_price(read):
    (fault,) = faults_of(lambda: read(edited(UPME, "ofertasVenta", "114.88", "-")))
    assert fault.cause == "must be a number"


NAMES = "Energía Nariño Bogotá Chocó Eólica Río País Potosí Perú Atlántico Área Ñandú ENERGÍA BOGOTÁ NARIÑO"


@pytest.mark.parametrize("encoding", ["mac_roman", "cp850"])
def test_mac_and_dos_text_is_never_garbled(encoding):
    for name in [*NAMES.split(), "EÓLICA", "PERÚ", "Café", "Itagüí", "Ecuación", "Hidráulica"]:
        assert decode(f"x\n{name},1".encode("cp1252")) == f"x\n{name},1"
        with pytest.raises(Unreadable):
            pytest.fail(decode(f"x\n{name},1".encode(encoding)))


@pytest.mark.parametrize(
    "name", ["Norte – Sur", "O’Brien’s", "Luz\xa0del Sur\xa0", "“Sol” Nº 2", "São Gonçalo"]
)
def test_windows_punctuation_is_still_read(name):
    assert decode(f"{name},1".encode("cp1252")) == f"{name},1"


def test_a_writers_placeholder_is_no_result(read, tmp_path):
    def change(workbook):
        workbook.get_worksheet_by_name("EJECUTAR").write_formula("J4", "=100*1.2")

    (fault,) = faults_of(lambda: read(save_workbook(tmp_path / "b.xlsx", INVENTED, change)))
    assert (fault.row, "no saved result" in fault.cause) == (4, True)

    def saved_again(formula):
        with zipfile.ZipFile(tmp_path / "b.xlsx") as old, zipfile.ZipFile(tmp_path / "c.xlsx", "w") as new:
            for name in old.namelist():
                xml = old.read(name).replace(b'calcId="124519" fullCalcOnLoad="1"', b"")
                new.writestr(name, xml.replace(b"100*1.2", formula))
        return tmp_path / "c.xlsx"

    assert read(saved_again(b"100*0"))[0].limits.cap_individual is None
    assert "no saved result" in faults_of(lambda: read(saved_again(b"280+0.5")))[0].cause


def test_a_placeholder_in_xls_and_ods(read, tmp_path):
    data = bytearray((FILES / "broken-cap.xls").read_bytes())
    result = (
        data.index(struct.pack("<HH", 1, 9), data.index(b"\xff\xff", data.index(b"\x02\0\x07\0\0\0")) - 20)
        + 6
    )
    data[result : result + 8] = b"\x03\0\0\0\0\0\xff\xff"
    (tmp_path / "b.xls").write_bytes(data)
    assert read(tmp_path / "b.xls")[0].limits.cap_average is None
    author = data.index(b"\x5c\0\x70\0") + 4
    data[author : author + 4] = b"None"
    (tmp_path / "b.xls").write_bytes(data)

    with zipfile.ZipFile(FILES / "invented.ods") as old, zipfile.ZipFile(tmp_path / "b.ods", "w") as new:
        for name in set(old.namelist()) - {"meta.xml"}:
            formula = b'table:formula="of:=100*1.2" office:value="0"'
            new.writestr(name, old.read(name).replace(b'office:value="160.5"', formula))
    for name in ("b.xls", "b.ods"):
        (fault,) = faults_of(lambda: read(tmp_path / name))  # noqa: B023
        assert (fault.row, "no saved result" in fault.cause) == (2, True)


def test_the_account_of_an_upload_holds_no_price():
    text = (
        "Precio 777,31\nID;Energía;Precio;antes 777,31;;nota\nV1;5;777,31;777,31;777,31;777,31\n;;;777,31\n"
    )
    source = open_upload("b.csv", text.encode())
    assert read_offers(source, "buyer", [], 500)[0].price == Decimal("777.31")
    assert [each.column or each.row for each in source.account().left_out] == ["D2", "E2", "nota", 1, 4]
    assert "777" not in repr(source.account())
    headless = open_upload("b.csv", text.replace(";Precio;", ";777,31;").encode())
    assert "777" not in repr(faults_of(lambda: read_offers(headless, "buyer", [], 500)))
