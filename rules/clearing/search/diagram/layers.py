"""The links as a decision diagram: one layer for each offer, whose nodes say what earlier choices force.

A path from the first layer to the last is a way to accept offers with every link held. The order of the
layers keeps the nodes few: a chain or a star has two in a layer, and a tree of 200 offers a few dozen.
"""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from rules.clearing.links import ALLOWED, Group
from rules.offers import LinkKind


class Layer(NamedTuple):
    """For each node, the next layer's node if the offer is rejected, and if accepted. None if barred."""

    offer: int
    following: list[tuple[int | None, int | None]]


def group_layers(group: Group, must_accept: Collection[int]) -> list[Layer]:
    """They begin and end at one node, numbered 0, so the layers of groups can follow one another."""
    if not group.edges:
        return [Layer(group.members[0], [(None if group.members[0] in must_accept else 0, 0)])]
    bars = _bars(group)
    # A node is a bit mask of the states that are barred to later offers: bit 2 × place + state.
    layers, nodes, later = [], {0: 0}, (1 << 2 * len(group.members)) - 1
    for place in _narrow_order(group):
        later ^= 3 << 2 * place
        offer, reached = group.members[place], dict[int, int]()
        following = []
        for barred in nodes:
            rejected, accepted = (
                None
                if barred >> 2 * place + state & 1 or (not state and offer in must_accept)
                else reached.setdefault((barred | bars[2 * place + state]) & later, len(reached))
                for state in (0, 1)
            )
            following.append((rejected, accepted))
        layers.append(Layer(offer, following))
        nodes = reached
    return layers


def needed_offers(group: Group) -> set[int]:
    """The offers that another may need, so that they might be accepted for a single kWh."""
    links = [link for link in _links(group) if link[2] != "excluyente"]
    places = {target for _, target, _ in links} | {
        source for source, _, kind in links if kind == "simultanea"
    }
    return {group.members[place] for place in places}


def _links(group: Group) -> list[tuple[int, int, LinkKind]]:
    return [*group.edges, (0, *group.closing)] if group.closing else group.edges


def _bars(group: Group) -> list[int]:
    """For each state of each member, the states that it bars to the members linked with it."""
    bars = [0] * (2 * len(group.members))
    for source, target, kind in _links(group):
        for state, allowed in enumerate(ALLOWED[kind]):
            for own in {0, 1}.difference(allowed):
                bars[2 * target + state] |= 1 << 2 * source + own
                bars[2 * source + own] |= 1 << 2 * target + state
    return bars


def _narrow_order(group: Group) -> list[int]:
    neighbours: list[set[int]] = [set() for _ in group.members]
    for source, target, _ in group.edges:
        neighbours[source].add(target)
        neighbours[target].add(source)
    return list(_along_heavy_path(0, neighbours, group.members))


def _along_heavy_path(start: int, neighbours: list[set[int]], offers: Sequence[int]) -> Iterator[int]:
    """Walk a path through the tree's centroid, and lay out each side branch where it hangs.

    A branch has at most a third of the tree, and only each level of branches can double the nodes.
    """
    sizes = _subtree_sizes(start, neighbours)
    centroid = min((place for place in sizes if 2 * sizes[place] > len(sizes)), key=sizes.__getitem__)
    sizes, path = _subtree_sizes(centroid, neighbours), [centroid]
    for _ in range(2):
        path.reverse()
        while onward := neighbours[path[-1]]:
            heaviest = max(onward, key=sizes.__getitem__)
            onward.remove(heaviest)
            neighbours[heaviest].remove(path[-1])
            path.append(heaviest)
    # The tie rule visits offers by arrival, and pays for each layer that it has to cross.
    for place in path if offers[path[0]] < offers[path[-1]] else reversed(path):
        yield place
        for branch in sorted(neighbours[place], key=offers.__getitem__):
            neighbours[branch].remove(place)
            yield from _along_heavy_path(branch, neighbours, offers)


def _subtree_sizes(root: int, neighbours: list[set[int]]) -> dict[int, int]:
    visited = [(root, root)]
    for place, parent in visited:
        visited += [(child, place) for child in neighbours[place] if child != parent]
    sizes = {place: 1 for place, _ in visited}
    for place, parent in reversed(visited[1:]):
        sizes[parent] += sizes[place]
    return sizes
