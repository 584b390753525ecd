"""The sheets that each template has. Their columns are the ones that the readers declare."""

from dataclasses import replace

from rules.offers import Product
from sheets.inputs import auction, scoring
from sheets.inputs.names import SHEET_NAMES
from sheets.inputs.offers import ENERGY_PLACES, bid_spec, purchases_spec, sales_spec
from sheets.inputs.parameters import PACKAGE, PARAMETERS, TARGET, label_units
from sheets.inputs.participants import APPLICANTS, DEVIATIONS
from sheets.inputs.tariff import INDICES, REPORTED_TERMS, TERMS, tariff_spec
from sheets.reader.spec import Column, SheetSpec

_CLEAR = ("ofertasVenta", "ofertasCompra", "EJECUTAR", "bloques", "proyectosGeneracion", "demandaRegulada")
_SCORE = ("proyectosGeneracion", "generacionBase", "seriesRecurso")
_BOOKS = ("clear", "score", "tariff", "sale-bid", "scored-bid", "purchase-bid", "tariff-inputs")
TEMPLATE_NAMES = (*_BOOKS, *SHEET_NAMES)


def _parameters(product: Product) -> SheetSpec:
    """Its labels stand as columns."""
    places = {PACKAGE: 3, TARGET: ENERGY_PLACES[product]}
    labels = [
        Column(label, "decimal", required=False, unit=unit, places=places.get(label, 2))
        for label, unit in label_units(product).items()
        if label != PACKAGE or product == "blocks"
    ]
    return replace(PARAMETERS, columns=labels)


def template_sheets(name: str, product: Product) -> list[SheetSpec]:
    """`name` is one of TEMPLATE_NAMES."""
    company = auction.PROJECTS.columns[1]
    first, *technical = scoring.PROJECTS.columns
    specs = (
        sales_spec(product),
        purchases_spec(product),
        _parameters(product),
        auction.BLOCKS,
        auction.demand_spec("MWh_d" if product == "blocks" else "GWh_a"),
        replace(scoring.PROJECTS, columns=[first, company, *technical]),
        scoring.GENERATION,
        scoring.series_spec(),
        tariff_spec(TERMS, blank_allowed=False),
        INDICES,
        APPLICANTS,
        DEVIATIONS,
    )
    sheets = {spec.name: spec for spec in specs}
    score = [(sheets | {scoring.PROJECTS.name: scoring.PROJECTS})[each] for each in _SCORE]
    clear = sheets | {auction.PROJECTS.name: auction.PROJECTS}
    books = {
        "clear": [clear[each] for each in _CLEAR if each != "bloques" or product == "blocks"],
        "score": score,
        "tariff": [sheets["traslado"]],
        "sale-bid": [bid_spec("seller", product)],
        "scored-bid": [bid_spec("seller", product), *score],
        "purchase-bid": [bid_spec("buyer", product)],
        "tariff-inputs": [tariff_spec(REPORTED_TERMS, blank_allowed=True)],
    }
    return books.get(name) or [sheets[name]]
