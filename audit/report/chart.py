"""The supply and demand curves as an inline SVG. It has no style attribute, so a strict CSP allows it."""

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from html import escape
from typing import NamedTuple

from messages import figure, name_of
from rules.curves import Point

# Small, so that its text stays legible when it is scaled to a phone. Cap its width with `.chart` in CSS.
_WIDTH, _HEIGHT = 400, 300
_LEFT, _RIGHT, _TOP, _BOTTOM = 46, 382, 52, 254
_SUPPLY = 'stroke="#0b62a4" stroke-width="2.5"'
_DEMAND = 'stroke="#c2510a" stroke-width="2.5" stroke-dasharray="7 3"'
_AWARDED = 'stroke="currentColor" stroke-width="1.5" stroke-dasharray="2 3"'


class ChartLabels(NamedTuple):
    """`energy` and `price` title the axes, with their units."""

    title: str
    supply: str
    demand: str
    awarded: str
    energy: str
    price: str


def chart_labels(unit: str = "kWh") -> ChartLabels:
    """In the reader's language."""
    labels = ChartLabels(*(name_of(part, "chart") for part in ChartLabels._fields))
    return labels._replace(energy=f"{labels.energy}, {unit}")


def _ticks(largest: Decimal, most: int) -> list[Decimal]:
    """Round values from zero to `largest` or just above, in at most `most` steps."""
    largest = largest or Decimal(1)
    power = (largest / most).adjusted()
    step = next(s for s in (Decimal(m).scaleb(power) for m in (1, 2, 5, 10)) if s * most >= largest)
    count = next(n for n in range(1, most + 1) if n * step >= largest)
    return [Decimal(format((step * n).normalize(), "f")) for n in range(count + 1)]


def _text(x: float, y: float, anchor: str, content: str) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(content)}</text>'


def _line(points: Sequence[tuple[float, float]], attributes: str) -> str:
    return f'<polyline points="{" ".join(f"{x:.1f},{y:.1f}" for x, y in points)}" fill="none" {attributes}/>'


def _legend(series: Sequence[tuple[str, str]]) -> Iterator[str]:
    for index, (label, attributes) in enumerate(series):
        x = 2 + index * _WIDTH // 3
        yield _line([(x, 10), (x + 22, 10)], attributes) + _text(x + 27, 14, "start", label)


def supply_demand_svg(
    supply: Sequence[Point],
    demand: Sequence[Point],
    labels: ChartLabels | None = None,
    number: Callable[[Decimal], str] = figure,
    *,
    awarded: int | None = None,
    kwh_per_unit: int = 1,
) -> str:
    """From the corners of `rules.curves`. All energy is in kWh, and is shown divided by `kwh_per_unit`."""
    labels, corners = labels or chart_labels(), [*supply, *demand]
    most_energy = Decimal(max([awarded or 0, *(energy for energy, _ in corners)])) / kwh_per_unit
    energies = _ticks(most_energy, 5 if most_energy < 10**6 else 3)
    prices = _ticks(max((price for _, price in corners), default=Decimal(0)), 6)
    left = max(_LEFT, 8 + 7 * max(len(number(price)) for price in prices))
    right = min(_RIGHT, _WIDTH - 4 * len(number(energies[-1])))

    def x(energy: Decimal) -> float:
        return left + (right - left) * float(energy / energies[-1])

    def y(price: Decimal) -> float:
        return _BOTTOM - (_BOTTOM - _TOP) * float(price / prices[-1])

    parts = [
        _text(2, _TOP - 13, "start", labels.price),
        _text((left + right) / 2, 293, "middle", labels.energy),
    ]
    for price in prices:
        grid = f'stroke="currentColor" stroke-opacity="{0.15 if price else 0.7}"'
        parts += [_line([(left, y(price)), (right, y(price))], grid)]
        parts += [_text(left - 6, y(price) + 4, "end", number(price))]
    for energy in energies:
        parts += [_line([(x(energy), _BOTTOM), (x(energy), _BOTTOM + 4)], 'stroke="currentColor"')]
        parts += [_text(x(energy), _BOTTOM + 18, "middle", number(energy))]
    series = []
    for curve, label, name, stroke in (
        (supply, labels.supply, "supply", _SUPPLY),
        (demand, labels.demand, "demand", _DEMAND),
    ):
        if curve:
            series.append((label, f'class="chart-{name}" {stroke}'))
            parts.append(_line([(x(Decimal(e) / kwh_per_unit), y(p)) for e, p in curve], series[-1][1]))
    if awarded:
        series.append((labels.awarded, f'class="chart-awarded" {_AWARDED}'))
        across = x(Decimal(awarded) / kwh_per_unit)
        parts.append(_line([(across, _TOP), (across, _BOTTOM)], series[-1][1]))
    return (
        f'<svg class="chart" viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{escape(labels.title)}"'
        f' font-size="13" fill="currentColor"><title>{escape(labels.title)}</title>'
        f"{''.join([*_legend(series), *parts])}</svg>"
    )
