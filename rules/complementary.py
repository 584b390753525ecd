"""The complementary mechanism, which assigns what the auction left of the target demand.

It follows articles 2 to 7 of the ministry's draft resolution of 2019.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from rules.allocation import Allocation, allocate, bought_by_buyer
from rules.clearing import Award
from rules.clearing.selection import Selected, Selection, Unselected
from rules.exact import Exact, Frozen, Share, round_half_up
from rules.offers import Book, Limits, RegulatedDemand

__all__ = [
    "Complementary",
    "ComplementaryOutcome",
    "ComplementaryRules",
    "RetailerShare",
    "Selected",
    "Unselected",
    "assign_complementary",
]

ComplementaryOutcome = Literal[
    "assigned", "no_target", "no_gap", "no_demand", "no_retailer_short", "no_offer_fits"
]


class ComplementaryRules(Frozen):
    min_demand_share: Share = Decimal("0.01")
    include_remainders: bool = False
    whole_offers: bool = False


class RetailerShare(Frozen):
    """`shortfall` is A_i: negative for a retailer that bought more than its part, zero if not covered."""

    retailer: str
    covered: bool
    shortfall: Exact
    energy: Exact


class Complementary(Frozen):
    """Figures past the step at which the mechanism stopped are left empty."""

    outcome: ComplementaryOutcome
    gap: int = 0
    gamma: Exact | None = None
    sales: tuple[Selected, ...] = ()
    unselected: tuple[Unselected, ...] = ()
    retailers: tuple[RetailerShare, ...] = ()
    allocations: tuple[Allocation, ...] = ()


def assign_complementary(
    book: Book, limits: Limits, award: Award, demand: Sequence[RegulatedDemand], rules: ComplementaryRules
) -> Complementary:
    """Fill the gap (article 5) with unawarded offers (article 6), for retailers left short (article 7)."""
    if repeated := sorted(name for name, n in Counter(row.retailer for row in demand).items() if n > 1):
        raise ValueError(f"regulated demand is given more than once for {', '.join(repeated)}")
    if not limits.target:
        return Complementary(outcome="no_target")
    if limits.target >= 2**53:
        raise ValueError("the target demand is too large to record exactly")
    gap = limits.target - award.energy
    if gap <= 0:
        return Complementary(outcome="no_gap")
    national = sum(Fraction(row.last_year) for row in demand)
    if not national:
        return Complementary(outcome="no_demand", gap=gap)

    gamma = Fraction(limits.target) / national
    shortfalls = _shortfalls(demand, gamma, bought_by_buyer(book, award), rules)
    short = {retailer: energy for retailer, energy in shortfalls.items() if energy > 0}
    if not short:
        retailers = _retailers(demand, shortfalls, {})
        return Complementary(
            outcome="no_retailer_short", gap=gap, gamma=round_half_up(gamma, 12), retailers=retailers
        )

    selection = Selection(
        book, limits, award, gap, remainders=rules.include_remainders, whole=rules.whole_offers
    )
    sold = {each.offer: each.energy for each in selection.selected}
    scale = Fraction(sum(sold.values())) / sum(short.values())
    assigned = {retailer: energy * scale for retailer, energy in short.items()}
    return Complementary(
        outcome="assigned" if sold else "no_offer_fits",
        gap=gap,
        gamma=round_half_up(gamma, 12),
        sales=tuple(selection.selected),
        unselected=tuple(selection.unselected),
        retailers=_retailers(demand, shortfalls, assigned),
        allocations=allocate(book, sold, assigned),
    )


def _shortfalls(
    demand: Sequence[RegulatedDemand], gamma: Fraction, bought: Mapping[str, int], rules: ComplementaryRules
) -> dict[str, Fraction]:
    """A_i (article 7) of each retailer that the mechanism covers (article 2)."""
    means = {row.retailer: (Fraction(row.previous_year) + Fraction(row.last_year)) / 2 for row in demand}
    threshold = Fraction(rules.min_demand_share) * sum(means.values())
    return {
        name: mean * gamma - bought.get(name, 0) for name, mean in means.items() if mean and mean >= threshold
    }


def _retailers(
    demand: Sequence[RegulatedDemand], shortfalls: Mapping[str, Fraction], assigned: Mapping[str, Fraction]
) -> tuple[RetailerShare, ...]:
    return tuple(
        RetailerShare(
            retailer=name,
            covered=name in shortfalls,
            shortfall=round_half_up(shortfalls.get(name, 0), 2),
            energy=round_half_up(assigned.get(name, 0), 2),
        )
        for name in sorted(row.retailer for row in demand)
    )
