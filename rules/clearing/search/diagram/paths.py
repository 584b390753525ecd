"""The optimal paths through a diagram. No loss is compared here: the tie rule just intersects sets."""

from functools import partial
from typing import NamedTuple

from rules.clearing.deadline import Deadline
from rules.clearing.search.branch_and_bound import largest
from rules.clearing.search.diagram.energies import Energies

# The energies on optimal paths at each vertex of a layer. A vertex is a node with a loss and a marginal move.
Vertices = dict[int, Energies]


class Edge(NamedTuple):
    """It adds from `low` to `high` kWh to the total, and its offer gets that plus `move`."""

    source: int
    target: int
    low: int
    high: int
    move: int

    def gives(self, before: Vertices, after: Vertices, least: int) -> bool:
        """Whether an optimal path along this edge gives its offer at least this much."""
        low = max(self.low, least - self.move)
        return low <= self.high and bool(before[self.source].plus(low, self.high) & after[self.target])


def add_energies(vertices: Vertices, vertex: int, energies: Energies) -> None:
    vertices[vertex] = vertices[vertex] | energies if vertex in vertices else energies


class Paths:
    """The optimal paths that agree with the energies given so far.

    Every energy kept up to layer `_at` can be reached from the start, and every one after it can reach the
    end. So only the layers between one offer and the next need another look.
    """

    def __init__(self, vertices: list[Vertices], edges: list[list[Edge]], deadline: Deadline) -> None:
        self._vertices, self._edges, self._deadline = vertices, edges, deadline
        self._at = len(edges) - 1

    def give_most(self, layer: int) -> int:
        """The most that a path gives this layer's offer. Only the paths that do so are kept."""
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
        edges, most = self._live_edges(layer), -1
        for edge in sorted(edges, key=lambda edge: -edge.high - edge.move):
            self._deadline.check()
            if edge.gives(before, after, most + 1):
                top = min(edge.high, after[edge.target].most() - before[edge.source].least())
                least = max(most + 1, edge.low + edge.move)
                most = largest(least, top + edge.move, partial(edge.gives, before, after))
        self._edges[layer] = [
            edge._replace(low=most - edge.move, high=most - edge.move)
            for edge in edges
            if edge.low <= most - edge.move <= edge.high
        ]
        return most

    def _live_edges(self, layer: int) -> list[Edge]:
        before, after = self._vertices[layer : layer + 2]
        return [edge for edge in self._edges[layer] if edge.source in before and edge.target in after]

    def _narrow(self, layer: int, *, forwards: bool) -> None:
        """Keep, on the far side of this layer's edges, only what they join to the near side."""
        before, after = self._vertices[layer : layer + 2]
        self._edges[layer] = self._live_edges(layer)
        joined: Vertices = {}
        for source, target, low, high, _ in self._edges[layer]:
            self._deadline.check()
            if forwards:
                add_energies(joined, target, before[source].plus(low, high))
            else:
                add_energies(joined, source, after[target].plus(-high, -low))
        far = after if forwards else before
        self._vertices[layer + forwards] = {
            vertex: kept for vertex, energies in joined.items() if (kept := energies & far[vertex])
        }
