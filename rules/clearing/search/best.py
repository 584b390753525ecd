"""The greatest surplus, and the most energy that an award with that surplus trades."""

from collections.abc import Callable
from typing import NamedTuple

from rules.clearing.deadline import Deadline
from rules.clearing.search.core import Core
from rules.clearing.search.curve import Curve, Piece, trim
from rules.clearing.search.pricing import Pricing

FIRST_GAP = 4096  # centavos
FIRST_BEAM = 64


class Trade(NamedTuple):
    """A surplus in centavos, with the most and the least energy of the awards that have it."""

    surplus: int
    most_energy: int
    least_energy: int


def best_trade(pricing: Pricing, deadline: Deadline) -> Trade:
    """Ask for a surplus ever further below the bound, because the closer it is, the fewer offers are open.

    A narrow beam finds a good award. Only a search that dropped nothing proves it the best.
    """
    gap, beam = 0, FIRST_BEAM
    while True:
        sought = max(0, pricing.surplus_bound - gap)
        found, complete = _best_from(Core(pricing, sought, deadline), beam)
        if found or not sought:
            break
        gap = max(FIRST_GAP, 4 * gap)
    best = found or Trade(0, 0, 0)
    while not complete:
        # A much smaller gap is a much smaller search, so the same beam may do.
        gap, before = pricing.surplus_bound - best.surplus, gap
        beam *= 1 if 2 * gap < before else 4
        found, complete = _best_from(Core(pricing, best.surplus, deadline), beam)
        best = found or best
    return best


def largest(low: int, high: int, holds: Callable[[int], bool]) -> int:
    """The last figure up to `high` that `holds`, given that `low` does. The two ends are the likeliest."""
    if low == high or holds(high):
        return high
    high, middle = high - 1, low + 1
    while low < high:
        low, high = (middle, high) if holds(middle) else (low, middle - 1)
        middle = (low + high + 1) // 2
    return low


def _best_from(core: Core, beam: int) -> tuple[Trade | None, bool]:
    """The best trade with at least the core's surplus, and whether the beam dropped nothing."""
    pricing = core.pricing
    supply = core.add(core.start, dict(enumerate(core.curves)), [Curve(core.demand)], beam)
    hopeful = supply.pieces

    def demand(surplus: int, fewest: int = 0, most: int = pricing.demand.most) -> list[Piece]:
        return trim(pricing.demand_pieces(core.steps, surplus), -most, -fewest, pricing.profit)

    def reaches(surplus: int) -> bool:
        # After a success only higher figures are tried, so the pieces that failed are done with.
        nonlocal hopeful
        buyers = supply._replace(pieces=demand(surplus))
        passed = [piece for piece in hopeful if buyers.completed_by([piece])]
        hopeful = passed or hopeful
        return bool(passed)

    if not reaches(core.surplus):
        return None, supply.complete
    surplus = largest(core.surplus, pricing.surplus_bound, reaches)
    best, possible = supply._replace(pieces=hopeful), demand(surplus)
    low, high = -possible[-1][1], -possible[0][0]
    most = largest(low, high, lambda energy: best.completed_by(demand(surplus, fewest=energy)))
    fewest = -largest(-most, -low, lambda minus: best.completed_by(demand(surplus, most=-minus)))
    return Trade(surplus, most, fewest), supply.complete
