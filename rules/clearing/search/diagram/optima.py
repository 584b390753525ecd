"""Every optimum of a diagram at once, and the tie rules applied to them.

A pass backwards from the best endings keeps only what lies on an optimal path. No loss is compared after
that: the tie rules just intersect sets of energies.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import NamedTuple

from rules.clearing.deadline import Deadline
from rules.clearing.search.branch_and_bound import largest
from rules.clearing.search.diagram.arcs import Diagram, Marginal
from rules.clearing.search.diagram.endings import Ending
from rules.clearing.search.diagram.energies import Energies
from rules.clearing.search.diagram.forward import ByLoss, State

# The energies on optimal paths at each vertex of a layer. A vertex is a node with a loss and a marginal move.
_Vertices = dict[int, Energies]


class _Edge(NamedTuple):
    """It adds from `low` to `high` kWh to the total, and its offer gets that plus `move`."""

    source: int
    target: int
    low: int
    high: int
    move: int


def _add(vertices: _Vertices, vertex: int, energies: Energies) -> None:
    vertices[vertex] = vertices[vertex] | energies if vertex in vertices else energies


def _gives(edge: _Edge, least: int, before: _Vertices, after: _Vertices) -> bool:
    """Whether an optimal path along this edge gives its offer at least this much."""
    low = max(edge.low, least - edge.move)
    return low <= edge.high and bool(before[edge.source].plus(low, edge.high) & after[edge.target])


class Optima:
    def __init__(
        self, diagram: Diagram, reached: list[Mapping[State, ByLoss]], endings: list[Ending], deadline: Deadline
    ) -> None:
        self._diagram, self._reached, self._endings, self._deadline = diagram, reached, endings, deadline
        self.surplus = endings[0].surplus
        self.most_energy = max(ending.energies.most() + ending.move for ending in endings)

    def award(self) -> list[int]:
        """Give each free offer, in arrival order, the most that still leaves an optimum of the most energy."""
        vertices, edges = self._graph
        last = {
            vertex: energies
            for vertex, move in enumerate(self._final_moves)
            if (energies := vertices[-1][vertex].within(self.most_energy - move, self.most_energy - move))
        }
        paths = _Paths([*vertices[:-1], last], list(edges), self._deadline)
        sold = list(self._diagram.relaxation.energies)
        for offer, layer in sorted((offer, layer) for layer, offer in enumerate(self._diagram.offers)):
            sold[offer] = paths.give_most(layer)
        return sold

    def tie_losers(self, sold: Sequence[int]) -> set[int]:
        """The offers to which one of these optima gives more than `sold`."""
        (vertices, edges), offers = self._graph, self._diagram.offers
        # `sold` may come from another node of the search, in which even a fixed offer got less.
        fixed = self._diagram.relaxation.energies
        losers = {offer for offer, energy in enumerate(fixed) if energy > sold[offer]}.difference(offers)
        for layer, offer in enumerate(offers):
            self._deadline.spend(len(edges[layer]))
            if any(_gives(edge, sold[offer] + 1, *vertices[layer : layer + 2]) for edge in edges[layer]):
                losers.add(offer)
        return losers

    @cached_property
    def _final(self) -> dict[tuple[Marginal, int, int], Energies]:
        final: dict[tuple[Marginal, int, int], Energies] = {}
        for _, marginal, loss, energies, move in self._endings:
            key = marginal, loss, move
            final[key] = final[key] | energies if key in final else energies
        return final

    @property
    def _final_moves(self) -> list[int]:
        return [move for _, _, move in self._final]

    @cached_property
    def _graph(self) -> tuple[list[_Vertices], list[list[_Edge]]]:
        vertices, edges = [dict(enumerate(self._final.values()))], []
        names = [(0, *key) for key in self._final]
        for arcs in reversed(self._diagram.arcs):
            targets: dict[tuple[int, Marginal | None], list[tuple[int, int, int]]] = {}
            for target, (node, marginal, loss, move) in enumerate(names):
                targets.setdefault((node, marginal), []).append((target, loss, move))
            sources: dict[tuple[int, Marginal, int, int], int] = {}
            before: _Vertices = {}
            crossing = []
            for (node, marginal), by_loss in self._reached.pop().items():
                for arc in arcs[node]:
                    following, low, high, added, own = arc
                    for target, loss, move in targets.get((following, arc.marginal_after(marginal)), ()):
                        self._deadline.spend(1)
                        reached = by_loss.get(loss - added)
                        if reached and (energies := reached & vertices[-1][target].plus(-high, -low)):
                            name = node, marginal, loss - added, move if marginal[0] else 0
                            source = sources.setdefault(name, len(sources))
                            _add(before, source, energies)
                            crossing.append(_Edge(source, target, low, high, move if own[0] else 0))
            vertices.append(before)
            edges.append(crossing)
            names = list(sources)
        return vertices[::-1], edges[::-1]


class _Paths:
    """The optimal paths that agree with the energies given so far.

    Every energy kept up to layer `_at` can be reached from the start, and every one after it can reach the
    end. So only the layers between one offer and the next need another look.
    """

    def __init__(self, vertices: list[_Vertices], edges: list[list[_Edge]], deadline: Deadline) -> None:
        self._vertices, self._edges, self._deadline = vertices, edges, deadline
        self._at = len(edges) - 1

    def give_most(self, layer: int) -> int:
        options = {end + edge.move for edge in self._edges[layer] for end in (edge.low, edge.high)}
        if len(options) == 1:
            return options.pop()
        while self._at < layer:
            self._narrow(self._at, forwards=True)
            self._at += 1
        while self._at > layer:
            self._narrow(self._at, forwards=False)
            self._at -= 1
        before, after = self._vertices[layer : layer + 2]
        edges = [edge for edge in self._edges[layer] if edge.source in before and edge.target in after]
        most = -1
        for edge in sorted(edges, key=lambda edge: -edge.high - edge.move):
            self._deadline.spend(1)
            if _gives(edge, most + 1, before, after):
                top = min(edge.high, after[edge.target].most() - before[edge.source].least())
                gives = partial(_gives, edge, before=before, after=after)
                most = largest(max(most + 1, edge.low + edge.move), top + edge.move, gives)
        self._edges[layer] = [
            edge._replace(low=most - edge.move, high=most - edge.move)
            for edge in edges
            if edge.low <= most - edge.move <= edge.high
        ]
        return most

    def _narrow(self, layer: int, *, forwards: bool) -> None:
        """Keep, on the far side of this layer's edges, only what they join to the near side."""
        before, after = self._vertices[layer : layer + 2]
        edges = self._edges[layer] = [e for e in self._edges[layer] if e[0] in before and e[1] in after]
        self._deadline.spend(len(edges))
        joined: _Vertices = {}
        for source, target, low, high, _ in edges:
            if forwards:
                _add(joined, target, before[source].plus(low, high))
            else:
                _add(joined, source, after[target].plus(-high, -low))
        far = after if forwards else before
        self._vertices[layer + forwards] = {
            vertex: kept for vertex, energies in joined.items() if (kept := energies & far[vertex])
        }
