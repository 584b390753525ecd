"""The LP relaxation of the curves still to be added, as a lower bound on their loss.

Each curve is replaced by its convex hull. As in a continuous knapsack, taking the hulls' edges in order of
slope solves that LP, so no simplex is run.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import accumulate

from rules.clearing.search.curve import SLOPE_BITS, Curve, Piece


def lp_bounds(pieces: Sequence[Piece], rest: Sequence[Curve]) -> list[int]:
    """For each piece, a bound on its loss plus that of `rest`, where their energies add up to zero.

    The pieces must be trimmed to the energies that `rest` can balance.
    """
    edges = sorted(edge for curve in rest for edge in curve.convex_hull[1])
    slopes = [slope for slope, _, _ in edges]
    energies = list(accumulate((width for _, width, _ in edges), initial=sum(c.first for c in rest)))
    losses = list(accumulate((rise for _, _, rise in edges), initial=sum(c.convex_hull[0] for c in rest)))
    edges.append((0, 1, 0))  # so that the last corner needs no case of its own
    bounds = []
    for first, last, intercept, slope in pieces:
        energy = -first
        if first < last:
            energy = max(-last, min(energy, energies[bisect_left(slopes, slope << SLOPE_BITS)]))
        corner = bisect_right(energies, energy) - 1
        _, width, rise = edges[corner]
        bounds.append(
            intercept - slope * energy + losses[corner] + rise * (energy - energies[corner]) // width
        )
    return bounds
