"""Offers that links tie together, and the best way to accept them.

An offer has at most one link, so a group is a tree, or a tree with one more link that closes a cycle.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from rules.offers import LinkKind, SaleOffer

# The worth of a forbidden state: further below zero than any sum of real worths is above it.
FORBIDDEN = -(1 << 256)

# ALLOWED[kind][the target's state] lists the states open to the linking offer: 0 rejected, 1 accepted.
ALLOWED: dict[LinkKind, tuple[tuple[int, ...], tuple[int, ...]]] = {
    "simultanea": ((0,), (1,)),
    "excluyente": ((0, 1), (0,)),
    "dependiente": ((0,), (0, 1)),
}

Links = Mapping[int, tuple[int, LinkKind]]


class Group(NamedTuple):
    """`members` starts at the root. An edge is (source, target, kind), by place in `members`.

    Each edge comes after the one that leaves its target. `closing` is the root's own link, in a cycle.
    """

    members: list[int]
    edges: list[tuple[int, int, LinkKind]]
    closing: tuple[int, LinkKind] | None


def links_of(sales: Sequence[SaleOffer]) -> Links:
    """Each link's target and kind, with offers known by their place in `sales`."""
    place = {offer.id: index for index, offer in enumerate(sales)}
    return {index: (place[o.link.target], o.link.kind) for index, o in enumerate(sales) if o.link}


def link_groups(offers: Iterable[int], links: Links) -> list[Group]:
    sources: dict[int, list[int]] = {}
    for source, (target, _) in links.items():
        sources.setdefault(target, []).append(source)
    groups = []
    seen: set[int] = set()
    for root in offers:
        if root in seen:
            continue
        while root in links and root not in seen:
            seen.add(root)
            root = links[root][0]
        members, edges = [root], []
        for place, member in enumerate(members):
            for source in sources.get(member, ()):
                if source != root:
                    edges.append((len(members), place, links[source][1]))
                    members.append(source)
        seen.update(members)
        closing = (members.index(links[root][0]), links[root][1]) if root in links else None
        groups.append(Group(members, edges, closing))
    return groups


def barred_states(group: Group) -> list[list[tuple[int, int]]]:
    """The cases that turn a group into a plain tree, each as the (place, state) pairs that it forbids."""
    if group.closing is None:
        return [[]]
    target, kind = group.closing
    return [
        [(target, 1 - state), *((0, own) for own in (0, 1) if own not in allowed)]
        for state, allowed in enumerate(ALLOWED[kind])
    ]


def best_worth(group: Group, accepted: Sequence[int]) -> int:
    """The most that the group is worth with its links held, given each member's worth if accepted."""
    if group.closing is None:
        off, on = _subtree_worths(group, accepted, [])
        return max(off[0], on[0], FORBIDDEN)
    best = FORBIDDEN
    for barred in barred_states(group):
        off, on = _subtree_worths(group, accepted, barred)
        best = max(best, off[0], on[0])
    return best


def worths_by_state(group: Group, accepted: Sequence[int]) -> tuple[list[int], list[int]]:
    """For each member, the most that the whole group is worth if it is rejected, and if it is accepted."""
    if not group.edges and not group.closing:
        return [0], list(accepted)
    cases = []
    for barred in barred_states(group):
        off, on = _subtree_worths(group, accepted, barred)
        for source, target, kind in group.edges:
            free = max(off[source], on[source])
            if kind == "simultanea":
                off[source], on[source] = off[target], on[target]
            else:
                frees, binds = (off, on) if kind == "excluyente" else (on, off)
                rest = frees[target] - free
                off[source], on[source] = max(rest + off[source], binds[target]), rest + on[source]
        cases.append((off, on))
    if len(cases) == 1:
        return cases[0]
    (off, on), (other_off, other_on) = cases
    return list(map(max, off, other_off)), list(map(max, on, other_on))


def _subtree_worths(
    group: Group, accepted: Sequence[int], barred: list[tuple[int, int]]
) -> tuple[list[int], list[int]]:
    worths = off, on = [0] * len(accepted), list(accepted)
    for place, state in barred:
        worths[state][place] = FORBIDDEN
    for source, target, kind in reversed(group.edges):
        rejected, taken = off[source], on[source]
        if kind == "simultanea":
            off[target] += rejected
            on[target] += taken
        else:
            frees, binds = (off, on) if kind == "excluyente" else (on, off)
            frees[target] += taken if taken > rejected else rejected
            binds[target] += rejected
    return worths
