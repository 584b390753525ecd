"""The greatest surplus, and the most energy that an award with that surplus trades."""

from collections.abc import Callable
from typing import NamedTuple

from rules.clearing.deadline import Deadline
from rules.clearing.market import Market
from rules.clearing.search.core import Core
from rules.clearing.search.curve import Curve, Piece, trim
from rules.clearing.search.fixing import Reduction
from rules.clearing.search.lagrangian import Pricing

FIRST_GAP = 4096  # centavos
FIRST_BEAM = 64
MOST_PIVOTS = 6


class Trade(NamedTuple):
    """A surplus in centavos, with the most and the least energy of the awards that have it."""

    surplus: int
    most_energy: int
    least_energy: int


class _Pivot(NamedTuple):
    offer: int


def best_cases(market: Market, deadline: Deadline) -> list[tuple[Pricing, Trade]]:
    """The cases that hold every award of the greatest surplus. A book with no pivot is a single case."""
    waiting = [Pricing(market, {}, deadline)]
    best: list[tuple[Pricing, Trade]] = []
    floor = 0
    while waiting and waiting[-1].surplus_bound >= floor:
        pricing = waiting.pop()
        found = _best_trade(pricing, floor, deadline)
        if isinstance(found, _Pivot):
            for accepted in (False, True):
                waiting.append(Pricing(market, {**pricing.decided, found.offer: accepted}, deadline))
            waiting.sort(key=lambda case: case.surplus_bound)
        elif found:
            floor = found.surplus
            best.append((pricing, found))
    return [(pricing, trade) for pricing, trade in best if trade.surplus == floor]


def _best_trade(pricing: Pricing, floor: int, deadline: Deadline) -> Trade | _Pivot | None:
    """Ask for a surplus ever further below the bound, because the closer it is, the fewer offers are open.

    A narrow beam finds a good award. Only a search that dropped nothing proves it the best.
    """
    gap, beam = 0, FIRST_BEAM
    while True:
        reduction = Reduction(pricing, max(floor, pricing.surplus_bound - gap))
        if len(pricing.decided) < MOST_PIVOTS and (pivot := reduction.pivot()) is not None:
            return _Pivot(pivot)
        best, complete = _best_from(Core(reduction, deadline), beam)
        if best or reduction.surplus == floor:
            break
        gap = max(FIRST_GAP, 4 * gap)
    while not complete:
        sought = best.surplus if best else floor
        # A much smaller gap is a much smaller search, so the same beam may do.
        gap, before = pricing.surplus_bound - sought, gap
        beam *= 1 if 2 * gap < before else 4
        found, complete = _best_from(Core(Reduction(pricing, sought), deadline), beam)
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
    supply = core.add(core.start, dict(enumerate(core.curves)), [Curve(core.reduction.demand)], beam)
    hopeful = supply.pieces

    def demand(surplus: int, fewest: int = 0, most: int = pricing.demand.most) -> list[Piece]:
        return trim(pricing.demand_pieces(core.reduction.steps, surplus), -most, -fewest, pricing.profit)

    def reaches(surplus: int) -> bool:
        # After a success only higher figures are tried, so the pieces that failed are done with.
        nonlocal hopeful
        buyers = supply._replace(pieces=demand(surplus))
        passed = [piece for piece in hopeful if buyers.completed_by([piece])]
        hopeful = passed or hopeful
        return bool(passed)

    if not reaches(core.reduction.surplus):
        return None, supply.complete
    surplus = largest(core.reduction.surplus, pricing.surplus_bound, reaches)
    best, possible = supply._replace(pieces=hopeful), demand(surplus)
    low, high = -possible[-1][1], -possible[0][0]
    most = largest(low, high, lambda energy: best.completed_by(demand(surplus, fewest=energy)))
    fewest = -largest(-most, -low, lambda minus: best.completed_by(demand(surplus, most=-minus)))
    return Trade(surplus, most, fewest), supply.complete
