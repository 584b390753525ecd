from datetime import date
from decimal import Decimal

import pytest

from rules.offers import Block, Limits, Link
from sheets.faults import BadInput
from sheets.inputs.auction import read_auction
from sheets.inputs.offers import read_offers
from sheets.inputs.scoring import read_scoring
from sheets.inputs.tariff import read_indices, read_tariff_inputs, read_tariff_rows
from sheets.reader.source import open_book, open_upload
from sheets.reader.spec import Column, SheetSpec
from tests.sheets.books import (
    DEMAND,
    INVENTED,
    MINISTRY,
    TARIFF,
    UPME,
    edited,
    faults_of,
    save_folder,
    save_workbook,
)

BLOCKS = [Block(name="B1", first_hour=1, last_hour=7)]


def upload(text):
    return open_upload("mi archivo.csv", text.encode())


def places(faults):
    return [(fault.sheet, fault.row, fault.column) for fault in faults]


def test_every_fault_of_a_book_is_reported_at_once(tmp_path):
    header = UPME["ofertasVenta"].splitlines()[0]
    rows = [
        "A,V1,B1,10,1,100,,,,1",
        "A,V1,B1,10,11,abc,,,,2",
        "A,V3,B9,-10,1,100.0001,V9,,,3",
        "B,V4,B1,10,1,100,V1,V3,,4",
        "B,,B1,10,1,100001,,,,5",
    ]
    book = {**edited(UPME, "ofertasCompra", "43.170", "-43.170"), "ofertasVenta": "\n".join([header, *rows])}
    faults = faults_of(lambda: read_auction(open_book(save_folder(tmp_path, book))))
    assert {(f.sheet[7:], f.row, f.column): f.cause for f in faults} == {
        ("Compra", 3, "energiaMax_MWh_d"): "must not be negative",
        ("Venta", 3, "ID_oferta"): "duplicate: row 2 has the same ID_oferta",
        ("Venta", 3, "numPaquetesMin"): "is above the maximum",
        ("Venta", 3, "precio_COP_kWh"): "must be a number",
        ("Venta", 4, "bloque"): "is not a block of this auction",
        ("Venta", 4, "numPaquetesMax"): "must not be negative",
        ("Venta", 4, "precio_COP_kWh"): "must have at most 2 decimals",
        ("Venta", 4, "simultanea"): "points to an id that is not a sale offer of this book",
        ("Venta", 5, "excluyente"): "an offer has at most one link, and this one also has simultanea",
        ("Venta", 5, "simultanea"): "points to an offer that belongs to another seller",
        ("Venta", 6, "ID_oferta"): "is empty, and a value is required",
        ("Venta", 6, "precio_COP_kWh"): "must be at most 100,000 COP/kWh",
    }


@pytest.mark.parametrize(
    ("book", "place"),
    [
        (
            edited(UPME, "ofertasVenta", "numPaquetesMin", "numPaqetesMin"),
            ("ofertasVenta", 1, "numPaquetesMin"),
        ),
        (edited(UPME, "ofertasVenta", "dependiente", "excluyente"), ("ofertasVenta", 1, "excluyente")),
        (edited(UPME, "ofertasCompra", "MWh_d", "GWh_a"), ("ofertasCompra", 1, "energiaMax_MWh_d")),
        ({**UPME, "demandaRegulada (1)": DEMAND["demandaRegulada"]}, ("demandaRegulada (1)", None, None)),
        (
            edited(UPME | DEMAND, "demandaRegulada", "COMERCIALIZADOR 5", "Comercializador 5"),
            ("demandaRegulada", 4, "nombre"),
        ),
        (edited(INVENTED, "bloques", "Noche,19", "Noche,18"), ("bloques", 3, "pi")),
        (edited(INVENTED, "EJECUTAR", "MWh-dia", "GWh-año"), ("EJECUTAR", 3, "DEMANDA OBJETIVO")),
        (edited(INVENTED, "EJECUTAR", "160.5", "160,5"), ("EJECUTAR", 2, "Tope Máximo Promedio")),
        (edited(INVENTED, "EJECUTAR", "160.5", "alto"), ("EJECUTAR", 2, "Tope Máximo Promedio")),
        ({**UPME, "EJECUTAR": "Tope Máximo Promedio: 160\n"}, ("EJECUTAR", 1, "Tope Máximo Promedio")),
        ({**UPME, "EJECUTAR": "tope,160\n"}, ("EJECUTAR", 1, "tope")),
        ({**UPME, "EJECUTAR": "modelo,2\n"}, ("EJECUTAR", None, None)),
        ({"ofertasVenta": UPME["ofertasVenta"]}, ("ofertasCompra", None, None)),
    ],
)
def test_a_slip_that_would_change_the_award_is_never_passed_over(tmp_path, book, place):
    assert places(faults_of(lambda: read_auction(open_book(save_folder(tmp_path, book))))) == [place]


def test_parameters_may_stand_under_their_labels(tmp_path):
    book = {**UPME, "EJECUTAR": "Demanda objetivo;Tope máximo individual\n1.500;210,5\n"}
    limits = read_auction(open_book(save_folder(tmp_path, book))).limits
    assert limits == Limits(target=1_500_000, cap_individual="210.5")


def test_an_annual_book_takes_minimums_links_and_companies(tmp_path):
    sales = "nombre,ID_oferta,energiaMax_GWh_a,energiaMin_GWh_a,precio_COP_kWh,excluyente,ordenLlegada\n"
    book = {**MINISTRY, "ofertasVenta": sales + "P1,V1,420.000001,0.5,100,,1\nP1,V2,400,0,115,V1,2\n"}
    auction = read_auction(open_book(save_folder(tmp_path, book)))
    assert [(o.maximum, o.minimum, o.link) for o in auction.book.sales] == [
        (420_000_001, 500_000, None),
        (400_000_000, 1, Link(kind="excluyente", target="V1")),
    ]
    assert (auction.book.product, auction.companies["P2"], auction.demand) == ("annual", "G2", None)


def test_a_bidders_sheet_needs_no_name_and_no_arrival(tmp_path):
    sheets = {
        "notas": "léame\n",
        "Hoja1": "ID_oferta,bloque,numPaquetesMax,precio_COP_kWh\nb,b1,2,99.5\na,B1,1,98\n",
    }
    data = save_workbook(tmp_path / "b.xlsx", sheets).read_bytes()
    offers = read_offers(open_upload("b.xlsx", data), "seller", BLOCKS, 500)
    assert [(o.id, o.block, o.maximum, o.price) for o in offers] == [
        ("b", "B1", 7000, Decimal("99.5")),
        ("a", "B1", 3500, 98),
    ]


def test_a_bid_holds_one_bidders_offers():
    faults = faults_of(lambda: read_offers(upload(MINISTRY["ofertasCompra"]), "buyer", [], 500))
    assert [(fault.row, fault.column) for fault in faults] == [(3, "nombre"), (4, "nombre"), (5, "nombre")]


def test_the_faults_of_an_upload_hold_no_price():
    text = "ID_oferta;bloque;numPaquetesMax;precio_COP_kWh;simultanea\nV1;777,31;777,31;777,3111;777,31\n"
    with pytest.raises(BadInput) as caught:
        read_offers(upload(text), "seller", BLOCKS, 500)
    assert len(caught.value.faults) == 4
    assert "777" not in f"{caught.value}{caught.value!r}{[vars(fault) for fault in caught.value.faults]}"


def test_a_caller_adds_faults_of_its_own_and_all_rise_together():
    spec = SheetSpec("actos", [Column("nombre"), Column("fecha", "date", aliases=["día"])], standalone=True)
    with pytest.raises(BadInput) as caught, upload('nombre;DIA\n"a\nb";ayer\nc;2/1/2020\n') as source:
        (row,) = source.read(spec)
        assert row["fecha"] == date(2020, 1, 2)
        row.fault("nombre", "is not an applicant")
    assert places(caught.value.faults) == [("mi archivo", 2, "fecha"), ("mi archivo", 4, "nombre")]


@pytest.mark.parametrize(
    ("book", "place"),
    [
        (edited(MINISTRY, "seriesRecurso", "40.30", ""), ("seriesRecurso", 2, "P2")),
        ({**MINISTRY, "seriesRecurso": "macrocuenca,P1\n1,5\n2,5\n"}, ("seriesRecurso", None, "P1")),
        (edited(MINISTRY, "generacionBase", "Gas Ni", "CARBON"), ("generacionBase", 11, "fuente")),
        (edited(MINISTRY, "generacionBase", "Rad Solar", "Total"), ("generacionBase", 14, None)),
        (
            edited(MINISTRY, "proyectosGeneracion", "Viento,420", "Viento,0"),
            ("proyectosGeneracion", 2, "energia_GWh_a"),
        ),
        (edited(MINISTRY, "proyectosGeneracion", "P2,", "p-1,"), ("proyectosGeneracion", 3, "nombre")),
    ],
)
def test_scoring_inputs_that_cannot_be_scored_are_located(tmp_path, book, place):
    assert places(faults_of(lambda: read_scoring(open_book(save_folder(tmp_path, book))))) == [place]


def test_a_blank_tariff_input_is_missing_and_never_zero():
    text = TARIFF.replace(",0.01,290,0,2.5", ",0.01,,0,2.5")
    values = read_tariff_inputs(upload(text))[0].values
    assert (values["Pb"], values["AJ"], "PSA" in values) == (None, 0, False)
    assert places(faults_of(lambda: read_tariff_rows(upload(text)))) == [("mi archivo", 2, "Pb")]


def test_tariff_rows_refuse_a_negative_demand_and_a_repeated_month():
    text = TARIFF.replace("SIN CONTRATOS,M1,2022-02,50000000", "ORDINARIO,M1,feb-22,-1")
    assert [(f.row, f.column) for f in faults_of(lambda: read_tariff_rows(upload(text)))] == [
        (3, "mes"),
        (3, "DCR"),
    ]


def test_indices_take_either_series():
    rows = read_indices(upload("month,CERE,CEE\n2022-01,80.5,1\n2022-02,,1\n"))
    assert [(row.month, row.ipp, row.cere) for row in rows] == [("2022-01", None, Decimal("80.5"))]
    assert read_indices(upload("Mes;IPP\nenero de 2022;150,25\n"))[0].ipp == Decimal("150.25")
    assert "IPP" in faults_of(lambda: read_indices(upload("month,MC\n2022-01,264\n")))[0].cause


def test_an_unreadable_name_is_one_fault_and_its_links_are_not_blamed(tmp_path):
    book = edited(UPME, "ofertasVenta", "EOLICO 1,V001", ",V001")
    faults = faults_of(lambda: read_auction(open_book(save_folder(tmp_path, book))))
    assert places(faults) == [("ofertasVenta", 2, "nombre")]
