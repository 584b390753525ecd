"""The `ofertaGrafico` sheet and the chart of supply and demand that is drawn from it."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any

from rules.clearing import Award
from rules.curves import demand_curve, supply_curve
from rules.offers import Book, Limits
from sheets.writer.workbook import CENTS, WHOLE, Datum, Heading, Writer

_SHEET = "ofertaGrafico"
_FIRST_CURVE_COLUMN = 14
_Points = Sequence[tuple[int, Decimal]]


def _steps(awarded: Iterable[tuple[str, int, Decimal]], *extra: Datum) -> Iterator[list[Datum]]:
    total = 0
    for offer, energy, price in awarded:
        if energy:
            yield [offer, total, price, *extra]
            total += energy
            yield [offer, total, price, *extra]


def _write_awarded_steps(
    writer: Writer, sheet: Any, book: Book, limits: Limits, award: Award, unit: str
) -> None:
    """UPME's own columns: the awarded offers in order of merit."""
    bids = {offer.id: offer.price for offer in book.purchases}
    asks = {offer.id: offer.price for offer in book.sales}
    bought = sorted(((o.offer, o.energy, bids[o.offer]) for o in award.purchases), key=lambda step: -step[2])
    sold = sorted(((o.offer, o.energy, asks[o.offer]) for o in award.sales), key=lambda step: step[2])
    axes = [Heading(f"ACUMULADO ({unit})", WHOLE), Heading("PRECIO (COP/kWh)", CENTS)]
    caps = [Heading("TOPE PROMEDIO", CENTS), Heading("TOPE INDIVIDUAL", CENTS)]
    writer.table(sheet, [Heading("COMPRA ADJUDICADA"), *axes], _steps(bought))
    steps = _steps(sold, limits.cap_average, limits.cap_individual)
    writer.table(sheet, [Heading("VENTA ADJUDICADA"), *axes, *caps], steps, left=5)


def _curves(book: Book, limits: Limits, award: Award) -> list[tuple[str, _Points, str, str]]:
    """Each line's name, points, colour and dash."""
    supply = supply_curve((offer.maximum, offer.price) for offer in book.sales)
    demand = demand_curve((offer.maximum, offer.price) for offer in book.purchases)
    right = max([limits.target or 0, *(energy for energy, _ in (*supply, *demand))])
    prices = [*(price for _, price in (*supply, *demand)), limits.cap_average, limits.cap_individual]
    top = max((price for price in prices if price is not None), default=Decimal(0))

    def upright(energy: int | None) -> _Points:
        return [(energy, Decimal(0)), (energy, top)] if energy else []

    def level(price: Decimal | None) -> _Points:
        return [] if price is None else [(0, price), (right, price)]

    return [
        ("Oferta", supply, "#1F77B4", "solid"),
        ("Demanda", demand, "#E07B00", "solid"),
        ("Energía adjudicada", upright(award.energy), "#2E7D32", "dash"),
        ("Demanda objetivo", upright(limits.target), "#6A3D9A", "dash_dot"),
        ("Tope promedio", level(limits.cap_average), "#7F7F7F", "dash"),
        ("Tope individual", level(limits.cap_individual), "#B71C1C", "square_dot"),
    ]


def write_chart(writer: Writer, book: Book, limits: Limits, award: Award, unit: str) -> Any:
    """Write the sheet, and return the chart, or None if nothing was offered."""
    sheet = writer.sheet(_SHEET)
    _write_awarded_steps(writer, sheet, book, limits, award, unit)
    curves = [curve for curve in _curves(book, limits, award) if curve[1]]
    if not curves:
        return None
    chart = writer.workbook.add_chart({"type": "scatter", "subtype": "straight"})
    for index, (name, points, colour, dash) in enumerate(curves):
        left = _FIRST_CURVE_COLUMN + 2 * index
        headings = [Heading(f"{name} ({unit})", WHOLE), Heading(f"{name} (COP/kWh)", CENTS)]
        last = writer.table(sheet, headings, points, left=left)
        chart.add_series(
            {
                "name": name,
                "categories": [_SHEET, 1, left, last, left],
                "values": [_SHEET, 1, left + 1, last, left + 1],
                "line": {"color": colour, "dash_type": dash, "width": 2.25 if dash == "solid" else 1.25},
            }
        )
    grid = {"visible": True, "line": {"color": "#E0E0E0"}}
    chart.set_title({"name": "Oferta y demanda"})
    chart.set_x_axis({"name": f"Energía ({unit})", "num_format": WHOLE, "min": 0})
    chart.set_y_axis({"name": "Precio (COP/kWh)", "num_format": WHOLE, "min": 0, "major_gridlines": grid})
    chart.set_legend({"position": "bottom"})
    chart.set_size({"width": 820, "height": 440})
    return chart
