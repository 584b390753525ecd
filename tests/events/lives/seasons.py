"""Invented seasons in which one project sells to two buyers, short enough to be lived to their end."""

from functools import cache

from tests.events.model import Model
from tests.workflows.invented import one_pair

GRACE_MONTHS = 6
STAGES = {"drafted": "2019-03-02", "signed": "2019-03-21", "posted": "2019-12-20"}
_RULES = f"[rules.contracts]\nterm_years = 2\n[rules.guarantees]\nstartup_grace_months = {GRACE_MONTHS}\n"
_APPLICANTS = (
    "nombre,rol,empresa,energia_GWh_a,capacidad_MW,faseRegistro,fechaOperacion,patrimonio_COP\n"
    "P1,vendedor,G1,87.60,30,2,2019-12-01,9000000000\nC1,comprador,,60,,,,\nC2,comprador,,30,,,,\n"
)
_BOOKS = {
    "annual": {
        "ofertasCompra": "nombre,ID_oferta,energiaMax_GWh_a,precio_COP_kWh,ordenLlegada\n"
        "C1,C1,58.40,200,1\nC2,C2,29.20,190,2\n"
    },
    "blocks": {
        "ofertasCompra": "nombre,ID_oferta,energiaMax_MWh_d,precio_COP_kWh,ordenLlegada\n"
        "C1,C1,120,200,1\nC2,C2,50,190,2\n",
        "ofertasVenta": "nombre,ID_oferta,bloque,numPaquetesMax,numPaquetesMin,precio_COP_kWh,"
        "simultanea,excluyente,dependiente,ordenLlegada\n"
        "P1,V1,B1,20,1,90,,,,1\nP1,V2,B2,20,1,110,,,,2\n",
    },
}
PRODUCTS = tuple(_BOOKS)


@cache
def played(product, strict, stage):
    """Shared: copy it before acting on it."""
    replace = dict.fromkeys(("format = 1", "format = 2"), f"format = {2 if strict else 1}")
    rules = _RULES
    if product == "blocks":
        replace |= {'"clpe-2018"': '"clpe-2019"', "max_hhi = 10000\n": ""}
        rules += "[rules.product]\nscored = true\n"
    model = Model(**one_pair(rules, replace, postulantes=_APPLICANTS, **_BOOKS[product]))
    model.play(STAGES[stage], without=("operation/", "report/"))
    assert len(model.season.contracts) == 2
    return model
