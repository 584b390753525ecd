"""The complementary mechanism's sheets in the results workbook."""

from collections.abc import Iterator

from rules.clearing.selection import UnselectedReason
from rules.complementary import Complementary, ComplementaryOutcome
from rules.offers import Book
from sheets.writer.workbook import CENTS, WHOLE, Datum, Heading, Writer

OUTCOMES: dict[ComplementaryOutcome, str] = {
    "assigned": "Asignó energía",
    "no_target": "No hay demanda objetivo",
    "no_gap": "La subasta cubrió la demanda objetivo",
    "no_demand": "No hay demanda regulada",
    "no_retailer_short": "Ningún comercializador tiene faltante",
    "no_offer_fits": "Ninguna oferta cabe en el faltante",
}
_REASONS: dict[UnselectedReason, str] = {
    "already_awarded": "Ya fue adjudicada en la subasta.",
    "no_energy_offered": "Su máximo es cero.",
    "above_cap": "Su precio supera el tope individual.",
    "partner_not_candidate": "Es simultánea con una oferta que no es candidata.",
    "link_excluded": "Es excluyente con una oferta aceptada o de su mismo grupo.",
    "link_not_accepted": "Su vínculo exige una oferta que no fue aceptada.",
    "gap_filled": "El faltante ya estaba cubierto.",
    "minimum_did_not_fit": "Su mínimo no cupo en el faltante.",
}


def write_complementary(writer: Writer, book: Book, result: Complementary, unit: str) -> None:
    offers = {offer.id: offer for offer in book.sales}

    def named(offer_id: str) -> list[Datum]:
        offer = offers[offer_id]
        return [offer.seller, offer.id, offer.block, offer.price]

    def sales() -> Iterator[list[Datum]]:
        for taken in result.sales:
            yield [*named(taken.offer), taken.energy, None, f"Seleccionada en el paso {taken.step}."]
        for left in result.unselected:
            yield [*named(left.offer), 0, left.linked, _REASONS[left.reason]]

    assigned = f"ASIGNACIÓN ({unit})"
    writer.table_sheet(
        "complementarioVenta",
        [
            Heading("GENERADOR", width=26),
            Heading("ID_OFE"),
            Heading("BLOQUE"),
            Heading("PRECIO (COP/kWh)", CENTS),
            Heading(assigned, WHOLE),
            Heading("OFERTA VINCULADA"),
            Heading("MOTIVO", width=60),
        ],
        sales(),
    )
    writer.table_sheet(
        "complementarioCompra",
        [
            Heading("COMERCIALIZADOR", width=26),
            Heading("CUBIERTO POR EL MECANISMO"),
            Heading(f"FALTANTE ({unit})", CENTS, 20),
            Heading(assigned, CENTS, 20),
        ],
        ([x.retailer, "sí" if x.covered else "no", x.shortfall, x.energy] for x in result.retailers),
    )
