"""Where paths through the diagram meet the buyers: the totals of the greatest surplus."""

from collections.abc import Iterator
from typing import NamedTuple

from rules.clearing.deadline import Deadline
from rules.clearing.search.diagram.arcs import Marginal
from rules.clearing.search.diagram.energies import Energies
from rules.clearing.search.diagram.forward import Sets
from rules.clearing.search.fixing import ReducedCostFixing
from rules.clearing.search.lagrangian import LagrangianRelaxation


class Ending(NamedTuple):
    """Paths with this loss and any of these energies are awards, once the marginal offer moves by `move`."""

    surplus: int
    marginal: Marginal
    loss: int
    energies: Energies
    move: int


def best_endings(reached: Sets, fixing: ReducedCostFixing, deadline: Deadline) -> list[Ending]:
    """They may fall short of the surplus sought, and are then awards but not proved the best."""
    relaxation, endings = fixing.relaxation, list[Ending]()
    for (_, marginal), by_loss in reached.items():
        for loss, energies in by_loss.items():
            deadline.spend(len(fixing.steps))
            for step in fixing.steps:
                for totals, move in _candidates(relaxation, step, marginal, loss, energies):
                    energy = totals.most() + move
                    cost = (loss + marginal[0] * move + relaxation.price * energy) // relaxation.scale
                    if energy >= 0 and relaxation.demand.admits(energy, cost):
                        surplus = relaxation.demand.value(energy) - cost
                        endings.append(Ending(surplus, marginal, loss, totals, move))
    best = max((ending.surplus for ending in endings), default=None)
    return [ending for ending in endings if ending.surplus == best]


def _candidates(
    relaxation: LagrangianRelaxation, step: int, marginal: Marginal, loss: int, energies: Energies
) -> Iterator[tuple[Energies, int]]:
    """The best totals for this step of the demand, if there are any, with the marginal offer's move.

    The average is within its ceiling while loss + excess × total + (excess + cost) × move ≤ 0. A marginal
    offer sells all that the step and the ceiling allow, or it would be better off at an end of its range;
    and the less it has to move for that, the better.
    """
    first, last, bid, ceiling, _ = relaxation.step(step)
    excess, (cost, room) = relaxation.price - relaxation.scale * ceiling, marginal
    if not cost:
        if excess > 0:
            last = min(last, -loss // excess)
        elif excess:
            first = max(first, -(loss // excess))
        if first <= last and (totals := energies.within(first, last)):
            gain = relaxation.scale * bid - relaxation.price
            best = totals.most() if gain > 0 else totals.least()
            yield Energies.only(best, energies.unit) if gain else totals, 0
        return
    own_excess = excess + cost
    if cost > 0:
        top = min(last - 1, (-loss - own_excess) // excess) if excess > 0 else last - 1
        totals = energies.within(0, top)
    else:
        totals = energies.within(min(last, -loss // excess) + 1 if own_excess > 0 else last + 1, last + room)
    if totals:
        total = totals.most() if cost > 0 else totals.least()
        move = min(last - total, room)
        if own_excess > 0:
            move = min(move, (-loss - excess * total) // own_excess)
        if move * cost > 0 and abs(move) <= room:
            yield Energies.only(total, energies.unit), move
