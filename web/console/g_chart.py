"""G over time as stacked bars: the geometry that `g_chart.html` draws. Floats here only place pixels."""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from events.views.tariffs import MonthStatement

PARTS = ("bilateral", "auction", "spot", "CUG", "EGP", "other")
_WIDTH, _HEIGHT, _LEFT, _TOP, _BOTTOM = 900, 340, 72, 16, 36
_MOST_LABELS = 6


class MonthParts(NamedTuple):
    """`parts` add up to G, so EGP is negative."""

    month: str
    revision: int
    flags: tuple[str, ...]
    G: Decimal
    parts: dict[str, Decimal]


class Bar(NamedTuple):
    month: str
    part: str
    value: Decimal
    x: float
    y: float
    width: float
    height: float


class Chart(NamedTuple):
    levels: list[tuple[float, Decimal]]
    bars: list[Bar]
    line: str
    labels: list[tuple[float, str]]
    parts: Sequence[str] = PARTS
    width: int = _WIDTH
    height: int = _HEIGHT
    left: int = _LEFT


def month_parts(statements: Sequence[MonthStatement], market: str) -> list[MonthParts]:
    found = []
    for each in statements:
        reported = each.statement.reported
        for figures, computed in zip(reported.markets, each.statement.markets, strict=True):
            if figures.market == market:
                g, other = computed.tariff, (reported.AJ or Decimal()) + (figures.G_transitorio or Decimal())
                parts = dict(zip(PARTS, (g.bilateral, g.auction, g.spot, g.CUG, -g.EGP, other), strict=True))
                found.append(MonthParts(each.month, each.revision, g.flags, g.G, parts))
    return found


def _levels(low: Decimal, high: Decimal) -> list[Decimal]:
    rough = max(high - low, Decimal(1)) / 6
    step = next(size for m in (1, 2, 5, 10) if (size := m * Decimal(10) ** rough.adjusted()) >= rough)
    return [step * n for n in range(math.floor(low / step), max(math.ceil(high / step), 1) + 1)]


def g_chart(months: Sequence[MonthParts]) -> Chart:
    levels = _levels(
        min(sum((v for v in each.parts.values() if v < 0), Decimal()) for each in months),
        max(sum((v for v in each.parts.values() if v > 0), Decimal()) for each in months),
    )
    scale, slot = (_HEIGHT - _TOP - _BOTTOM) / float(levels[-1] - levels[0]), (_WIDTH - _LEFT) / len(months)
    width = round(min(slot * 0.75, 56), 2)

    def y(value: Decimal) -> float:
        return round(_TOP + float(levels[-1] - value) * scale, 1)

    centres = [round(_LEFT + slot * (n + 0.5), 2) for n in range(len(months))]
    bars = []
    for centre, each in zip(centres, months, strict=True):
        reached = {True: Decimal(), False: Decimal()}
        for part, value in each.parts.items():
            start = reached[value > 0]
            end = reached[value > 0] = start + value
            if height := round(abs(y(start) - y(end)), 1):
                left = round(centre - width / 2, 2)
                bars.append(Bar(each.month, part, value, left, y(max(start, end)), width, height))
    every = math.ceil(len(months) / _MOST_LABELS)
    return Chart(
        levels=[(y(level), level) for level in levels],
        bars=bars,
        line=" ".join(f"{centre},{y(each.G)}" for centre, each in zip(centres, months, strict=True)),
        labels=[(centres[n], months[n].month) for n in range((every - 1) // 2, len(months), every)],
    )
