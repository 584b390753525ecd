"""Offers that links tie together, and the best way to accept them.

An offer has at most one link, so a group is a tree, or a tree with one link that closes a cycle.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rules.offers import LinkKind, SaleOffer

# ALLOWED[kind][the target is accepted] lists what the linking offer may be: 0 rejected, 1 accepted.
ALLOWED: dict[LinkKind, tuple[tuple[int, ...], tuple[int, ...]]] = {
    "simultanea": ((0,), (1,)),
    "excluyente": ((0, 1), (0,)),
    "dependiente": ((0,), (0, 1)),
}

# What an offer is worth when rejected and when accepted. None forbids that state.
Worth = tuple[int | None, int | None]


class Edge(NamedTuple):
    """A link between two offers, each given by its position."""

    source: int
    target: int
    kind: LinkKind


class Group(NamedTuple):
    """`members` starts at the root, and each edge comes after the one that leaves its target."""

    members: list[int]
    edges: list[Edge]
    closing: Edge | None


def link_groups(sales: Sequence[SaleOffer]) -> list[Group]:
    position = {offer.id: index for index, offer in enumerate(sales)}
    leaving: dict[int, Edge] = {}
    entering: dict[int, list[Edge]] = {}
    for index, offer in enumerate(sales):
        if offer.link:
            leaving[index] = edge = Edge(index, position[offer.link.target], offer.link.kind)
            entering.setdefault(edge.target, []).append(edge)
    groups = []
    seen: set[int] = set()
    for root in range(len(sales)):
        if root in seen:
            continue
        while root in leaving and root not in seen:
            seen.add(root)
            root = leaving[root].target
        members, edges = [root], []
        for member in members:
            for edge in entering.get(member, ()):
                if edge.source != root:
                    members.append(edge.source)
                    edges.append(edge)
        seen.update(members)
        groups.append(Group(members, edges, leaving.get(root)))
    return groups


def best_acceptance(group: Group, worth: Mapping[int, Worth]) -> tuple[int, dict[int, int]] | None:
    """The most that the group is worth with its links held, and each member's state. None if none can be."""
    root = group.members[0]
    if group.closing is None:
        return _best_in_tree(group, {member: list(worth[member]) for member in group.members})
    results = []
    _, target, kind = group.closing
    for target_state in (0, 1):
        table = {member: list(worth[member]) for member in group.members}
        table[target][1 - target_state] = None
        for state in {0, 1}.difference(ALLOWED[kind][target_state]):
            table[root][state] = None
        if result := _best_in_tree(group, table):
            results.append(result)
    return max(results, key=lambda result: result[0], default=None)


def _best_in_tree(group: Group, table: dict[int, list[int | None]]) -> tuple[int, dict[int, int]] | None:
    for source, target, kind in reversed(group.edges):
        above = table[target]
        for state, allowed in enumerate(ALLOWED[kind]):
            own, below = above[state], table[source][_better(table[source], allowed)]
            above[state] = None if own is None or below is None else own + below
    root = group.members[0]
    states = {root: _better(table[root], (0, 1))}
    total = table[root][states[root]]
    if total is None:
        return None
    for source, target, kind in group.edges:
        states[source] = _better(table[source], ALLOWED[kind][states[target]])
    return total, states


def _better(worth: Sequence[int | None], allowed: tuple[int, ...]) -> int:
    if len(allowed) == 1:
        return allowed[0]
    rejected, accepted = worth
    return int(rejected is None or (accepted is not None and accepted >= rejected))
