"""The book in plain integers: kWh and centavos, with each offer known by its place in the arrival order."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from decimal import Decimal
from operator import attrgetter, mul
from typing import TypeVar

from rules.clearing.links import links_of
from rules.offers import Book, Limits, PurchaseOffer, SaleOffer

AnyOffer = TypeVar("AnyOffer", SaleOffer, PurchaseOffer)


def by_arrival(offers: Iterable[AnyOffer]) -> list[AnyOffer]:
    return sorted(offers, key=attrgetter("arrival", "id"))


def centavos(price: Decimal) -> int:
    numerator, denominator = price.as_integer_ratio()
    return numerator * 100 // denominator


def within_cap(offer: SaleOffer, limits: Limits) -> bool:
    return limits.cap_individual is None or offer.price <= limits.cap_individual


class Demand:
    """The purchase offers as one falling staircase, cut at the target.

    Step k covers the kWh after `ends[k - 1]` up to `ends[k]`. Step 0 is the empty trade. `ceilings[k]` is
    the highest average sale price allowed when the last kWh falls in step k.
    """

    def __init__(self, bids: Iterable[tuple[int, int]], target: int | None, cap: int | None) -> None:
        self.ends, self.prices, self.values = [0], [0], [0]
        for price, energy in sorted(bids, reverse=True):
            end, value = self.ends[-1], self.values[-1]
            energy = min(energy, target - end) if target else energy
            if not energy:
                continue
            if end and price == self.prices[-1]:
                del self.ends[-1], self.prices[-1], self.values[-1]
            self.ends.append(end + energy)
            self.prices.append(price)
            self.values.append(value + price * energy)
        self.ceilings = self.prices if cap is None else [min(price, cap) for price in self.prices]
        self.most = self.ends[-1]

    def step(self, energy: int) -> int:
        return bisect_left(self.ends, energy)

    def value(self, energy: int) -> int:
        step = self.step(energy)
        return self.values[step] - self.prices[step] * (self.ends[step] - energy)

    def admits(self, energy: int, cost: int) -> bool:
        """Whether buyers can take this energy at this cost, within the target and both average limits."""
        return energy <= self.most and cost <= self.ceilings[self.step(energy)] * energy


class Market:
    def __init__(self, book: Book, limits: Limits) -> None:
        self.limits = limits
        self.sales = by_arrival(book.sales)
        self.purchases = by_arrival(book.purchases)
        self.links = links_of(self.sales)
        self.prices = [centavos(offer.price) for offer in self.sales]
        self.minimums = [offer.minimum for offer in self.sales]
        self.maximums = [offer.maximum if within_cap(offer, limits) else 0 for offer in self.sales]
        self.bids = [centavos(offer.price) for offer in self.purchases]
        self.cap_average = None if limits.cap_average is None else centavos(limits.cap_average)
        wanted = (offer.maximum for offer in self.purchases)
        self.demand = Demand(zip(self.bids, wanted, strict=True), limits.target, self.cap_average)

    def cost(self, sold: Sequence[int]) -> int:
        return sum(map(mul, self.prices, sold))

    def fill_buyers(self, energy: int) -> list[int]:
        """Buyers fill by price, highest first, and by arrival among equals."""
        bought = [0] * len(self.bids)
        for index in sorted(range(len(bought)), key=self.bids.__getitem__, reverse=True):
            bought[index] = min(energy, self.purchases[index].maximum)
            energy -= bought[index]
        return bought
