"""The core as a diagram whose arcs are the energies that each offer may get, with bounds at its nodes.

Given the accepted offers and the energy traded, the cheapest fill first. So an optimum leaves offers between
their minimum and maximum at one price only, and the tie rules need just one such offer. An arc therefore
gives an offer one end of its range, or marks it as the *marginal* offer, to be adjusted when the total is
known. Only an offer at the multiplier's own price takes its whole range at once, since that adds no loss.
"""

from collections.abc import Iterator
from math import gcd
from typing import NamedTuple

from rules.clearing.deadline import Deadline, OutOfRoom
from rules.clearing.links import Group
from rules.clearing.search.diagram.layers import Layer, group_layers, needed_offers
from rules.clearing.search.fixing import ReducedCostFixing
from rules.clearing.search.lagrangian import LagrangianRelaxation

# The multipliers of the bounds lie this far to either side of the relaxation's, in sixteenths of a centavo.
_OFFSETS = (1, 4, 16, 32, 64, 256, 2048, 1 << 16, 1 << 40)
_LARGE_GROUP = 8
_MOST_BITS = 1 << 24  # in one set of energies

# The marginal offer's reduced cost and the kWh by which it can move: up if that cost is positive, else down.
Marginal = tuple[int, int]
NO_MARGINAL = (0, 0)


class Arc(NamedTuple):
    """It leads to `node` of the next layer, and adds from `low` to `high` kWh at this `loss`."""

    node: int
    low: int
    high: int
    loss: int
    marginal: Marginal = NO_MARGINAL

    def marginal_after(self, before: Marginal) -> Marginal | None:
        """None if the path would have two marginal offers."""
        return before if not self.marginal[0] else None if before[0] else self.marginal


class Diagram:
    """`arcs[layer][node]` leave a node. The offers outside the core give `fixed_energy` at `fixed_loss`."""

    def __init__(self, fixing: ReducedCostFixing, deadline: Deadline) -> None:
        self.fixing = fixing
        self.relaxation = relaxation = fixing.relaxation
        members = [offer for group in fixing.groups for offer in group.members]
        deadline.enter_core(members)
        self.unit = _common_unit(members, relaxation)
        if min(relaxation.demand.most, sum(relaxation.highs[o] for o in members)) > _MOST_BITS * self.unit:
            raise OutOfRoom
        self._accepted = {offer for offer in members if relaxation.penalties[offer] > fixing.budget}
        self._needed = self._accepted.union(*map(needed_offers, fixing.groups))
        groups = sorted(fixing.groups, key=self._turn)
        layers = [layer for group in groups for layer in group_layers(group, self._accepted)]
        self.offers = [layer.offer for layer in layers]
        self.arcs = [self._arcs(layer) for layer in layers]
        fixed = list(relaxation.energies)
        for offer in members:
            fixed[offer] = 0
        self.fixed_energy = sum(fixed)
        self.fixed_loss = sum(cost * kwh for cost, kwh in zip(relaxation.reduced_costs, fixed, strict=True))
        above = sorted({max(1, relaxation.scale * offset // 16) for offset in _OFFSETS})
        self._offsets = [0, *above, *(-offset for offset in above)]
        self._bounds = self._lagrangian_bounds(deadline)

    def most_loss(self, layer: int, node: int) -> int | None:
        """The most loss with which a path to this node can still become an award. None if no path can."""
        bounds = self._bounds[layer][node]
        return -bounds[0] if bounds else None

    def limits(self, layer: int, node: int, marginal: Marginal) -> "EnergyLimits":
        cost, room = marginal
        near, far = (1, room) if cost > 0 else (-1, -room) if cost else (0, 0)
        pairs = [
            (bound + min((cost - offset) * near, (cost - offset) * far), offset)
            for bound, offset in zip(self._bounds[layer][node], self._offsets, strict=True)
        ]
        return EnergyLimits(pairs[1 : len(pairs) // 2 + 1], pairs[len(pairs) // 2 + 1 :])

    def _turn(self, group: Group) -> tuple[bool, int]:
        """Groups that can be marginal go last, because every later layer carries their cases."""
        relaxation = self.relaxation
        varies = (
            relaxation.reduced_costs[o] and relaxation.lows[o] < relaxation.highs[o] for o in group.members
        )
        return any(varies) and len(group.members) < _LARGE_GROUP, min(group.members)

    def _arcs(self, layer: Layer) -> list[list[Arc]]:
        choices = list(self._choices(layer.offer))
        return [
            ([] if rejected is None else [Arc(rejected, 0, 0, 0)])
            + ([] if accepted is None else [Arc(accepted, *choice) for choice in choices])
            for rejected, accepted in layer.following
        ]

    def _choices(self, offer: int) -> Iterator[tuple[int, int, int, Marginal]]:
        relaxation = self.relaxation
        low, high, cost = relaxation.lows[offer], relaxation.highs[offer], relaxation.reduced_costs[offer]
        if low > high:
            return
        if low == high or not cost:
            yield low, high, cost * low, NO_MARGINAL
            return
        # An offer that nothing needs takes a single kWh only as the marginal one.
        ends = [high] if low == 1 and offer not in self._needed else [low, high]
        start = high if cost < 0 else low if low in ends else 0
        yield from (
            (end, end, cost * end, NO_MARGINAL) for end in ends if cost * (end - start) <= self.fixing.budget
        )
        if room := min(high - low if cost < 0 else high - start, self.fixing.budget // abs(cost)):
            yield start, start, cost * start, (cost, room)

    def _lagrangian_bounds(self, deadline: Deadline) -> list[list[list[int]]]:
        """For each node and multiplier, the least that later offers and buyers add. Empty if barred."""
        offsets = self._offsets
        ends = [
            (e, base + slope * e) for first, last, base, slope in self.fixing.demand for e in (first, last)
        ]
        bounds = [[[min(loss - offset * energy for energy, loss in ends) for offset in offsets]]]
        for offer, nodes in zip(reversed(self.offers), reversed(self.arcs), strict=True):
            cost, after = self.relaxation.reduced_costs[offer], bounds[-1]
            deadline.check()
            layer = []
            for arcs in nodes:
                spans: dict[int, tuple[int, int]] = {}
                for node, low, high, _, (sign, room) in arcs:
                    low, high = (low, high + room) if sign > 0 else (low - room, high)
                    least, most = spans.get(node, (low, high))
                    spans[node] = min(least, low), max(most, high)
                ways = [
                    [
                        bound + (cost - offset) * (low if cost > offset else high)
                        for bound, offset in zip(after[node], offsets, strict=True)
                    ]
                    for node, (low, high) in spans.items()
                    if after[node]
                ]
                layer.append(list(map(min, *ways)) if len(ways) > 1 else ways[0] if ways else [])
            bounds.append(layer)
        return bounds[::-1]


class EnergyLimits(NamedTuple):
    """A node's bounds as (bound, offset). An award needs loss + bound ≤ offset × energy for each."""

    from_below: list[tuple[int, int]]
    from_above: list[tuple[int, int]]

    def at(self, loss: int) -> tuple[int, int]:
        """The least and the most energy with which a path of this loss can still become an award."""
        return (
            -min([(-loss - bound) // offset for bound, offset in self.from_below]),
            min([(loss + bound) // offset for bound, offset in self.from_above]),
        )


def _common_unit(offers: list[int], relaxation: LagrangianRelaxation) -> int:
    """What the core's sizes are multiples of, apart from "no minimum" and a maximum that the demand cuts."""
    sizes = {size for offer in offers for size in (relaxation.lows[offer], relaxation.highs[offer])}
    return gcd(*sizes - {1, relaxation.demand.most}) or max(1, relaxation.demand.most)
