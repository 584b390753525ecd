"""The exact search, in whole numbers. docs/clearing.md gives the method.

lagrangian        the Lagrangian bound, from one price for all energy
fixing            reduced-cost fixing, which leaves a core of free offers

The core is solved on piecewise linear curves, which suit ordinary books and sizes of any kind:

branch_and_bound  the greatest surplus, then the most energy
core              a curve of loss by energy for each group that is left free
convolution       the dynamic programme, by min-plus convolution of those curves
curve             piecewise linear curves, their lower envelope and convex hull
lp_bound          the LP relaxation of the curves still to come, which prunes the convolution
subset_sum        tied all-or-nothing offers, which would swamp the convolution
ties              among the optima, the lexicographic maximum by arrival, and who lost by it

Or it is solved on a decision `diagram`, which suits many linked or tied offers whose sizes share a unit.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import Protocol

from rules.clearing.deadline import Deadline, OutOfRoom, OutOfWork, SolverTimeout
from rules.clearing.market import Market
from rules.clearing.search.diagram import optima_on_diagrams
from rules.clearing.search.lagrangian import LagrangianRelaxation
from rules.clearing.search.ties import optima_on_curves

FIRST_WORK = 40_000  # for the curves, before the diagram has its turn
WORK_PER_OFFER = 20
_SMALL_GROUP = 6
_TIE_TURNS = 10


class _Optima(Protocol):
    """The awards of the greatest surplus in one leaf of a search."""

    @property
    def most_energy(self) -> int: ...

    def award(self) -> list[int]: ...

    def tie_losers(self, sold: Sequence[int]) -> set[int]: ...


def optimum(market: Market, deadline: Deadline) -> tuple[list[int], set[int]]:
    """The energy of each sale offer, and the offers that get more in another award of the same surplus."""
    root = LagrangianRelaxation(market, {}, deadline)
    deadline.most_work = deadline.work + FIRST_WORK + WORK_PER_OFFER * len(market.sales)
    with suppress(OutOfWork, OutOfRoom):
        leaves = optima_on_curves(root, deadline)
        # With small groups, the ties cost only a few times what the surplus did. The diagram's cost more.
        if all(leaf.largest_group <= _SMALL_GROUP for leaf in leaves):
            deadline.most_work = deadline.work + _TIE_TURNS * deadline.most_work
        return _by_the_tie_rules(leaves)
    deadline.most_work = None
    with suppress(OutOfRoom):
        return _by_the_tie_rules(optima_on_diagrams(root, deadline))
    # The diagram's work is bounded by its memory. That of the curves can double with each offer.
    deadline.outlook = "uncertain"
    with suppress(OutOfRoom):
        return _by_the_tie_rules(optima_on_curves(root, deadline))
    raise SolverTimeout("none")


def _by_the_tie_rules(leaves: Sequence[_Optima]) -> tuple[list[int], set[int]]:
    energy = max(leaf.most_energy for leaf in leaves)
    sold = max(leaf.award() for leaf in leaves if leaf.most_energy == energy)
    return sold, {offer for leaf in leaves for offer in leaf.tie_losers(sold)}
