"""The Lagrangian relaxation of the energy balance. Its one multiplier is a price for all energy.

At a price the sellers' problem splits by link group, and each group does what pays it best. Whatever the
price, an award costs price × energy, less the groups' best profit, plus a *loss*: the profit that the award
makes the groups forgo. A loss is never negative, which gives the Lagrangian bound on the surplus; and an
award near that bound has little loss to spend. Losses are scaled by the price's denominator, to stay whole.

The limits on the average price get no multiplier: they stay with the buyers, as a ceiling on the cost at
each step of the demand. The price comes from a search along the convex hull of supply, not from
subgradients. Any price gives a valid bound, so exactness does not rest on its being the dual optimum.
"""

from collections.abc import Iterable, Mapping
from fractions import Fraction

from rules.clearing.deadline import Deadline
from rules.clearing.links import FORBIDDEN, Group, best_worth, link_groups, worths_by_state
from rules.clearing.market import Market
from rules.clearing.search.curve import Piece

_ENERGY_BITS = 54  # a worth carries its energy in these low bits, which also break its ties
_REQUIRED = 1 << 200  # a bonus that outweighs any real worth, and so forces an offer's acceptance

_Supply = tuple[int, int]  # energy and cost


def _without_bonuses(worth: int) -> int:
    return (worth + _REQUIRED // 2) % _REQUIRED - _REQUIRED // 2


class LagrangianRelaxation:
    """The relaxation at a node, whose branches have accepted or rejected the `decided` offers.

    The multiplier is `price / scale`. An offer's `reduced_costs` entry is its own price less that, for each
    kWh. Its `penalties` entry is the least loss of reversing its acceptance, with its links held. A given
    `price` takes the place of the best one.
    """

    def __init__(
        self, market: Market, decided: Mapping[int, bool], deadline: Deadline, price: Fraction | None = None
    ) -> None:
        self.market, self.demand, self.decided = market, market.demand, decided
        self._groups = link_groups(range(len(market.sales)), market.links)
        # No offer can sell more than buyers take.
        self.highs = [min(maximum, self.demand.most) for maximum in market.maximums]
        self.lows = list(market.minimums)
        # An offer with no minimum and no link has nothing to decide but its energy, from zero up.
        for group in self._groups:
            if not group.edges and self.lows[group.members[0]] == 1:
                self.lows[group.members[0]] = 0
        bonuses = [0 if low <= high else FORBIDDEN for low, high in zip(self.lows, self.highs, strict=True)]
        for offer, accepted in decided.items():
            bonuses[offer] = _REQUIRED if accepted else FORBIDDEN
        self._terms = list(zip(market.prices, self.lows, self.highs, bonuses, strict=True))
        multiplier = self._find_multiplier(deadline) if price is None else price
        self.price, self.scale = multiplier.as_integer_ratio()
        self.reduced_costs = [self.scale * price - self.price for price in market.prices]
        deadline.spend(2 * len(market.sales))
        self._solve_subproblems()
        self._step_bounds = [self._step_bound(step) for step in range(len(self.demand.ends))]
        self.surplus_bound = max(self._step_bounds)

    def steps_reaching(self, surplus: int) -> list[int]:
        """The steps of the demand on which an award with this surplus might end."""
        return [step for step, bound in enumerate(self._step_bounds) if bound >= surplus]

    def demand_pieces(self, steps: Iterable[int], surplus: int) -> list[Piece]:
        """Buyers as a curve of negative energies.

        Added to the sellers' curves, it comes to at most zero just where an award has at least this
        surplus and keeps both limits on the average price.
        """
        pieces = []
        for step in reversed(list(steps)):
            first, last, bid, ceiling, base = self.step(step)
            spare = base - surplus
            # The cost may reach spare + bid × energy up to `turn`, and ceiling × energy beyond it.
            turn = -spare // (bid - ceiling) if bid > ceiling else last if spare <= 0 else -1
            if turn < last:
                pieces.append((-last, -max(first, turn + 1), 0, self.scale * ceiling - self.price))
            if turn >= first:
                pieces.append((-min(last, turn), -first, -self.scale * spare, self.scale * bid - self.price))
        return pieces

    def best_supply(self, group: Group, price: int, scale: int = 1, *, tie: int = 1) -> _Supply:
        """What the group sells at price / scale. Among equals: the most energy, or the least if tie is -1."""
        if not group.edges and not self.decided:  # a lone offer is the commonest group
            asked, low, high, _ = self._terms[group.members[0]]
            return (high, asked * high) if low <= high and 2 * (price - scale * asked) + tie > 0 else (0, 0)
        worth = best_worth(group, self._worths(group, (price << _ENERGY_BITS) + tie, scale << _ENERGY_BITS))
        worth = _without_bonuses(worth) if self.decided else worth
        energy = tie * worth % (1 << _ENERGY_BITS)
        return energy, (price * energy - (worth - tie * energy >> _ENERGY_BITS)) // scale

    def _worths(self, group: Group, price: int, scale: int) -> list[int]:
        worths = []
        for member in group.members:
            asked, low, high, bonus = self._terms[member]
            gain = price - scale * asked
            worths.append(bonus + gain * (high if gain > 0 else low))
        return worths

    def _find_multiplier(self, deadline: Deadline) -> Fraction:
        """Close in on the edge of supply's convex hull where buyers, the target or a cap stop it."""
        top = self._next_bid(0) + 1
        moving = [
            (group, self.best_supply(group, -1) if self.decided else (0, 0), self.best_supply(group, top))
            for group in self._groups
        ]
        below = sum(low[0] for _, low, _ in moving), sum(low[1] for _, low, _ in moving)
        above = sum(high[0] for _, _, high in moving), sum(high[1] for _, _, high in moving)
        # A group that sells the same at both ends sells that at every price between them.
        while moving := [entry for entry in moving if entry[1] != entry[2]]:
            deadline.spend(len(moving))
            slope = Fraction(above[1] - below[1], above[0] - below[0])
            price, scale = slope.as_integer_ratio()
            tried = [(group, low, self.best_supply(group, price, scale), high) for group, low, high in moving]
            energy = below[0] + sum(middle[0] - low[0] for _, low, middle, _ in tried)
            cost = below[1] + sum(middle[1] - low[1] for _, low, middle, _ in tried)
            if energy == above[0]:
                if self.demand.admits(*above):
                    slope = max(slope, Fraction(self._next_bid(energy)))
                return min(slope, Fraction(self._next_bid(below[0])))
            if self._goes_on(energy, cost, slope):
                below, moving = (energy, cost), [(group, middle, high) for group, _, middle, high in tried]
            else:
                above, moving = (energy, cost), [(group, low, middle) for group, low, middle, _ in tried]
        return Fraction(top)

    def _goes_on(self, energy: int, cost: int, price: Fraction) -> bool:
        """Whether a next kWh at this price is wanted, with the average within its limits or falling."""
        if price > self._next_bid(energy) or energy >= self.demand.most:
            return False
        return self.demand.admits(energy, cost) or price * energy < cost

    def _next_bid(self, energy: int) -> int:
        return self.demand.prices[self.demand.step(energy + 1)] if energy < self.demand.most else -1

    def _solve_subproblems(self) -> None:
        """Each offer's best energy at the price, and the penalty for accepting or rejecting it instead."""
        count = len(self.reduced_costs)
        self.profit, self.energies, self.penalties = 0, [0] * count, [-FORBIDDEN] * count
        adjustable = []
        for group in self._groups:
            off, on = worths_by_state(group, self._worths(group, self.price, self.scale))
            self.profit += max(off[0], on[0])
            for member, rejected, accepted in zip(group.members, off, on, strict=True):
                if self.lows[member]:
                    self.penalties[member] = abs(accepted - rejected)
                if accepted > rejected or not self.lows[member]:
                    self.energies[member] = (self.highs if self.reduced_costs[member] < 0 else self.lows)[
                        member
                    ]
                    if self.lows[member] < self.highs[member]:
                        adjustable.append(member)
        self.profit, self.energy = _without_bonuses(self.profit), sum(self.energies)
        adjustable.sort(key=self.reduced_costs.__getitem__)
        self.can_rise = [offer for offer in adjustable if self.reduced_costs[offer] >= 0]
        self.can_fall = [offer for offer in reversed(adjustable) if self.reduced_costs[offer] < 0]

    def step(self, step: int) -> tuple[int, int, int, int, int]:
        """A step's first and last kWh, bid and ceiling; and `base`, for a value of base + bid × energy."""
        demand = self.demand
        first, last, bid = demand.ends[step - 1] + 1 if step else 0, demand.ends[step], demand.prices[step]
        return first, last, bid, demand.ceilings[step], demand.values[step] - bid * last

    def _step_bound(self, step: int) -> int:
        """The most surplus that an award ending on this step could have, if it had no loss."""
        first, last, bid, ceiling, base = self.step(step)
        if (excess := self.price - self.scale * ceiling) > 0:
            last = min(last, self.profit // excess)
        elif excess:
            first = max(first, -(self.profit // -excess))
        if first > last or excess * first > self.profit:
            return -1
        gain = self.scale * bid - self.price
        return base + (gain * (last if gain > 0 else first) + self.profit) // self.scale
