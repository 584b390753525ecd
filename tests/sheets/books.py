"""Books for the tests, as CSV text, and ways to save them."""

import csv
import io
from pathlib import Path

import pytest
import xlsxwriter

from sheets.faults import BadInput

FILES = Path(__file__).parent / "files"

# The worked example of the ministry's memoria justificativa of 2018, section 1.6.
MINISTRY = {
    "ofertasVenta": """\
nombre,ID_oferta,energiaMax_GWh_a,precio_COP_kWh,ordenLlegada
P1,V1,420,100,1
P2,V2,400,115,2
P3,V3,350,125,3
P4,V4,185,135,4
""",
    "ofertasCompra": """\
nombre,ID_oferta,energiaMax_GWh_a,precio_COP_kWh,ordenLlegada
C1,C1,250,200,1
C2,C2,480,175,2
C3,C3,510,155,3
C4,C4,280,135,4
""",
    "proyectosGeneracion": """\
nombre,empresa,fuente,energia_GWh_a,demandaArea_MW,capacidadArea_MW,aporteMax,aporteMed,aporteMin,costoOperativo,factorEmision,factorEmisionAnterior
P1,G1,Viento,420,891.40,375,1,1,1,1,0,
P2,G2,Biomasa,400,264.49,0,1,1,1,1,0,
P3,G3,Viento,350,891.40,375,1,1,1,1,0,
P4,G4,Rad Solar,185,891.40,375,0,1,0,1,0,
""",
    "generacionBase": """\
fuente,energia_GWh
Agua,235496.93
Gas,54134.71
Carbón,25116.57
Bagazo,2497.98
Acpm,2792.92
Combustóleo,1311.15
Viento,249.76
Querosene,221.30
Mezcla Gas,104.39
Gas Ni,61.45
Biomasa,3.82
Biogás,7.57
Rad Solar,4.81
""",
    "seriesRecurso": """\
mes,macrocuenca,P1,P2,P3,P4
1,3841.67,487.09,40.30,467.41,184.18
2,4011.78,466.93,43.20,427.80,183.10
3,4487.23,513.78,48.30,434.11,214.67
4,6347.05,487.13,46.00,377.37,193.87
5,6981.23,507.44,40.60,401.68,189.73
6,5388.23,562.38,35.20,430.33,205.27
7,5097.40,591.82,42.70,464.79,198.35
8,4757.77,493.33,38.80,346.69,201.53
9,4108.78,397.85,37.50,252.66,193.26
10,5208.02,316.44,36.10,198.60,177.16
11,6418.48,329.43,29.60,243.05,157.52
12,5464.27,475.76,27.30,386.15,170.65
""",
}

# The offers of UPME's example workbook for CLPE 02-2019.
UPME = {
    "ofertasVenta": """\
nombre,ID_oferta,bloque,numPaquetesMax,numPaquetesMin,precio_COP_kWh,simultanea,excluyente,dependiente,ordenLlegada
EOLICO 1,V001,B1,61,30,114.88,,,,1
EOLICO 1,V002,B2,61,30,124.88,V001,,,2
EOLICO 1,V003,B3,61,30,134.88,V002,,,3
SOLAR 1,V004,B2,118,59,144.81,,,,4
EOLICO 2,V005,B1,25,12,149.89,,,,5
EOLICO 2,V006,B2,25,12,159.89,V005,,,6
EOLICO 2,V007,B3,25,12,169.89,V006,,,7
""",
    "ofertasCompra": """\
nombre,ID_oferta,energiaMax_MWh_d,precio_COP_kWh,ordenLlegada
COMERCIALIZADOR 21,C021,376.000,144.00,21
COMERCIALIZADOR 1,C001,43.170,142.94,1
COMERCIALIZADOR 5,C005,780.840,141.00,5
COMERCIALIZADOR 15,C015,526.000,141.00,15
""",
}

# Invented.
DEMAND = {
    "demandaRegulada": """\
nombre,penultimo_MWh_d,ultimo_MWh_d
COMERCIALIZADOR 21,9000.000,9400.000
COMERCIALIZADOR 1,20000.000,21000.000
COMERCIALIZADOR 5,30000.000,31000.000
COMERCIALIZADOR 15,25000.000,26000.000
COMERCIALIZADOR 30,11000.000,11800.000
COMERCIALIZADOR 31,700.000,800.000
""",
}

# Invented, but for Mc, which is XM's.
TARIFF = """\
comercializador,mercado,mes,DCR,Cc,CLP,Pc,Mc,alpha,PSA,guarantee_cost,guarantee_refund,Qagd,Pb,AJ,G_transitorio
ORDINARIO,M1,2022-02,100000000,70000000,10000000,250,264.1477,0.6,190,40000000,0,0.01,290,0,2.5
SIN CONTRATOS,M1,2022-02,50000000,0,0,0,264.1477,0.6,0,0,0,0,290,0,0
SOBRECONTRATADO,M1,2022-03,100000000,95000000,15000000,255,272.7222,0.6,195,0,0,0.02,400,0,5
CUG Y DEVOLUCION,M1,2022-04,20000000,12000000,4000000,260,277.2402,0.25,200,65000000,300000000,0,227,-1.5,0
"""

# Invented. files/invented.xls and .ods are this book as LibreOffice saves it; files/broken-cap.* are
# the same with =1/0 for the average cap.
INVENTED = {
    "bloques": "bloques,pi,pf\nDía,7,18\nNoche,19,24\n",
    "ofertasVenta": """\
nombre,ID_oferta,bloque,numPaquetesMax,numPaquetesMin,precio_COP_kWh,simultanea,excluyente,dependiente,ordenLlegada
Eólica Ñandú,V1,Día,1200,30,114.88,,,,1
Eólica Ñandú,V2,Noche,40,,124.5,V1,,,2
Solar Río,V3,Día,25,25,99.07,,,,3
""",
    "ofertasCompra": """\
nombre,ID_oferta,energiaMax_MWh_d,precio_COP_kWh,ordenLlegada
Energía Andina,C1,1376.125,144.25,1
Luz del Caribe,21,43.170,142.94,2
""",
    "EJECUTAR": """\
,MODELO,,,,,,,,,,,,,optimizadores
,TAMAÑO PAQUETE MWh,,,0.25,,Tope Máximo Promedio $/kWh,,,160.5,,,,,cbc
,,,,,,DEMANDA OBJETIVO MWh-dia,,,1050.5,,,,,
,,,,,,Tope Máximo Individual  $/kWh,,,,,,,,gams
""",
}


def cells(text):
    return list(csv.reader(io.StringIO(text)))


def save_folder(folder, book):
    folder.mkdir(exist_ok=True)
    for name, content in book.items():
        (folder / f"{name}.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def save_workbook(path, book, change=None):
    """Figures become number cells. `change` gets the XlsxWriter workbook before it is closed."""
    with xlsxwriter.Workbook(path, {"strings_to_numbers": True}) as workbook:
        for name, text in book.items():
            sheet = workbook.add_worksheet(name)
            for index, row in enumerate(cells(text)):
                sheet.write_row(index, 0, row)
        if change:
            change(workbook)
    return path


def edited(book, sheet, old, new):
    assert old in book[sheet]
    return {**book, sheet: book[sheet].replace(old, new)}


def faults_of(read):
    with pytest.raises(BadInput) as caught:
        read()
    return caught.value.faults
