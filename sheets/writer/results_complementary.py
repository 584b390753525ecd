"""The complementary mechanism's sheets in the results workbook."""

from collections.abc import Iterator

from messages import _, name_of
from rules.complementary import Complementary
from rules.offers import Book
from sheets.writer.workbook import CENTS, WHOLE, Datum, Heading, Writer


def write_complementary(writer: Writer, book: Book, result: Complementary, unit: str) -> None:
    offers = {offer.id: offer for offer in book.sales}

    def named(offer_id: str) -> list[Datum]:
        offer = offers[offer_id]
        return [offer.seller, offer.id, offer.block, offer.price]

    def sales() -> Iterator[list[Datum]]:
        for taken in result.sales:
            yield [*named(taken.offer), taken.energy, None, _("Selected at step {step}.", step=taken.step)]
        for left in result.unselected:
            reason = _("Not selected: {reason}", reason=name_of(left.reason, "unselected"))
            yield [*named(left.offer), 0, left.linked, reason]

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
            Heading("MOTIVO", width=60, wraps=True),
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
