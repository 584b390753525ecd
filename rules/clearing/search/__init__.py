"""The exact search, in unbounded integers. docs/clearing.md gives the method.

pricing    the price at which a relaxed auction clears, which bounds the surplus
reduction  the few offers that can still move within that bound
curve      what offers lose at each energy; hull bounds it, and sums holds its tied all-or-nothing part
total      adding curves up, dropping what cannot reach the surplus sought
core       the curves of the open offers
best       the greatest surplus, then the most energy
ties       the arrival rule, and who lost by it
"""

from rules.clearing.deadline import Deadline
from rules.clearing.market import Market
from rules.clearing.search.branch_and_bound import best_cases
from rules.clearing.search.core import Core
from rules.clearing.search.fixing import Reduction
from rules.clearing.search.ties import break_ties, tie_losers


def optimum(market: Market, deadline: Deadline) -> tuple[list[int], set[int]]:
    """The energy of each sale offer, and the offers that get more in another award of the same surplus."""
    cases = [
        (Core(Reduction(pricing, trade.surplus), deadline), trade)
        for pricing, trade in best_cases(market, deadline)
    ]
    energy = max(trade.most_energy for _, trade in cases)
    sold = max(break_ties(core, energy) for core, trade in cases if trade.most_energy == energy)
    return sold, {offer for core, trade in cases for offer in tie_losers(core, trade, sold)}
