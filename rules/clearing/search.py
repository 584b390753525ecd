"""Branch and bound over which sale offers are accepted, in exact integers."""

from rules.clearing.deadline import Deadline
from rules.clearing.links import ALLOWED, link_groups
from rules.clearing.market import Market

Key = tuple[int, int, list[int]]


def optimum(market: Market, deadline: Deadline) -> tuple[list[int], set[int]]:
    """The energy of each sale offer, and the offers that get more in another award of the same surplus."""
    count = len(market.sales)
    best = _search(market, [0] * count, (0, 0, [0] * count), deadline)
    tied = set()
    for index, energy in enumerate(best[2]):
        if energy < market.maximums[index]:
            low = [0] * count
            low[index] = max(energy + 1, market.minimums[index])
            if _search(market, low, (best[0], -1, []), deadline)[1] >= 0:
                tied.add(index)
    return best[2], tied


def _search(market: Market, floor: list[int], best: Key, deadline: Deadline) -> Key:
    edges = [e for g in link_groups(market.sales) for e in [*g.edges, *filter(None, [g.closing])]]
    merit = sorted(range(len(floor)), key=lambda index: market.prices[index])
    stack = [(floor, list(market.maximums))]
    while stack:
        deadline.check()
        low, high = stack.pop()
        key = _relax(market, merit, low, high)
        if key is None or key <= best:
            continue
        sold = key[2]
        broken = [i for i, energy in enumerate(sold) if 0 < energy < market.minimums[i]]
        for source, target, kind in edges:
            if (sold[source] > 0) not in ALLOWED[kind][sold[target] > 0]:
                broken = [i for i in (source, target) if not low[i] and high[i]]
                break
        else:
            if not broken:
                best = key
        for index in broken[:1]:
            stack.append((low, [*high[:index], 0, *high[index + 1 :]]))
            stack.append(([*low[:index], market.minimums[index], *low[index + 1 :]], high))
    return best


def _relax(market: Market, merit: list[int], low: list[int], high: list[int]) -> Key | None:
    demand = market.demand
    energy, cost = sum(low), market.cost(low)
    best = energy if demand.admits(energy, cost) else None
    for index in merit:
        price, end = market.prices[index], min(demand.most, energy + high[index] - low[index])
        while energy < end and demand.prices[step := demand.step(energy + 1)] >= price:
            top = reach = min(end, demand.ends[step])
            ceiling = demand.ceilings[step]
            if price > ceiling:
                top = min(top, (price * energy - cost) // (price - ceiling))
            if top > energy and cost + price * (top - energy) <= ceiling * top:
                best = top
            energy, cost = reach, cost + price * (reach - energy)
    if best is None:
        return None
    sold, left = list(low), best - sum(low)
    for index in merit:
        extra = min(left, high[index] - low[index])
        sold[index] += extra
        left -= extra
    return demand.value(best) - market.cost(sold), best, sold
