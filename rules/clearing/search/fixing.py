"""The offers that can still move in an optimal award, given that it has at least a certain surplus."""

from collections import Counter
from collections.abc import Iterable
from statistics import median_low

from rules.clearing.links import Group, link_groups
from rules.clearing.search.curve import least_loss
from rules.clearing.search.lagrangian import Pricing

MANY = 8
LONG_CHAIN = 24


class Reduction:
    """Offers outside `groups` keep their best energy. `budget` is the most loss that the award can bear."""

    def __init__(self, pricing: Pricing, surplus: int) -> None:
        self.pricing, self.surplus = pricing, surplus
        self.steps = pricing.steps_reaching(surplus)
        self.demand = pricing.demand_pieces(self.steps, surplus)
        self.budget = pricing.profit - least_loss(self.demand)
        self.groups = self._open_groups()

    def pivot(self) -> int | None:
        """An offer that sways many others, so that each of its two cases is better priced on its own."""
        pricing = self.pricing
        hubs = Counter(group.members[target] for group in self.groups for _, target, _ in group.edges)
        for hub, links in hubs.most_common(1):
            if links >= MANY:
                return hub
        for group in self.groups:
            # Either case of a long chain's middle offer settles at least half of the chain.
            chain = [source for source, _, kind in group.edges if kind != "excluyente"]
            if len(chain) >= LONG_CHAIN:
                return group.members[chain[len(chain) // 2]]
        undecided = [o for group in self.groups for o in group.members if pricing.flips[o] <= self.budget]
        if sum(pricing.flips[offer] > 0 for offer in undecided) < 2 * MANY:
            return None
        giant = max(undecided, key=pricing.lows.__getitem__)
        usual = median_low(pricing.highs[offer] for offer in undecided)
        return giant if pricing.lows[giant] >= MANY * usual else None

    def _open_groups(self) -> list[Group]:
        pricing = self.pricing
        undecided = {offer for offer, flip in enumerate(pricing.flips) if flip <= self.budget}
        # A link to a decided offer binds nothing: had it barred a state, that state would be decided too.
        all_links = pricing.market.links
        links = {o: all_links[o] for o in undecided if o in all_links and all_links[o][0] in undecided}
        groups = link_groups(sorted(undecided), links)
        rising, dearest = self._adjusters(pricing.can_rise, undecided)
        falling, cheapest = self._adjusters(pricing.can_fall, undecided)
        if dearest is not None and cheapest is not None:
            groups = [group for group in groups if not self._is_steady(group, cheapest, dearest)]
        return groups + [Group([offer], [], None) for offer in rising + falling]

    def _adjusters(self, nearest_first: Iterable[int], undecided: set[int]) -> tuple[list[int], int | None]:
        """Accepted offers that can move one way, up to the price at which they would outspend the budget.

        They always have room left, so no optimum moves energy that way at a worse price than that one.
        """
        pricing = self.pricing
        adjusters, spent, last_price = [], 0, None
        for offer in nearest_first:
            price = pricing.market.prices[offer]
            if last_price not in (None, price):
                break
            if offer not in undecided:
                adjusters.append(offer)
                spent += abs(pricing.slopes[offer]) * (pricing.highs[offer] - pricing.lows[offer])
                last_price = price if spent > self.budget else None
        return adjusters, last_price

    def _is_steady(self, group: Group, cheapest: int, dearest: int) -> bool:
        """Whether the group has one best choice at all these prices, so that the adjusters always beat it."""
        pricing = self.pricing
        return all(pricing.flips[offer] for offer in group.members) and (
            pricing.best_supply(group, cheapest, tie=-1) == pricing.best_supply(group, dearest)
        )
