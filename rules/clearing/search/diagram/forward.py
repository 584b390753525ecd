"""Dynamic programming along the diagram: the least loss at which each energy reaches each node.

Energies of equal loss are one set. Tied offers add no loss, so however many totals they make, that is cheap.
Where the losses are many and their sets small, a layer is worked as `points`.
"""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeVar

from rules.clearing.deadline import Deadline
from rules.clearing.search.diagram.arcs import NO_MARGINAL, Arc, Diagram, Marginal
from rules.clearing.search.diagram.energies import Energies
from rules.clearing.search.diagram.room import Room

if TYPE_CHECKING:
    from rules.clearing.search.diagram.points import Points

MANY_LOSSES = 10  # at a node, on average
_SMALL_SET = 100
_WIDEST_BUDGET = 1 << 58  # a few of them add up within 64 bits

State = tuple[int, Marginal]  # a node, and the marginal offer on the way to it
Sets = dict[State, dict[int, Energies]]
_Row = TypeVar("_Row")


class ByLoss(Protocol):
    def get(self, loss: int, /) -> Energies | None: ...


class Reach(NamedTuple):
    """What reaches each layer, and the end, on a path that might become an award of the surplus sought."""

    layers: list[Mapping[State, ByLoss]]
    end: Sets


def reach(diagram: Diagram, deadline: Deadline, room: Room, most_work: int | None) -> Reach | None:
    """None if it takes more than `most_work`."""
    sets = {(0, NO_MARGINAL): {diagram.fixed_loss: Energies.only(diagram.fixed_energy, diagram.unit)}}
    points: dict[State, Points] = {}
    layers: list[Mapping[State, ByLoss]] = []
    start = deadline.work
    for layer, nodes in enumerate(diagram.arcs):
        layers.append(points or sets)
        if any(arc.low < arc.high for arcs in nodes for arc in arcs):
            sets, points = sets or _as_sets(points, deadline, Room(room.taken)), {}
        elif diagram.fixing.budget < _WIDEST_BUDGET and _is_scattered(sets):
            sets, points = {}, _as_points(sets, diagram.unit, deadline)
        if points:
            points = _next_points(points, diagram, layer, deadline, room)
        else:
            sets = _next_sets(sets, diagram, layer, deadline, Room(room.taken))
            sets = _pruned(sets, diagram, layer + 1, deadline, room)
        if most_work is not None and deadline.work - start > most_work:
            return None
    return Reach(layers, sets or _as_sets(points, deadline, room))


def _moves(
    rows: Mapping[State, _Row], diagram: Diagram, layer: int
) -> Iterator[tuple[_Row, Arc, State, int]]:
    """Each row with each arc that it may take, the state that this leads to, and the most loss there."""
    for (node, marginal), row in rows.items():
        for arc in diagram.arcs[layer][node]:
            after, most = arc.marginal_after(marginal), diagram.most_loss(layer + 1, arc.node)
            if after is not None and most is not None:
                yield row, arc, (arc.node, after), most


def _next_sets(before: Sets, diagram: Diagram, layer: int, deadline: Deadline, room: Room) -> Sets:
    reached: Sets = {}
    for by_loss, (_, low, high, added, _), state, most in _moves(before, diagram, layer):
        deadline.spend(len(by_loss))
        into = reached.setdefault(state, {})
        for loss, energies in by_loss.items():
            loss += added
            if loss > most:
                break
            moved = energies.plus(low, high) if high else energies
            into[loss] = moved = into[loss] | moved if loss in into else moved
            room.take(moved.size())
    return reached


def _pruned(reached: Sets, diagram: Diagram, layer: int, deadline: Deadline, room: Room) -> Sets:
    """Keep each energy at its least loss only, and only within the bounds. Losses come out in order."""
    kept: Sets = {}
    for state, by_loss in reached.items():
        if not by_loss:
            continue
        limits, seen, best = diagram.limits(layer, *state), None, {}
        for loss in sorted(by_loss):
            low, high = limits.at(loss)
            if low > high:
                break
            energies = by_loss[loss].within(low, high)
            if energies and seen:
                energies -= seen
            if energies:
                best[loss], seen = energies, seen | energies if seen else energies
                room.take(energies.size())
        deadline.spend(2 + len(by_loss) * (1 + seen.size() // 2000 if seen else 1))
        if best:
            kept[state] = best
    return kept


def _is_scattered(sets: Sets) -> bool:
    losses = sum(map(len, sets.values()))
    return losses > MANY_LOSSES * len(sets) and _SMALL_SET * losses > sum(
        energies.count() for by_loss in sets.values() for energies in by_loss.values()
    )


def _as_points(sets: Sets, unit: int, deadline: Deadline) -> dict[State, "Points"]:
    from rules.clearing.search.diagram.points import as_points  # NumPy is slow to load, and seldom needed

    points = {}
    for state, by_loss in sets.items():
        deadline.spend(len(by_loss))
        points[state] = as_points(by_loss, unit)
    return points


def _as_sets(points: Mapping[State, "Points"], deadline: Deadline, room: Room) -> Sets:
    sets: Sets = {}
    for state, row in points.items():
        sets[state] = {}
        for loss, energies in row.by_loss():
            sets[state][loss] = energies
            room.take(energies.size())
            deadline.spend(3)
    return sets


def _next_points(
    before: Mapping[State, "Points"], diagram: Diagram, layer: int, deadline: Deadline, room: Room
) -> dict[State, "Points"]:
    from rules.clearing.search.diagram.points import least_losses

    arriving: dict[tuple[State, int], list[tuple[Points, Arc]]] = {}
    for row, arc, state, most in _moves(before, diagram, layer):
        arriving.setdefault((state, most), []).append((row, arc))
    reached = {}
    for (state, most), ways in arriving.items():
        count = sum(len(row.energies) for row, _ in ways)
        deadline.spend(20 + count // 200)
        Room(room.taken).take(64 * count)  # for the arrays of the merge
        parts = [row.plus(arc.low, arc.loss) for row, arc in ways]
        if best := least_losses(parts, most, diagram.fixing.budget, diagram.limits(layer + 1, *state)):
            reached[state] = best
            room.take(500 + 16 * len(best.energies))
    return reached
