"""The core problem, as in knapsack algorithms: the groups that fixing leaves free, each as a curve."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rules.clearing.deadline import Deadline
from rules.clearing.links import ALLOWED, FORBIDDEN, Group, barred_states
from rules.clearing.search.convolution import Convolution, choices, convolve
from rules.clearing.search.curve import Curve, Piece, least_loss, point
from rules.clearing.search.fixing import ReducedCostFixing
from rules.clearing.search.subset_sum import empty_subset_sums


class Range(NamedTuple):
    """What an offer may get: from `low` to `high` if accepted, or nothing if it `may_reject`."""

    may_reject: bool
    low: int
    high: int


class Core:
    """`groups` are free, and `start` holds all the other offers, at their best energies."""

    def __init__(self, fixing: ReducedCostFixing, deadline: Deadline) -> None:
        self.fixing, self.deadline = fixing, deadline
        self.relaxation = relaxation = fixing.relaxation
        self.groups, self._budget = fixing.groups, fixing.budget
        self.ranges = {offer: self._range(offer) for group in self.groups for offer in group.members}
        deadline.enter_core(list(self.ranges))
        self.curves = [Curve(self.pieces(group, self.ranges)) for group in self.groups]
        self.rigid = {number for number, curve in enumerate(self.curves) if curve.is_rigid}
        # Within the price's own terms, the best energies of all offers lose exactly minus the profit.
        energy = relaxation.energy - sum(relaxation.energies[offer] for offer in self.ranges)
        loss = -relaxation.profit - sum(curve.least for curve in self.curves)
        sums = empty_subset_sums(
            [choices(self.curves[n]) for n in self.rigid], relaxation.demand.most, deadline
        )
        self.start = Convolution([point(energy, loss)], sums, deadline)

    def _range(self, offer: int) -> Range:
        """Bound tightening: each kWh away from the better end takes its reduced cost from the budget."""
        relaxation = self.relaxation
        low, high, slope = relaxation.lows[offer], relaxation.highs[offer], relaxation.reduced_costs[offer]
        if slope > 0:
            high = min(high, low + self._budget // slope)
        elif slope < 0:
            low = max(low, high - self._budget // -slope)
        return Range(relaxation.penalties[offer] <= self._budget, low, high)

    def add(
        self,
        total: Convolution,
        curves: Mapping[int, Curve],
        later: Sequence[Curve],
        beam: int | None = None,
    ) -> Convolution:
        """Add the curves of some groups, given by their numbers."""
        rigid: list[Curve] = []
        others: list[Curve] = []
        for number, curve in curves.items():
            # A group that ties have narrowed may have gained a choice that is no multiple of the sums' unit.
            plain = len(curve.pieces) == 1 or (number in self.rigid and curve is self.curves[number])
            (rigid if curve.is_rigid and plain else others).append(curve)
        return total.plus(others, rigid, later, beam)

    def pieces(self, group: Group, ranges: Mapping[int, Range]) -> list[Piece]:
        """The group's curve, by dynamic programming on its link tree. Empty if the links cannot hold."""
        found: list[Piece] = []
        for barred in barred_states(group):
            table = [self._states(offer, ranges[offer]) for offer in group.members]
            for place, state in barred:
                table[place][state] = []
            for source, target, kind in reversed(group.edges):
                for state, allowed in enumerate(ALLOWED[kind]):
                    below = [piece for own in allowed for piece in table[source][own]]
                    table[target][state] = self._together(table[target][state], below)
            found += table[0][0] + table[0][1]
        return self._together([point(0, 0)], found)

    def _states(self, offer: int, allowed: Range) -> list[list[Piece]]:
        accepted = (allowed.low, allowed.high, 0, self.relaxation.reduced_costs[offer])
        return [
            [point(0, 0)] if allowed.may_reject else [],
            [accepted] if allowed.low <= allowed.high else [],
        ]

    def _together(self, some: list[Piece], others: list[Piece]) -> list[Piece]:
        if not some or not others:
            return []
        limit = least_loss(some) + least_loss(others) + self._budget
        return convolve(some, others, 0, -FORBIDDEN, limit, self.deadline)
