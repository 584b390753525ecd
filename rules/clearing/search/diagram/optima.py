"""Every optimum of a diagram at once: a pass backwards from the best endings keeps what leads to them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from rules.clearing.deadline import Deadline, OutOfRoom, Progress
from rules.clearing.search.diagram.arcs import Arc, Diagram, Marginal
from rules.clearing.search.diagram.endings import Ending
from rules.clearing.search.diagram.forward import ByLoss, State
from rules.clearing.search.diagram.paths import Edge, Paths, Vertices, add_energies

MANY_EDGES = 5_000
_MOST_EDGES = 300_000


class _Vertex(NamedTuple):
    """`move` is how far the marginal offer moves in the end, once the path has passed it."""

    node: int
    marginal: Marginal
    loss: int
    move: int


class Optima:
    """`trace` comes first. `size` is then about the bytes that the paths take."""

    def __init__(self, diagram: Diagram, endings: list[Ending], deadline: Deadline) -> None:
        self._diagram, self._deadline = diagram, deadline
        self.surplus, self.size = endings[0].surplus, 0
        self.most_energy = max(ending.energies.most() + ending.move for ending in endings)
        self._ends: dict[_Vertex, int] = {}
        self._last: Vertices = {}
        for _, marginal, loss, energies, move in endings:
            number = self._ends.setdefault(_Vertex(0, marginal, loss, move), len(self._ends))
            add_energies(self._last, number, energies)
        self._vertices, self._edges = [self._last], list[list[Edge]]()

    def award(self) -> list[int]:
        """Give each free offer, in arrival order, the most that leaves an optimum of the most energy."""
        vertices, edges, offers = self._vertices, self._edges, self._diagram.offers
        last = {
            number: energies
            for end, number in self._ends.items()
            if (
                energies := self._last[number].within(
                    self.most_energy - end.move, self.most_energy - end.move
                )
            )
        }
        paths = Paths([*vertices[:-1], last], list(edges), self._deadline)
        sold = list(self._diagram.relaxation.energies)
        for settled, layer in enumerate(sorted(range(len(offers)), key=offers.__getitem__)):
            self._deadline.report(Progress("ties", len(offers) - settled))
            sold[offers[layer]] = paths.give_most(layer)
        return sold

    def tie_losers(self, sold: Sequence[int]) -> set[int]:
        """The offers to which one of these optima gives more than `sold`."""
        vertices, edges, offers = self._vertices, self._edges, self._diagram.offers
        # `sold` may come from another node of the search, in which even a fixed offer got less.
        fixed = self._diagram.relaxation.energies
        losers = {offer for offer, energy in enumerate(fixed) if energy > sold[offer]}.difference(offers)
        for layer, offer in enumerate(offers):
            self._deadline.check()
            if any(
                edge.gives(vertices[layer], vertices[layer + 1], sold[offer] + 1) for edge in edges[layer]
            ):
                losers.add(offer)
        return losers

    def trace(self, reached: list[Mapping[State, ByLoss]], *, may_give_up: bool) -> Fraction | None:
        """Find the paths. It gives up, and returns a price, if they tie at that and not at the multiplier."""
        numbers, count = self._ends, 0
        for arcs in reversed(self._diagram.arcs):
            # Each layer of the forward pass is let go once it is used, to make room.
            numbers, before, edges = self._layer_before(numbers, self._vertices[0], arcs, reached.pop())
            self._vertices.insert(0, before)
            self._edges.insert(0, edges)
            self.size += sum(energies.size() for energies in before.values())
            count += len(edges)
            if count > _MOST_EDGES:
                raise OutOfRoom
            if (
                may_give_up
                and count > MANY_EDGES
                and (price := self._price_of_ties(numbers, before)) is not None
            ):
                return price
        return None

    def _price_of_ties(self, numbers: Mapping[_Vertex, int], vertices: Vertices) -> Fraction | None:
        """The price at which most vertices of one node would have the same loss, and so be one vertex."""
        slopes = Counter(
            Fraction(other.loss - one.loss, rise)
            for one, other in pairwise(sorted(numbers))
            if one[:2] == other[:2]
            and (rise := vertices[numbers[other]].least() - vertices[numbers[one]].least())
        )
        relaxation = self._diagram.relaxation
        for slope, count in slopes.most_common(1):
            if slope and 3 * count > len(numbers):
                return (relaxation.price + slope) / relaxation.scale
        return None

    def _layer_before(
        self,
        targets: Mapping[_Vertex, int],
        after: Vertices,
        arcs: list[list[Arc]],
        reached: Mapping[State, ByLoss],
    ) -> tuple[dict[_Vertex, int], Vertices, list[Edge]]:
        at_state: dict[tuple[int, Marginal | None], list[_Vertex]] = {}
        for vertex in targets:
            at_state.setdefault((vertex.node, vertex.marginal), []).append(vertex)
        sources: dict[_Vertex, int] = {}
        before: Vertices = {}
        edges = []
        for (node, marginal), by_loss in reached.items():
            for arc in arcs[node]:
                for vertex in at_state.get((arc.node, arc.marginal_after(marginal)), ()):
                    self._deadline.check()
                    target, loss = targets[vertex], vertex.loss - arc.loss
                    found = by_loss.get(loss)
                    if found and (energies := found & after[target].plus(-arc.high, -arc.low)):
                        own, earlier = (vertex.move, 0) if arc.marginal[0] else (0, vertex.move)
                        source = sources.setdefault(_Vertex(node, marginal, loss, earlier), len(sources))
                        add_energies(before, source, energies)
                        edges.append(Edge(source, target, arc.low, arc.high, own))
        return sources, before, edges
