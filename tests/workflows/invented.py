"""Invented changes to the ministry's example."""

GAP = {
    "toml": "[limits]\ntarget = 1300\ncap_individual = 250",
    "replace": {"P4,V4,185,135": "P4,V4,185,210"},
    "demandaRegulada": "nombre,penultimo_GWh_a,ultimo_GWh_a\n"
    "C1,2000,2000\nC2,3000,3000\nC3,4000,4000\nC4,1000,1000\nC5,3000,3000\n",
}

INPUTS = "comercializador,mercado,mes,DCR,Cc,Pc,Mc,alpha,Qagd,Pb,AJ,G_transitorio\n"


def twists(*rows):
    return "nombre,novedad,documento,fecha\n" + "".join(
        row + "," * (3 - row.count(",")) + "\n" for row in rows
    )


def indices(first_year, last_year):
    """IPP is 100 in the award month, February of the first year, and 110 after it. CERE is 60."""
    months = [f"{year}-{month:02d}" for year in range(first_year, last_year + 1) for month in range(1, 13)]
    return "mes,IPP,CERE\n" + "".join(
        f"{month},{110 if month > months[1] else 100},60\n" for month in months[1:]
    )


def one_pair(toml="", replace=None, **sheets):
    """Round figures, to check by hand: P1 sells C1 87.6 GWh a year, 10,000 kWh an hour, at 100 COP/kWh.

    Indexed, that is 170 COP/kWh. A year is worth 14,892 million COP, and 30% of it is 4,467.6 million.
    """
    return {
        "toml": "carry_inputs_forward = true\n"
        "[rules.competition]\nmin_sellers = 1\nmin_buyers = 1\nmax_seller_share = 1\nmax_hhi = 10000\n"
        + toml,
        "replace": replace,
        "postulantes": "nombre,rol,empresa,energia_GWh_a,capacidad_MW,faseRegistro,fechaOperacion,"
        "patrimonio_COP\n"
        "P1,vendedor,G1,87.60,30,2,2019-12-01,9000000000\nC1,comprador,,87.60,,,,\n",
        "ofertasVenta": "nombre,ID_oferta,energiaMax_GWh_a,precio_COP_kWh,ordenLlegada\nP1,V1,87.60,100,1\n",
        "ofertasCompra": "nombre,ID_oferta,energiaMax_GWh_a,precio_COP_kWh,ordenLlegada\nC1,C1,87.60,200,1\n",
        "indices": indices(2019, 2022),
        "traslado": INPUTS
        + "".join(f"{name},M1,2019-02,100000000,50000000,200,200,0.5,0,300,0,0\n" for name in ("C1", "C9")),
        **sheets,
    }
