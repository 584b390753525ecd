"""Best-first branch and bound, whose nodes are solved on their diagrams.

A node is asked for a surplus ever further below its bound, because the closer it is, the fewer losses there
are to tell apart. Each failure lowers the node's bound, so no node is searched deeper than the optimum needs.
"""

from collections import Counter
from fractions import Fraction
from functools import cached_property

from rules.clearing.deadline import Deadline, OutOfRoom
from rules.clearing.search.diagram.arcs import Diagram
from rules.clearing.search.diagram.endings import best_endings
from rules.clearing.search.diagram.forward import Reach, reach
from rules.clearing.search.diagram.optima import Optima
from rules.clearing.search.diagram.room import Room
from rules.clearing.search.fixing import ReducedCostFixing
from rules.clearing.search.lagrangian import LagrangianRelaxation

FIRST_STEP = 1024  # centavos
SMALL_WORK = 10_000
_MOST_NODES = 200
_MOST_OVERFLOWS = 2


def optima_on_diagrams(root: LagrangianRelaxation, deadline: Deadline) -> list[Optima]:
    """The leaves that between them hold every award of the greatest surplus."""
    open_nodes, best = [_Node(root, deadline, None)], list[Optima]()
    incumbent, created = 0, 1
    while open_nodes and (node := max(open_nodes, key=lambda node: node.bound)).bound >= incumbent:
        if children := node.successors(incumbent, may_branch=created < _MOST_NODES):
            open_nodes.remove(node)
            open_nodes += [_Node(child, deadline, node) for child in children]
            created += len(children)
            continue
        if optima := node.deepen(incumbent, Room(sum(leaf.size for leaf in best))):
            open_nodes.remove(node)
            best.append(optima)
        incumbent = max(incumbent, node.found)
        best = [leaf for leaf in best if leaf.surplus == incumbent]
    return best


class _Node:
    """No award of this node has a surplus above `bound`, and one has `found`, unless that is zero."""

    def __init__(self, relaxation: LagrangianRelaxation, deadline: Deadline, parent: "_Node | None") -> None:
        self._relaxation, self._deadline = relaxation, deadline
        # Gaps are measured from the best Lagrangian bound so far, which a given price does not improve.
        self._top: int = relaxation.surplus_bound
        self.bound: int = self._top
        self._most_work: int = 4 * SMALL_WORK
        self._may_reprice: bool = True  # for its ties, which is done only once
        if parent:
            self._top, self.bound = min(self._top, parent._top), min(self.bound, parent.bound)
            self._most_work = parent._most_work
            self._may_reprice = parent._may_reprice and parent._price_of_ties is None
        self._step, self._overflows, self._strained = (self._top - self.bound) // 2, 0, False
        self._price_of_ties: Fraction | None = None
        self.found = self._last_work = 0

    def deepen(self, incumbent: int, room: Room) -> Optima | None:
        """Look one step below the bound. The step grows while that is cheap, and shrinks if it is dear."""
        deadline, before = self._deadline, self._deadline.work
        fixing = ReducedCostFixing(self._relaxation, max(incumbent, self.bound - self._step))
        diagram, step = Diagram(fixing, deadline), self.bound - fixing.surplus
        reached = self._reach(diagram, room, may_give_up=step > 0 or self._whole_price is not None)
        work = deadline.work - before
        self._strained = reached is None or work >= SMALL_WORK
        if reached is None:
            self._step, self._most_work = step // 4, self._most_work * 3 // 2 + 1
            return None
        if endings := best_endings(reached.end, fixing, deadline):
            self.found = endings[0].surplus
            if self.found >= fixing.surplus:
                self.bound, optima = self.found, Optima(diagram, endings, deadline)
                self._price_of_ties = optima.trace(reached.layers, may_give_up=self._may_reprice)
                return optima if self._price_of_ties is None else None
        self.bound, self._most_work = fixing.surplus - 1, max(self._most_work, 6 * work)
        is_growing, self._last_work = self._strained and 2 * work > 3 * self._last_work, work
        self._step = 3 * step // 2 + 1 if is_growing else max(FIRST_STEP, 3 * step)
        return None

    def successors(self, incumbent: int, *, may_branch: bool) -> list[LagrangianRelaxation]:
        """What should take the place of a node that has become dear to search, if anything."""
        if self._price_of_ties is not None:
            return [self._at_price(self._price_of_ties)]
        if not self._strained:
            return []
        if may_branch and self._branches:
            # Branching doubles the work, so it must close a good part of the gap that is next to be searched.
            gain = self._top - max(child.surplus_bound for child in self._branches)
            if 4 * gain > self._top - max(incumbent, self.bound - self._step):
                return self._branches
        return [] if self._whole_price is None else [self._at_price(Fraction(self._whole_price))]

    def _at_price(self, price: Fraction) -> LagrangianRelaxation:
        return LagrangianRelaxation(self._relaxation.market, self._relaxation.decided, self._deadline, price)

    def _reach(self, diagram: Diagram, room: Room, *, may_give_up: bool) -> Reach | None:
        try:
            return reach(diagram, self._deadline, room, self._most_work if may_give_up else None)
        except OutOfRoom:
            self._overflows += 1
            if not may_give_up or self._overflows > _MOST_OVERFLOWS:
                raise
            return None

    @cached_property
    def _whole_price(self) -> int | None:
        """A price that the multiplier just misses, so that no two totals of its offers have one loss."""
        price, scale = self._relaxation.price, self._relaxation.scale
        nearest = (2 * price + scale) // (2 * scale)
        return nearest if 0 < 8 * abs(price - nearest * scale) <= scale else None

    @cached_property
    def _branches(self) -> list[LagrangianRelaxation]:
        """Strong branching, on a few of the offers that the relaxation could as well accept as reject."""
        relaxation, market = self._relaxation, self._relaxation.market
        open_offers = [offer for offer, penalty in enumerate(relaxation.penalties) if not penalty]
        if not open_offers:
            return []
        links = Counter(target for target, _ in market.links.values())
        hub, largest = (
            max(open_offers, key=links.__getitem__),
            max(open_offers, key=relaxation.lows.__getitem__),
        )
        trials = [
            [
                LagrangianRelaxation(market, {**relaxation.decided, offer: accepted}, self._deadline)
                for accepted in (False, True)
            ]
            for offer in sorted({hub, largest, open_offers[len(open_offers) // 2]})
        ]
        return min(trials, key=lambda children: max(child.surplus_bound for child in children))
