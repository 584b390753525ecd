"""The results workbook. Its first six sheets keep the layout of UPME's `SubastaCLPE_salidas.xlsx`.

Programs read its names, headings and labels, so those are Spanish for every reader. Sentences are translated.
"""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Any, get_args

from messages import _, name_of
from rules.allocation import allocate_award, bought_by_buyer
from rules.clearing import Award, describe
from rules.competition import Competition, ConditionName
from rules.complementary import Complementary
from rules.offers import Book, Limits, LinkKind, Product
from sheets.writer.results_chart import write_chart
from sheets.writer.results_complementary import write_complementary
from sheets.writer.results_contracts import awarded_offer_ids, buyers_by_merit, write_asic_table, write_matrix
from sheets.writer.workbook import CENTS, FOUR_PLACES, PERCENT, WHOLE, Datum, Heading, Writer, line_count

MAX_CONTRACT_LINES = 20_000
_MAX_BUYER_COLUMNS = 16_000
_MAX_MATRIX_CELLS = 1_000_000
_UNIT: dict[Product, str] = {"blocks": "kWh-d", "annual": "kWh-año"}
_PRICES = [Heading("PRECIO (COP/kWh)", CENTS), Heading("DESEMPATE (COP/kWh)", CENTS)]
# UPME's cells run to 100, so the sign is only shown after them.
_PERCENTAGE = Heading("PORCENTAJE ASIGNACIÓN %", '0.00"%"')
_CONDITIONS: dict[ConditionName, str] = {
    "min_sellers": "Mínimo de vendedores",
    "min_buyers": "Mínimo de compradores",
    "max_seller_share": "Participación máxima de un vendedor",
    "max_hhi": "Índice Herfindahl-Hirschman máximo",
}


class TooManyAllocations(ValueError):
    """The seller-by-buyer sheets would be too large for a spreadsheet to open."""


def results_workbook(
    book: Book,
    limits: Limits,
    award: Award,
    complementary: Complementary | None = None,
    competition: Competition | None = None,
    *,
    allocations: bool = True,
) -> bytes:
    """It shows every offer's price, the losers' too. Without `allocations` it has no contract sheets."""
    if allocations:
        _check_size(book, award, complementary)
    writer, unit = Writer(), _UNIT[book.product]
    summary = writer.sheet("resumen")
    last_row = _write_summary(writer, summary, book, limits, award, complementary)
    if competition:
        last_row = _write_verdict(writer, summary, last_row + 2, competition)
    _write_sales(writer, book, award)
    _write_purchases(writer, book, award)
    if chart := write_chart(writer, book, limits, award, unit):
        summary.insert_chart(last_row + 2, 0, chart)
        summary.fit_to_pages(1, 1)
    if allocations:
        write_matrix(writer, book, award)
        write_asic_table(
            writer, "contratosASIC", book, allocate_award(book, award), awarded_offer_ids(book, award)
        )
    _write_reasons(writer, book, award)
    if competition:
        _write_competition(writer, competition)
    if complementary and complementary.retailers:
        write_complementary(writer, book, complementary, unit)
    if allocations and complementary and complementary.allocations:
        retailers = {share.retailer: share.retailer for share in complementary.retailers}
        write_asic_table(writer, "complementarioASIC", book, complementary.allocations, retailers)
    return writer.finish()


def _check_size(book: Book, award: Award, complementary: Complementary | None) -> None:
    sales, columns = sum(bool(outcome.energy) for outcome in award.sales), len(buyers_by_merit(book))
    lines = sales * len(bought_by_buyer(book, award)) + (
        len(complementary.allocations) if complementary else 0
    )
    if lines > MAX_CONTRACT_LINES or columns > _MAX_BUYER_COLUMNS or sales * columns > _MAX_MATRIX_CELLS:
        raise TooManyAllocations(
            _(
                "{lines} contract lines for {buyers} buyers are too many for a workbook",
                lines=Decimal(lines),
                buyers=Decimal(columns),
            )
        )


def _write_summary(
    writer: Writer, sheet: Any, book: Book, limits: Limits, award: Award, complementary: Complementary | None
) -> int:
    unit, blocks = _UNIT[book.product], {offer.id: offer.block or "" for offer in book.sales}
    by_block: Counter[str] = Counter()
    for outcome in award.sales:
        by_block[blocks[outcome.offer]] += outcome.energy
    sheet.set_column(0, 0, 46)
    writer.put(sheet, 0, 0, "LA FUNCIÓN OBJETIVO ES [$] = ", writer.style(bold=True))
    writer.put(sheet, 0, 1, award.surplus, writer.style(bold=True, num_format=CENTS))
    row = writer.table(
        sheet,
        [
            Heading("BLOQUE", width=46),
            Heading(f"TOTAL ASIGNADO VENTA {'kWh-bloque' if book.blocks else unit}", WHOLE, 36),
            Heading("PORCENTAJE ASIGNACIÓN", PERCENT, 30),
        ],
        (
            [name or "ANUAL", by_block[name], Fraction(by_block[name], award.energy or 1)]
            for name in [block.name for block in book.blocks] or [""]
        ),
        top=2,
    )
    writer.put(sheet, row + 1, 2, award.energy, writer.style(num_format=WHOLE))  # bought, beside sold
    lines: list[tuple[str, Datum, str]] = [
        (f"TOTAL ASIGNADO {unit}", award.energy, WHOLE),
        (f"DEMANDA OBJETIVO {unit}", limits.target or 0, WHOLE),
        (f"DEMANDA SIN ATENDER {unit}", max(0, (limits.target or 0) - award.energy), WHOLE),
        ("", None, WHOLE),
        ("PRECIO PONDERADO DE VENTA $/kWh", award.average_price, FOUR_PLACES),
        ("PRECIO TOPE PROMEDIO $/kWh", limits.cap_average, CENTS),
        ("PRECIO TOPE INDIVIDUAL $/kWh", limits.cap_individual, CENTS),
    ]
    if complementary:
        lines += [
            ("", None, WHOLE),
            ("MECANISMO COMPLEMENTARIO", name_of(complementary.outcome, "complementary"), "General"),
            (f"ASIGNADO POR EL MECANISMO {unit}", sum(sale.energy for sale in complementary.sales), WHOLE),
        ]
    for index, (label, value, number_format) in enumerate(lines, start=row + 1):
        writer.put(sheet, index, 0, label, writer.style(bold=True))
        writer.put(
            sheet, index, 1, value, writer.style(num_format=number_format, align="right", text_wrap=True)
        )
        sheet.set_row(index, 15 * line_count(value, 36))
    return row + len(lines)


def _write_verdict(writer: Writer, sheet: Any, row: int, competition: Competition) -> int:
    writer.put(sheet, row, 0, "CONDICIONES DE COMPETENCIA", writer.style(bold=True))
    if competition.passed:
        writer.put(sheet, row, 1, "SE CUMPLEN", writer.style(align="right"))
        return row
    writer.put(sheet, row, 1, "NO SE CUMPLEN", writer.style(bold=True, font_color="#C00000", align="right"))
    failed = [_CONDITIONS[each.name] for each in competition.conditions if not each.passed]
    for index, condition in enumerate(failed, start=row + 1):
        writer.put(sheet, index, 0, condition, writer.style(indent=1))
        writer.put(sheet, index, 1, "no cumple", writer.style(font_color="#C00000", align="right"))
    warning = _(
        "In a season, a failed condition can void the auction. The sheet competencia has the figures."
    )
    writer.put(sheet, row + len(failed) + 1, 1, warning, writer.style(italic=True, text_wrap=True))
    sheet.set_row(row + len(failed) + 1, 15 * line_count(warning, 36))
    return row + len(failed) + 1


def _write_sales(writer: Writer, book: Book, award: Award) -> None:
    """Ties are broken by rule and no price is adjusted, so DESEMPATE repeats the price."""
    unit = "kWh-b" if book.blocks else _UNIT["annual"]
    offers = {offer.id: offer for offer in book.sales}

    def rows() -> Iterator[list[Datum]]:
        for outcome in award.sales:
            if outcome.energy:
                o, share = (
                    offers[outcome.offer],
                    Fraction(100 * outcome.energy, offers[outcome.offer].maximum),
                )
                links = [
                    o.link.target if o.link and o.link.kind == kind else None for kind in get_args(LinkKind)
                ]
                yield [
                    o.seller,
                    o.id,
                    o.block,
                    o.maximum,
                    o.minimum,
                    o.price,
                    o.price,
                    *links,
                    outcome.energy,
                    share,
                ]

    headings = [
        Heading("GENERADOR", width=26),
        *map(Heading, ("ID_OFE", "BLOQUE")),
        *(Heading(f"ENERGIA_{bound} ({unit})", WHOLE) for bound in ("MAX", "MIN")),
        *_PRICES,
        *map(Heading, ("SIMULTÁNEA", "EXCLUYENTE", "DEPENDIENTE")),
        Heading(f"ASIGNACIÓN ({unit})", WHOLE),
        _PERCENTAGE,
    ]
    writer.table_sheet("asignacionVenta", headings, rows())


def _write_purchases(writer: Writer, book: Book, award: Award) -> None:
    unit = _UNIT[book.product]
    bought = {outcome.offer: outcome.energy for outcome in award.purchases}
    headings = [
        Heading("COMERCIALIZADOR", width=26),
        Heading("ID_OFE"),
        *_PRICES,
        Heading(f"ENERGIA_MAX{'_DIA' if book.blocks else ''} ({unit})", WHOLE, 20),
        Heading(f"ASIGNACIÓN ({unit})", WHOLE),
        _PERCENTAGE,
    ]
    rows: Iterator[list[Datum]] = (
        [o.buyer, o.id, o.price, o.price, o.maximum, bought[o.id], Fraction(100 * bought[o.id], o.maximum)]
        for o in sorted(book.purchases, key=lambda offer: (-offer.price, offer.arrival, offer.id))
        if bought[o.id]
    )
    writer.table_sheet("asignacionCompra", headings, rows)


def _write_reasons(writer: Writer, book: Book, award: Award) -> None:
    unit = _UNIT[book.product]
    sales = {o.id: (o.seller, o.price, o.maximum) for o in book.sales}
    purchases = {o.id: (o.buyer, o.price, o.maximum) for o in book.purchases}
    headings = [
        *(Heading("ID_OFE"), Heading("LADO", width=10), Heading("NOMBRE", width=26), _PRICES[0]),
        *(Heading(f"{label} ({unit})", WHOLE) for label in ("ENERGIA_MAX", "ASIGNACIÓN")),
        *(Heading("CÓDIGO", width=24), Heading("MOTIVO", width=70, wraps=True)),
    ]
    rows: Iterator[list[Datum]] = (
        [outcome.offer, side, *offers[outcome.offer], outcome.energy, outcome.reason, str(describe(outcome))]
        for side, offers, outcomes in (("venta", sales, award.sales), ("compra", purchases, award.purchases))
        for outcome in outcomes
    )
    writer.table_sheet("motivos", headings, rows)


def _write_competition(writer: Writer, competition: Competition) -> None:
    writer.table_sheet(
        "competencia",
        [Heading("CONDICIÓN", width=40), *map(Heading, ("LÍMITE", "VALOR", "CUMPLE"))],
        ([_CONDITIONS[c.name], None, None, "sí" if c.passed else "no"] for c in competition.conditions),
    )
    sheet = writer.workbook.get_worksheet_by_name("competencia")
    for row, condition in enumerate(competition.conditions, start=1):
        style = writer.style(
            num_format={"max_seller_share": PERCENT, "max_hhi": CENTS}.get(condition.name, WHOLE)
        )
        writer.put(sheet, row, 1, condition.limit, style)
        writer.put(sheet, row, 2, condition.value, style)
