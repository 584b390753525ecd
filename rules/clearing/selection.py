"""Which sale offers fill the gap in the complementary mechanism (draft resolution of 2019, article 6)."""

import heapq
from collections import defaultdict
from fractions import Fraction
from typing import Literal

from rules.clearing.award import Award
from rules.clearing.market import by_arrival, within_cap
from rules.exact import Exact, Frozen, round_half_up
from rules.offers import Book, Limits, SaleOffer

UnselectedReason = Literal[
    "already_awarded",
    "no_energy_offered",
    "above_cap",
    "partner_not_candidate",
    "link_excluded",
    "link_not_accepted",
    "gap_filled",
    "minimum_did_not_fit",
]
_Bar = tuple[UnselectedReason, str | None]


class Selected(Frozen):
    """An offer taken at `step`, in a unit of weighted price `unit_price`, while `room` kWh were left."""

    offer: str
    energy: int
    step: int
    unit_price: Exact
    room: int


class Unselected(Frozen):
    """`linked` is the other offer, where a link is the reason."""

    offer: str
    reason: UnselectedReason
    linked: str | None = None


class Selection:
    """Takes units of simultaneous offers, cheapest first, until none can be taken."""

    def __init__(
        self, book: Book, limits: Limits, award: Award, gap: int, *, remainders: bool, whole: bool = False
    ) -> None:
        self._whole = whole
        self._sales = by_arrival(book.sales)
        self._limits, self._room, self._remainders = limits, gap, remainders
        self._awarded = {outcome.offer: outcome.energy for outcome in award.sales}
        self._accepted = {offer for offer, energy in self._awarded.items() if energy}
        self._rivals = self._neighbours("excluyente")
        self._units = self._simultaneous_units()
        self.selected: list[Selected] = []
        self._select()
        self.unselected = self._explain()

    def _select(self) -> None:
        # A unit's number is its place by earliest arrival.
        queue = [
            (self._price(unit), n) for n, unit in enumerate(self._units) if not self._not_candidate(unit)
        ]
        heapq.heapify(queue)
        waiting: defaultdict[str | None, list[tuple[Fraction, int]]] = defaultdict(list)
        while queue:
            price, number = heapq.heappop(queue)
            unit = self._units[number]
            bar = self._bar(unit)
            if bar is None:
                self._take(unit, price)
                for offer in unit:
                    for entry in waiting.pop(offer.id, ()):
                        heapq.heappush(queue, entry)
            elif bar[0] == "link_not_accepted":  # the only bar that a later step can lift
                waiting[bar[1]].append((price, number))

    def _take(self, unit: list[SaleOffer], price: Fraction) -> None:
        step = self.selected[-1].step + 1 if self.selected else 1
        room, unit_price = self._room, round_half_up(price, 4)
        self._room -= sum(self._least(offer) for offer in unit)
        for offer in sorted(unit, key=lambda offer: offer.price):
            extra = min(self._room, self._most(offer) - self._least(offer))
            self._room -= extra
            self._accepted.add(offer.id)
            energy = self._least(offer) + extra
            self.selected.append(
                Selected(offer=offer.id, energy=energy, step=step, unit_price=unit_price, room=room)
            )

    def _explain(self) -> list[Unselected]:
        taken = {each.offer for each in self.selected}
        bars: dict[str, _Bar] = {}
        for unit in self._units:
            if unit[0].id not in taken and (shared := self._not_candidate(unit) or self._bar(unit)):
                for offer in unit:
                    own = self._own_bar(offer)
                    bars[offer.id] = (own, None) if own else shared
        return [
            Unselected(offer=offer.id, reason=bars[offer.id][0], linked=bars[offer.id][1])
            for offer in self._sales
            if offer.id in bars
        ]

    def _own_bar(self, offer: SaleOffer) -> UnselectedReason | None:
        if not offer.maximum:
            return "no_energy_offered"
        if self._awarded[offer.id] and not (self._remainders and self._most(offer)):
            return "already_awarded"
        return None if within_cap(offer, self._limits) else "above_cap"

    def _not_candidate(self, unit: list[SaleOffer]) -> _Bar | None:
        return next((("partner_not_candidate", offer.id) for offer in unit if self._own_bar(offer)), None)

    def _bar(self, unit: list[SaleOffer]) -> _Bar | None:
        inside = {offer.id for offer in unit}
        for offer in unit:
            for rival in self._rivals[offer.id]:
                if rival.id in inside or rival.id in self._accepted:
                    return "link_excluded", rival.id
        for link in (offer.link for offer in unit if offer.link and offer.link.kind == "dependiente"):
            if link.target not in inside and link.target not in self._accepted:
                return "link_not_accepted", link.target
        if sum(self._least(offer) for offer in unit) > self._room:
            return "minimum_did_not_fit" if self._room else "gap_filled", None
        return None

    def _least(self, offer: SaleOffer) -> int:
        if self._whole:
            return self._most(offer)
        # The auction has already met the minimum of a partly awarded offer.
        return 1 if self._awarded[offer.id] else offer.minimum

    def _most(self, offer: SaleOffer) -> int:
        return offer.maximum - self._awarded[offer.id]

    def _price(self, unit: list[SaleOffer]) -> Fraction:
        cost = sum((Fraction(offer.price) * self._most(offer) for offer in unit), Fraction())
        return cost / sum(self._most(offer) for offer in unit)

    def _neighbours(self, kind: str) -> defaultdict[str, list[SaleOffer]]:
        by_id = {offer.id: offer for offer in self._sales}
        neighbours = defaultdict(list)
        for offer in self._sales:
            if offer.link and offer.link.kind == kind:
                neighbours[offer.id].append(by_id[offer.link.target])
                neighbours[offer.link.target].append(offer)
        return neighbours

    def _simultaneous_units(self) -> list[list[SaleOffer]]:
        partners = self._neighbours("simultanea")
        seen: set[str] = set()
        units = []
        for first in self._sales:
            unit, frontier = [], [first]
            while frontier:
                offer = frontier.pop()
                if offer.id not in seen:
                    seen.add(offer.id)
                    unit.append(offer)
                    frontier += partners[offer.id]
            if unit:
                units.append(by_arrival(unit))
        return units
