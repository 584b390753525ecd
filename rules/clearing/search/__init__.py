"""The exact search, in unbounded integers. docs/clearing.md gives the method.

pricing   the price at which a relaxed auction clears, which bounds the surplus
core      the few offers that can still move within that bound
curve     what a set of offers costs for each energy; hull bounds it, and sums holds its tied rigid part
total     adding curves up, dropping what cannot reach the surplus sought
best      the greatest surplus, then the most energy
ties      the arrival rule, and who lost by it
"""

from rules.clearing.deadline import Deadline
from rules.clearing.market import Market
from rules.clearing.search.best import best_trade
from rules.clearing.search.core import Core
from rules.clearing.search.pricing import Pricing
from rules.clearing.search.ties import break_ties, tie_losers


def optimum(market: Market, deadline: Deadline) -> tuple[list[int], set[int]]:
    """The energy of each sale offer, and the offers that get more in another award of the same surplus."""
    pricing = Pricing(market, deadline)
    best = best_trade(pricing, deadline)
    core = Core(pricing, best.surplus, deadline)
    sold = list(pricing.energies)
    for offer, decided in break_ties(core, best.most_energy).items():
        sold[offer] = decided
    return sold, tie_losers(core, best, sold)
