"""The exact search, in unbounded integers. Start with `branch_and_bound`; docs/clearing.md gives the method.

branch_and_bound  the greatest surplus, then the most energy. At each node it uses:
lagrangian        the Lagrangian bound, from one price for all energy
fixing            reduced-cost fixing, and the choice of an offer to branch on
core              the core problem: a curve of loss by energy for each group that is left free
convolution       the dynamic programme that solves the core, by min-plus convolution of those curves
curve             piecewise linear curves, their lower envelope and convex hull
lp_bound          the LP relaxation of the curves still to come, which prunes the convolution
subset_sum        tied all-or-nothing offers, which would swamp the convolution
ties              among the optima, the lexicographic maximum by arrival, and who lost by it
"""

from rules.clearing.deadline import Deadline
from rules.clearing.market import Market
from rules.clearing.search.branch_and_bound import optimal_nodes
from rules.clearing.search.core import Core
from rules.clearing.search.fixing import ReducedCostFixing
from rules.clearing.search.ties import break_ties, tie_losers


def optimum(market: Market, deadline: Deadline) -> tuple[list[int], set[int]]:
    """The energy of each sale offer, and the offers that get more in another award of the same surplus."""
    nodes = [
        (Core(ReducedCostFixing(relaxation, trade.surplus), deadline), trade)
        for relaxation, trade in optimal_nodes(market, deadline)
    ]
    energy = max(trade.most_energy for _, trade in nodes)
    sold = max(break_ties(core, energy) for core, trade in nodes if trade.most_energy == energy)
    return sold, {offer for core, trade in nodes for offer in tie_losers(core, trade, sold)}
