"""Among the optima: the lexicographic maximum in order of arrival, and who lost by that rule."""

from collections import ChainMap
from collections.abc import Iterator, Sequence

from rules.clearing.deadline import Deadline, Progress
from rules.clearing.search.branch_and_bound import Trade, largest, optimal_nodes
from rules.clearing.search.convolution import Convolution
from rules.clearing.search.core import Core, Range
from rules.clearing.search.curve import Curve, Piece, convolve_piece, trim
from rules.clearing.search.fixing import ReducedCostFixing
from rules.clearing.search.lagrangian import LagrangianRelaxation


def optima_on_curves(root: LagrangianRelaxation, deadline: Deadline) -> list["CoreOptima"]:
    """The leaves that between them hold every award of the greatest surplus."""
    return [
        CoreOptima(Core(ReducedCostFixing(relaxation, best.surplus), deadline), best)
        for relaxation, best in optimal_nodes(root, deadline)
    ]


class CoreOptima:
    def __init__(self, core: Core, best: Trade) -> None:
        self._core, self._least_energy, self.most_energy = core, best.least_energy, best.most_energy
        self.largest_group = max((len(group.members) for group in core.groups), default=0)

    def award(self) -> list[int]:
        """Give each free offer, in arrival order, the most that leaves an optimum of the most energy."""
        core = self._core
        awards = _Awards(core, self.most_energy, self.most_energy)
        sold = list(core.relaxation.energies)
        for settled, (offer, rest) in enumerate(awards.each(sorted(core.ranges))):
            core.deadline.report(Progress("ties", len(core.ranges) - settled))
            sold[offer] = awards.give_most(offer, rest)
        return sold

    def tie_losers(self, sold: Sequence[int]) -> set[int]:
        """The offers to which some award of the same surplus gives more than `sold`."""
        core = self._core
        awards = _Awards(core, self._least_energy, self.most_energy)
        short = [offer for offer, allowed in core.ranges.items() if sold[offer] < allowed.high]
        losers = {
            offer for offer, rest in awards.each(short) if awards.can_give(offer, sold[offer] + 1, rest)
        }
        # `sold` may come from another node, in which even a fixed offer got less.
        ahead = {offer for offer, energy in enumerate(core.relaxation.energies) if energy > sold[offer]}
        return losers | (ahead - core.ranges.keys())


class _Awards:
    """The optimal awards that trade an energy in a given span, within the ranges decided so far."""

    def __init__(self, core: Core, least_energy: int, most_energy: int) -> None:
        self._core = core
        self._demand = Curve(trim(core.fixing.demand, -most_energy, -least_energy, core.relaxation.profit))
        self._ranges, self._curves = dict(core.ranges), list(core.curves)
        self._group_of = {offer: n for n, group in enumerate(core.groups) for offer in group.members}

    def each(self, offers: list[int]) -> Iterator[tuple[int, Convolution]]:
        """Each offer in turn, with the total of the demand and all the other groups as they then stand."""
        if offers:
            total = self._core.start.plus([self._demand], [], self._curves)
            yield from self._halve(offers, total, set(range(len(self._curves))))

    def _halve(
        self, offers: list[int], total: Convolution, pending: set[int]
    ) -> Iterator[tuple[int, Convolution]]:
        # Halving shares the additions: about n log n in all, against n² for one total per offer.
        own = {self._group_of[offer] for offer in offers}
        if others := {number: self._curves[number] for number in sorted(pending - own)}:
            total = self._core.add(total, others, [self._curves[number] for number in own])
        if len(offers) == 1:
            yield offers[0], total
        else:
            yield from self._halve(offers[: len(offers) // 2], total, own)
            yield from self._halve(offers[len(offers) // 2 :], total, own)

    def can_give(self, offer: int, least: int, rest: Convolution) -> bool:
        return rest.completed_by(self._with(self._partners(offer), offer, least))

    def give_most(self, offer: int, rest: Convolution) -> int:
        may_reject, low, high = self._ranges[offer]
        if low == high and not may_reject:
            return high
        number, partners = self._group_of[offer], self._partners(offer)

        def takes(least: int) -> bool:
            return rest.completed_by(self._with(partners, offer, least))

        if may_reject and not takes(low):
            energy, self._ranges[offer] = 0, Range(True, 1, 0)
            pieces = self._core.pieces(self._core.groups[number], self._ranges)
        else:
            energy = largest(low, high, takes)
            self._ranges[offer] = Range(False, energy, energy)
            pieces = self._with(partners, offer, energy)
        self._curves[number] = Curve(pieces)
        return energy

    def _partners(self, offer: int) -> list[Piece]:
        """The curve of the other offers of the group, if this one is accepted."""
        ranges = ChainMap({offer: Range(False, 0, 0)}, self._ranges)
        return self._core.pieces(self._core.groups[self._group_of[offer]], ranges)

    def _with(self, partners: list[Piece], offer: int, least: int) -> list[Piece]:
        _, low, high = self._ranges[offer]
        low = max(low, least)
        return (
            convolve_piece(partners, (low, high, 0, self._core.relaxation.reduced_costs[offer]))
            if low <= high
            else []
        )
