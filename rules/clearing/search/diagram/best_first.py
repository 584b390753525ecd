"""Best-first branch and bound, whose nodes are solved on their diagrams.

A node is asked for a surplus ever further below its bound, because the closer it is, the fewer losses there
are to tell apart. Each failure lowers the node's bound, so no node is searched deeper than the optimum needs.
"""

from collections import Counter
from functools import cached_property

from rules.clearing.deadline import Deadline, OutOfRoom
from rules.clearing.search.diagram.arcs import Diagram
from rules.clearing.search.diagram.endings import best_endings
from rules.clearing.search.diagram.forward import reach
from rules.clearing.search.diagram.optima import Optima
from rules.clearing.search.fixing import ReducedCostFixing
from rules.clearing.search.lagrangian import LagrangianRelaxation

FIRST_STEP = 1024  # centavos
SMALL_WORK = 10_000
MOST_NODES = 200
_MOST_OVERFLOWS = 2


def optimal_diagrams(root: LagrangianRelaxation, deadline: Deadline) -> list[Optima]:
    """The leaves that between them hold every award of the greatest surplus."""
    open_nodes, best = [_Node(root, root.surplus_bound, deadline)], list[Optima]()
    incumbent, created = 0, 1
    while open_nodes and (node := max(open_nodes, key=lambda node: node.bound)).bound >= incumbent:
        if children := node.successors(incumbent, may_branch=created < MOST_NODES):
            open_nodes.remove(node)
            open_nodes += [_Node(child, node.bound, deadline) for child in children]
            created += len(children)
            continue
        optima = node.deepen(incumbent)
        incumbent = max(incumbent, node.found)
        if optima:
            open_nodes.remove(node)
            best.append(optima)
        best = [each for each in best if each.surplus == incumbent]
    return best


class _Node:
    """No award of this node has a surplus above `bound`, and one has `found`, unless that is zero."""

    def __init__(self, relaxation: LagrangianRelaxation, bound: int, deadline: Deadline) -> None:
        self._relaxation, self._deadline = relaxation, deadline
        self.bound, self.found = min(bound, relaxation.surplus_bound), 0
        self._step, self._most_work, self._overflows = (relaxation.surplus_bound - self.bound) // 2, 4 * SMALL_WORK, 0
        self._strained = False

    def deepen(self, incumbent: int) -> Optima | None:
        """Look one step below the bound. The step grows while that is cheap, and shrinks if it is too dear."""
        deadline, work = self._deadline, self._deadline.work
        fixing = ReducedCostFixing(self._relaxation, max(incumbent, self.bound - self._step))
        diagram, step = Diagram(fixing), self.bound - fixing.surplus
        try:
            reached = reach(diagram, deadline, self._most_work if step or self._whole_price is not None else None)
        except OutOfRoom:
            self._overflows += 1
            if (not step and self._whole_price is None) or self._overflows > _MOST_OVERFLOWS:
                raise
            reached = None
        if DEBUG: print(len(self._relaxation.decided), self._relaxation.surplus_bound - fixing.surplus, round(self._relaxation.price / self._relaxation.scale,2), len(diagram.offers), deadline.work - work, reached and (sum(len(b) for r in reached[0] for b in r.values() if type(b) is dict), sum(len(b.energies) for r in reached[0] for b in r.values() if type(b) is not dict), sum(len(r) for r in reached[0]), max([len(e.bands) for r in reached[0] for b in r.values() if type(b) is dict for e in b.values()], default=0)), round(time.process_time(),2)) if deadline.work-work>3000 else 0
        self._strained = reached is None or deadline.work - work >= SMALL_WORK
        if reached is None:
            self._step, self._most_work = step // 4, self._most_work * 3 // 2
            return None
        if endings := best_endings(reached[1], fixing, deadline):
            self.found = endings[0].surplus
            if self.found >= fixing.surplus:
                return Optima(diagram, reached[0], endings, deadline)
        work = deadline.work - work
        self.bound, self._most_work = fixing.surplus - 1, max(self._most_work, 6 * work)
        self._step = max(FIRST_STEP, 3 * step) if work < SMALL_WORK else max(1, 3 * step // 2)
        return None

    def successors(self, incumbent: int, *, may_branch: bool) -> list[LagrangianRelaxation]:
        """Branching doubles the work, so it must close a good part of the gap that is about to be searched."""
        if not self._strained:
            return []
        relaxation, top = self._relaxation, self._relaxation.surplus_bound
        if may_branch and self._branches:
            gain = top - max(child.surplus_bound for child in self._branches)
            if 4 * gain > top - max(incumbent, self.bound - self._step):
                return self._branches
        if self._whole_price is None:
            return []
        return [LagrangianRelaxation(relaxation.market, relaxation.decided, self._deadline, self._whole_price)]

    @cached_property
    def _whole_price(self) -> int | None:
        """A price in whole centavos that the multiplier just misses, so that offers tied at it do not look it."""
        price, scale = self._relaxation.price, self._relaxation.scale
        nearest = (2 * price + scale) // (2 * scale)
        return nearest if 0 < 8 * abs(price - nearest * scale) <= scale else None

    @cached_property
    def _branches(self) -> list[LagrangianRelaxation]:
        """Strong branching, among the likeliest offers that the relaxation could as well accept as reject."""
        relaxation, market = self._relaxation, self._relaxation.market
        open_offers = [offer for offer, penalty in enumerate(relaxation.penalties) if not penalty]
        if not open_offers:
            return []
        links = Counter(target for target, _ in market.links.values())
        trials = [
            [
                LagrangianRelaxation(market, {**relaxation.decided, offer: accepted}, self._deadline)
                for accepted in (False, True)
            ]
            for offer in sorted(
                {
                    max(open_offers, key=links.__getitem__),
                    max(open_offers, key=relaxation.lows.__getitem__),
                    open_offers[len(open_offers) // 2],
                }
            )
        ]
        return min(trials, key=lambda children: max(child.surplus_bound for child in children))
import os, time
DEBUG = os.environ.get("DBG")
