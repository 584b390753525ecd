"""The supply and demand chart, in the reader's language."""

from collections.abc import Iterable

from markupsafe import Markup

from audit.report.chart import ChartLabels, supply_demand_svg
from events.views.bids import AwardView
from messages import name_of
from rules.curves import Point, demand_curve, supply_curve
from rules.offers import KWH_PER_BOOK_UNIT, Product
from rules.results import Results
from web.console.formats import figure


def _chart(sales: Iterable[Point], purchases: Iterable[Point], awarded: int, product: Product) -> Markup:
    names = {part: name_of(part, "chart") for part in ChartLabels._fields}
    names["energy"] += f", {name_of(product, 'unit')}"
    svg = supply_demand_svg(
        supply_curve(sales),
        demand_curve(purchases),
        ChartLabels(**names),
        figure,
        awarded=awarded,
        kwh_per_unit=KWH_PER_BOOK_UNIT[product],
    )
    return Markup(svg)  # it holds figures and our own labels, escaped


def published_chart(results: Results, product: Product) -> Markup:
    sales = ((each.energy, each.price) for each in results.sales if each.mechanism == "auction")
    purchases = ((each.energy, each.price) for each in results.demand_steps)
    return _chart(sales, purchases, results.energy, product)


def book_chart(opened: AwardView) -> Markup:
    sales = ((each.maximum, each.price) for each in opened.book.sales)
    purchases = ((each.maximum, each.price) for each in opened.book.purchases)
    return _chart(sales, purchases, opened.award.energy if opened.award else 0, opened.book.product)
