"""The offers that can still move in an optimal award, given that it has at least a certain surplus."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from rules.clearing.deadline import Deadline
from rules.clearing.links import ALLOWED, FORBIDDEN, Group, barred_states, link_groups
from rules.clearing.search.curve import Curve, Piece, least_loss, point
from rules.clearing.search.pricing import Pricing
from rules.clearing.search.sums import no_sums
from rules.clearing.search.total import Total, add_pieces, choices


class Range(NamedTuple):
    """What an offer may get: from `low` to `high` if accepted, or nothing if it `may_reject`."""

    may_reject: bool
    low: int
    high: int


class Core:
    """`groups` are open, and `start` holds all the other offers, at their best energies."""

    def __init__(self, pricing: Pricing, surplus: int, deadline: Deadline) -> None:
        self.pricing, self.surplus, self._deadline = pricing, surplus, deadline
        self.steps = pricing.steps_reaching(surplus)
        self.demand = pricing.demand_pieces(self.steps, surplus)
        self._budget = pricing.profit - least_loss(self.demand)
        self.groups = self._open_groups()
        self.ranges = {
            offer: Range(pricing.flips[offer] <= self._budget, pricing.lows[offer], pricing.highs[offer])
            for group in self.groups
            for offer in group.members
        }
        self.curves = [Curve(self.pieces(group, self.ranges)) for group in self.groups]
        self.rigid = {number for number, curve in enumerate(self.curves) if curve.is_rigid}
        # Within the price's own terms, the best energies of all offers lose exactly minus the profit.
        energy = pricing.energy - sum(pricing.energies[offer] for offer in self.ranges)
        loss = -pricing.profit - sum(curve.least for curve in self.curves)
        sums = no_sums([choices(self.curves[n]) for n in self.rigid], pricing.demand.most, deadline)
        self.start = Total([point(energy, loss)], sums, deadline)

    def add(
        self,
        total: Total,
        curves: Mapping[int, Curve],
        later: Sequence[Curve],
        beam: int | None = None,
    ) -> Total:
        """Add the curves of some groups, given by their numbers."""
        rigid, others = [], []
        for number, curve in curves.items():
            # A group that ties have narrowed may have gained a choice that is no multiple of the sums' unit.
            plain = len(curve.pieces) == 1 or (number in self.rigid and curve is self.curves[number])
            (rigid if curve.is_rigid and plain else others).append(curve)
        return total.plus(others, rigid, later, beam)

    def pieces(self, group: Group, ranges: Mapping[int, Range]) -> list[Piece]:
        """The group's curve with its links held. It is empty if the ranges leave no way to hold them."""
        found: list[Piece] = []
        for barred in barred_states(group):
            table = [self._states(offer, ranges[offer]) for offer in group.members]
            for place, state in barred:
                table[place][state] = []
            for source, target, kind in reversed(group.edges):
                for state, allowed in enumerate(ALLOWED[kind]):
                    below = [piece for own in allowed for piece in table[source][own]]
                    table[target][state] = self._together(table[target][state], below)
            found += table[0][0] + table[0][1]
        return self._together([point(0, 0)], found)

    def _states(self, offer: int, allowed: Range) -> list[list[Piece]]:
        accepted = (allowed.low, allowed.high, 0, self.pricing.slopes[offer])
        return [
            [point(0, 0)] if allowed.may_reject else [],
            [accepted] if allowed.low <= allowed.high else [],
        ]

    def _together(self, some: list[Piece], others: list[Piece]) -> list[Piece]:
        if not some or not others:
            return []
        limit = least_loss(some) + least_loss(others) + self._budget
        return add_pieces(some, others, 0, -FORBIDDEN, limit, self._deadline)

    def _open_groups(self) -> list[Group]:
        pricing = self.pricing
        undecided = {offer for offer, flip in enumerate(pricing.flips) if flip <= self._budget}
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
                last_price = price if spent > self._budget else None
        return adjusters, last_price

    def _is_steady(self, group: Group, cheapest: int, dearest: int) -> bool:
        """Whether the group has one best choice at all these prices, so that the adjusters always beat it."""
        pricing = self.pricing
        return all(pricing.flips[offer] for offer in group.members) and (
            pricing.best_supply(group, cheapest, tie=-1) == pricing.best_supply(group, dearest)
        )
