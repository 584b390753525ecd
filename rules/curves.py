"""Supply and demand as staircases, for charts. They ignore minimums and links, so they decide nothing."""

from collections.abc import Iterable
from decimal import Decimal

Point = tuple[int, Decimal]


def supply_curve(offers: Iterable[Point]) -> tuple[Point, ...]:
    """From (energy, price) pairs, the corners (cumulative energy, price) of the steps, cheapest first."""
    return _corners(offers, falling=False)


def demand_curve(offers: Iterable[Point]) -> tuple[Point, ...]:
    """As `supply_curve`, dearest first."""
    return _corners(offers, falling=True)


def _corners(offers: Iterable[Point], *, falling: bool) -> tuple[Point, ...]:
    energy_at: dict[Decimal, int] = {}
    for energy, price in offers:
        if energy:
            energy_at[price] = energy_at.get(price, 0) + energy
    corners: list[Point] = []
    total = 0
    for price in sorted(energy_at, reverse=falling):
        corners += [(total, price), (total + energy_at[price], price)]
        total += energy_at[price]
    return tuple(corners)
