"""The seller-by-buyer sheets of the results workbook: the pro rata matrix and ASIC's 24-hour table."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from rules.allocation import Allocation, bought_by_buyer
from rules.clearing import Award
from rules.offers import Book
from sheets.writer.workbook import CENTS, Datum, Heading, Writer

_HOURS = range(1, 25)


def buyers_by_merit(book: Book) -> list[str]:
    offers = sorted(book.purchases, key=lambda offer: (-offer.price, offer.arrival, offer.id))
    return list(dict.fromkeys(offer.buyer for offer in offers))


def write_matrix(writer: Writer, book: Book, award: Award) -> None:
    """Unrounded, as UPME's is, so that each row adds up to its offer's award."""
    buyers, bought = buyers_by_merit(book), bought_by_buyer(book, award)
    offers = {offer.id: offer for offer in book.sales}
    headings = [Heading("VENDEDOR", width=26), Heading("ID_OFE"), Heading("BLOQUE")]
    rows: Iterator[list[Datum]] = (
        [
            offers[sale.offer].seller,
            sale.offer,
            offers[sale.offer].block,
            *(Fraction(sale.energy * bought.get(buyer, 0), award.energy) for buyer in buyers),
        ]
        for sale in award.sales
        if sale.energy
    )
    writer.table_sheet("asignacionContratos", [*headings, *(Heading(b, CENTS, 23) for b in buyers)], rows)


def awarded_offer_ids(book: Book, award: Award) -> dict[str, str]:
    """UPME's table names a buyer by its offer. One with several awarded offers gets them joined by "+"."""
    buyers = {offer.id: offer.buyer for offer in book.purchases}
    ids: dict[str, list[str]] = {buyer: [] for buyer in buyers_by_merit(book)}
    for outcome in award.purchases:
        if outcome.energy:
            ids[buyers[outcome.offer]].append(outcome.offer)
    return {buyer: "+".join(own) for buyer, own in ids.items()}


def write_asic_table(
    writer: Writer, name: str, book: Book, lines: Sequence[Allocation], labels: Mapping[str, str]
) -> None:
    """kWh and then COP/kWh for each hour of the day. `labels` names the buyers and gives their order."""
    hours = {block.name: range(block.first_hour, block.last_hour + 1) for block in book.blocks}
    rank = {buyer: place for place, buyer in enumerate(labels)}
    ordered = sorted(lines, key=lambda line: rank[line.buyer])

    def rows() -> Iterator[list[Datum]]:
        for concept in ("CANTIDAD", "PRECIO"):
            for line in ordered:
                value = line.hourly_kwh if concept == "CANTIDAD" else line.price
                supplied = _HOURS if line.block is None else hours[line.block]
                yield [
                    labels[line.buyer],
                    line.sale if line.block is None else f"('{line.sale}', '{line.block}')",
                    concept,
                    *(value if hour in supplied else 0 for hour in _HOURS),
                    line.buyer,
                    line.seller,
                    line.leap_hourly_kwh if concept == "CANTIDAD" else None,
                ]

    headings = [
        *(Heading(label, width=22) for label in ("COMPRADOR", "VENDEDOR")),
        Heading("CONCEPTO", width=12),
        *(Heading(hour, CENTS, 12) for hour in _HOURS),
        *(Heading(label, width=26) for label in ("COMERCIALIZADOR", "GENERADOR")),
        Heading("CANTIDAD EN AÑO BISIESTO" if book.product == "annual" else "", CENTS),
    ]
    writer.table_sheet(name, headings, rows())
