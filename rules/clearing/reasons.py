"""Why each offer got no more than it did.

A reason depends on the book and the award alone, never on how the award was found. Apart from a lost tie,
it names what stops the offer's next kWh while the rest of the award stands.
"""

from bisect import bisect_left
from collections.abc import Collection, Sequence
from itertools import accumulate

from rules.clearing.award import Outcome, Reason
from rules.clearing.market import Market


class Reasons:
    def __init__(self, market: Market, sold: Sequence[int], tied: Collection[int]) -> None:
        self._market, self._sold, self._tied = market, sold, tied
        self._energy, self._cost = sum(sold), market.cost(sold)
        self._bought = market.fill_buyers(self._energy)
        self._target_reached = self._energy == (market.limits.target or None)
        self._barred = self._barred_by_links()

        sales = list(zip(market.prices, sold, market.minimums, market.maximums, strict=True))
        accepted = sorted((price, energy) for price, energy, _, _ in sales if energy)
        self._accepted_prices = [price for price, _ in accepted]
        self._energy_below = [0, *accumulate(energy for _, energy in accepted)]
        self._dearest_yielding = max((p for p, energy, least, _ in sales if energy > least), default=-1)
        self._cheapest_left = min((p for p, energy, _, most in sales if energy < most), default=None)

        purchases = list(zip(market.bids, self._bought, market.purchases, strict=True))
        self._best_bid_left = max((p for p, got, offer in purchases if got < offer.maximum), default=None)
        self._lowest_bid_served = min((p for p, got, _ in purchases if got), default=None)
        self._served_at_lowest_bid = sum(got for p, got, _ in purchases if p == self._lowest_bid_served)

    def sales(self) -> tuple[Outcome, ...]:
        outcomes = []
        for index, offer in enumerate(self._market.sales):
            reason = self._sale_reason(index)
            linked = self._barred[index][1] if reason in ("link_excluded", "link_not_accepted") else None
            outcomes.append(Outcome(offer=offer.id, energy=self._sold[index], reason=reason, linked=linked))
        return tuple(outcomes)

    def purchases(self) -> tuple[Outcome, ...]:
        return tuple(
            Outcome(offer=offer.id, energy=self._bought[index], reason=self._purchase_reason(index))
            for index, offer in enumerate(self._market.purchases)
        )

    def _sale_reason(self, index: int) -> Reason:
        market = self._market
        price, energy, maximum = market.prices[index], self._sold[index], market.sales[index].maximum
        if energy == maximum:
            return "awarded_in_full" if energy else "no_energy_offered"
        if not market.maximums[index]:
            return "above_cap"
        if index in self._tied:
            return "lost_tie"
        obstacle = self._obstacle_to_selling(price)
        if obstacle is None or (not energy and price <= self._dearest_yielding):
            # One more kWh at this price would be taken, so the offer's own terms kept it out.
            return self._barred[index][0] if index in self._barred else "minimum_did_not_fit"
        if not energy and self._accepted_prices and price <= self._accepted_prices[-1]:
            if index in self._barred:
                return self._barred[index][0]
            room = market.demand.most - self._energy_below[bisect_left(self._accepted_prices, price)]
            if market.minimums[index] > room:
                return "minimum_did_not_fit"
        return obstacle

    def _obstacle_to_selling(self, price: int) -> Reason | None:
        bid = self._best_bid_left
        if bid is not None and price > bid:
            return "out_of_the_money"
        if self._target_reached:
            return "target_reached"
        if bid is None:
            return "demand_met"
        if self._average_would_pass(self._market.cap_average, price):
            return "average_cap"
        return "average_above_buyer" if self._average_would_pass(bid, price) else None

    def _purchase_reason(self, index: int) -> Reason:
        bid, energy, price = self._market.bids[index], self._bought[index], self._cheapest_left
        if energy == self._market.purchases[index].maximum:
            return "awarded_in_full" if energy else "no_energy_offered"
        if bid == self._lowest_bid_served and energy < self._served_at_lowest_bid:
            return "lost_tie"
        if price is not None and bid < price:
            return "below_sale_prices"
        if self._target_reached:
            return "target_reached"
        if price is None:
            return "supply_exhausted"
        if self._average_would_pass(self._market.cap_average, price):
            return "supply_over_average_cap"
        return "below_average_price" if self._average_would_pass(bid, price) else "supply_did_not_fit"

    def _average_would_pass(self, ceiling: int | None, price: int) -> bool:
        return ceiling is not None and self._cost + price > ceiling * (self._energy + 1)

    def _barred_by_links(self) -> dict[int, tuple[Reason, str]]:
        """For each rejected offer that could not be accepted alone, the first link that says so."""
        sales, sold = self._market.sales, self._sold
        barred: dict[int, tuple[Reason, str]] = {}
        for source, (target, kind) in self._market.links.items():
            ends = [(source, target)] if kind == "dependiente" else [(source, target), (target, source)]
            for one, other in ends:
                if not sold[one] and bool(sold[other]) == (kind == "excluyente"):
                    reason: Reason = "link_excluded" if sold[other] else "link_not_accepted"
                    barred.setdefault(one, (reason, sales[other].id))
        return barred
