"""Reduced-cost fixing: an offer keeps its choice in the relaxation if changing it costs more than the gap.

The gap is measured to a surplus that is sought, which no known award need have. Dominance then fixes more:
a group stays as it is if accepted offers with room to spare can always move energy more cheaply.
"""

from collections import Counter
from collections.abc import Iterable
from statistics import median_low

from rules.clearing.links import Group, link_groups
from rules.clearing.search.curve import least_loss
from rules.clearing.search.lagrangian import LagrangianRelaxation

MANY = 8
LONG_CHAIN = 24


class ReducedCostFixing:
    """Offers outside `groups` are fixed. `budget` is the gap: the most loss that the award can bear."""

    def __init__(self, relaxation: LagrangianRelaxation, surplus: int) -> None:
        self.relaxation, self.surplus = relaxation, surplus
        self.steps = relaxation.steps_reaching(surplus)
        self.demand = relaxation.demand_pieces(self.steps, surplus)
        self.budget = relaxation.profit - least_loss(self.demand)
        self.groups = self._free_groups()

    def branching_offer(self) -> int | None:
        """An offer that sways many others, so that each of its branches gains from its own multiplier."""
        relaxation = self.relaxation
        hubs = Counter(group.members[target] for group in self.groups for _, target, _ in group.edges)
        for hub, links in hubs.most_common(1):
            if links >= MANY:
                return hub
        for group in self.groups:
            # Either branch on a long chain's middle offer fixes at least half of the chain.
            chain = [source for source, _, kind in group.edges if kind != "excluyente"]
            if len(chain) >= LONG_CHAIN:
                return group.members[chain[len(chain) // 2]]
        undecided = [
            o for group in self.groups for o in group.members if relaxation.penalties[o] <= self.budget
        ]
        if sum(relaxation.penalties[offer] > 0 for offer in undecided) < 2 * MANY:
            return None
        giant = max(undecided, key=relaxation.lows.__getitem__)
        usual = median_low(relaxation.highs[offer] for offer in undecided)
        return giant if relaxation.lows[giant] >= MANY * usual else None

    def _free_groups(self) -> list[Group]:
        relaxation = self.relaxation
        undecided = {offer for offer, penalty in enumerate(relaxation.penalties) if penalty <= self.budget}
        # A link to a decided offer binds nothing: had it barred a state, that state would be decided too.
        all_links = relaxation.market.links
        links = {o: all_links[o] for o in undecided if o in all_links and all_links[o][0] in undecided}
        groups = link_groups(sorted(undecided), links)
        rising, dearest = self._adjusters(relaxation.can_rise, undecided)
        falling, cheapest = self._adjusters(relaxation.can_fall, undecided)
        if dearest is not None and cheapest is not None:
            groups = [group for group in groups if not self._is_steady(group, cheapest, dearest)]
        return groups + [Group([offer], [], None) for offer in rising + falling]

    def _adjusters(self, nearest_first: Iterable[int], undecided: set[int]) -> tuple[list[int], int | None]:
        """Accepted offers that can move one way, up to the price at which they would outspend the budget.

        They always have room left, so no optimum moves energy that way at a worse price than that one.
        """
        relaxation = self.relaxation
        adjusters, spent, last_price = [], 0, None
        for offer in nearest_first:
            price = relaxation.market.prices[offer]
            if last_price not in (None, price):
                break
            if offer not in undecided:
                adjusters.append(offer)
                spent += abs(relaxation.reduced_costs[offer]) * (
                    relaxation.highs[offer] - relaxation.lows[offer]
                )
                last_price = price if spent > self.budget else None
        return adjusters, last_price

    def _is_steady(self, group: Group, cheapest: int, dearest: int) -> bool:
        """Whether the group has one best choice at all these prices, so that the adjusters always beat it."""
        relaxation = self.relaxation
        return all(relaxation.penalties[offer] for offer in group.members) and (
            relaxation.best_supply(group, cheapest, tie=-1) == relaxation.best_supply(group, dearest)
        )
