"""Branch and bound, for the greatest surplus and the most energy that an award with that surplus trades.

Nodes are taken best bound first. Unlike the textbook's, the tree is shallow and often just its root: it
branches only on an offer that sways many others, and solves each leaf exactly by dynamic programming. A
node whose bound equals the incumbent is kept, because the tie rules need every optimum.
"""

from collections.abc import Callable
from typing import NamedTuple

from rules.clearing.deadline import Deadline
from rules.clearing.search.core import Core
from rules.clearing.search.curve import Curve, Piece, trim
from rules.clearing.search.fixing import ReducedCostFixing
from rules.clearing.search.lagrangian import LagrangianRelaxation

FIRST_GAP = 4096  # centavos
FIRST_BEAM = 64
MOST_DEPTH = 6


class Trade(NamedTuple):
    """A surplus in centavos, with the most and the least energy of the awards that have it."""

    surplus: int
    most_energy: int
    least_energy: int


class _Branch(NamedTuple):
    offer: int


def optimal_nodes(root: LagrangianRelaxation, deadline: Deadline) -> list[tuple[LagrangianRelaxation, Trade]]:
    """The leaves that between them hold every award of the greatest surplus."""
    open_nodes, market = [root], root.market
    best: list[tuple[LagrangianRelaxation, Trade]] = []
    incumbent = 0
    while open_nodes and open_nodes[-1].surplus_bound >= incumbent:
        relaxation = open_nodes.pop()
        found = _solve_node(relaxation, incumbent, deadline)
        if isinstance(found, _Branch):
            for accepted in (False, True):
                open_nodes.append(
                    LagrangianRelaxation(market, {**relaxation.decided, found.offer: accepted}, deadline)
                )
            open_nodes.sort(key=lambda node: node.surplus_bound)
        elif found:
            incumbent = found.surplus
            best.append((relaxation, found))
    return [(relaxation, trade) for relaxation, trade in best if trade.surplus == incumbent]


def _solve_node(
    relaxation: LagrangianRelaxation, incumbent: int, deadline: Deadline
) -> Trade | _Branch | None:
    """Ask for a surplus ever further below the bound, because the closer it is, the more offers are fixed.

    Beam search finds a good award. Only a pass in which the beam dropped nothing proves it the best.
    """
    gap, beam = 0, FIRST_BEAM
    while True:
        fixing = ReducedCostFixing(relaxation, max(incumbent, relaxation.surplus_bound - gap))
        if len(relaxation.decided) < MOST_DEPTH and (offer := fixing.branching_offer()) is not None:
            return _Branch(offer)
        best, complete = _solve_core(Core(fixing, deadline), beam)
        if best or fixing.surplus == incumbent:
            break
        gap = max(FIRST_GAP, 4 * gap)
    while not complete:
        sought = best.surplus if best else incumbent
        # A much smaller gap is a much smaller search, so the same beam may do.
        gap, before = relaxation.surplus_bound - sought, gap
        beam *= 1 if 2 * gap < before else 4
        found, complete = _solve_core(Core(ReducedCostFixing(relaxation, sought), deadline), beam)
        best = found or best
    return best


def largest(low: int, high: int, holds: Callable[[int], bool]) -> int:
    """Binary search, ends first, for the last figure up to `high` that `holds`, given that `low` does."""
    if low == high or holds(high):
        return high
    high, middle = high - 1, low + 1
    while low < high:
        low, high = (middle, high) if holds(middle) else (low, middle - 1)
        middle = (low + high + 1) // 2
    return low


def _solve_core(core: Core, beam: int) -> tuple[Trade | None, bool]:
    """The best trade with at least the core's surplus, and whether the beam dropped nothing."""
    relaxation = core.relaxation
    supply = core.add(core.start, dict(enumerate(core.curves)), [Curve(core.fixing.demand)], beam)
    surviving = supply.pieces

    def demand(surplus: int, fewest: int = 0, most: int = relaxation.demand.most) -> list[Piece]:
        return trim(relaxation.demand_pieces(core.fixing.steps, surplus), -most, -fewest, relaxation.profit)

    def reaches(surplus: int) -> bool:
        # After a success only higher figures are tried, so the pieces that failed are done with.
        nonlocal surviving
        buyers = supply._replace(pieces=demand(surplus))
        passed = [piece for piece in surviving if buyers.completed_by([piece])]
        surviving = passed or surviving
        return bool(passed)

    if not reaches(core.fixing.surplus):
        return None, supply.complete
    surplus = largest(core.fixing.surplus, relaxation.surplus_bound, reaches)
    best, possible = supply._replace(pieces=surviving), demand(surplus)
    low, high = -possible[-1][1], -possible[0][0]
    most = largest(low, high, lambda energy: best.completed_by(demand(surplus, fewest=energy)))
    fewest = -largest(-most, -low, lambda minus: best.completed_by(demand(surplus, most=-minus)))
    return Trade(surplus, most, fewest), supply.complete
