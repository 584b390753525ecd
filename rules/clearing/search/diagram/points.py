"""The forward pass where nearly every energy has a loss of its own, so that sets gain nothing.

Energies and losses are then kept side by side in NumPy arrays. Losses are counted from a Python integer
near them, so the arrays hold nothing larger than the budget, and 64 bits are exact.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rules.clearing.search.diagram.arcs import EnergyLimits
from rules.clearing.search.diagram.energies import Energies

Integers = NDArray[np.int64]
_BRACKET_BITS = 3
_FAR = 1 << 60  # beyond any energy


class Points(NamedTuple):
    """Rising energies, each reached at a loss of `origin` plus its entry in `losses`."""

    energies: Integers
    losses: Integers
    origin: int
    unit: int

    def get(self, loss: int) -> Energies | None:
        """The energies that are reached at just this loss."""
        found = self.energies[self.losses == loss - self.origin]
        return _as_set(found, self.unit) if len(found) else None

    def by_loss(self) -> Iterator[tuple[int, Energies]]:
        order = np.argsort(self.losses, kind="stable")
        losses, starts = np.unique(self.losses[order], return_index=True)
        energies = self.energies[order]
        for loss, (start, stop) in zip(losses.tolist(), pairwise([*starts.tolist(), None]), strict=True):
            yield self.origin + loss, _as_set(energies[start:stop], self.unit)

    def plus(self, energy: int, loss: int) -> "Points":
        return Points(
            self.energies + energy if energy else self.energies, self.losses, self.origin + loss, self.unit
        )


def as_points(by_loss: Mapping[int, Energies], unit: int) -> Points:
    origin, parts = min(by_loss), [_listed(energies) for energies in by_loss.values()]
    energies = np.concatenate(parts)
    losses = np.repeat(np.array([loss - origin for loss in by_loss], np.int64), [len(part) for part in parts])
    order = np.argsort(energies)
    return Points(energies[order], losses[order], origin, unit)


def least_losses(parts: Sequence[Points], most_loss: int, budget: int, limits: EnergyLimits) -> Points | None:
    """Each energy at its least loss, if that is within the node's bounds."""
    # No path reaches the node with less loss than this origin, and no entry of a part is below zero.
    origin = most_loss - budget
    parts = [part for part in parts if part.origin - origin <= budget]
    if not parts:
        return None
    energies, losses = parts[0].energies, parts[0].losses + (parts[0].origin - origin)
    if len(parts) > 1:
        energies = np.concatenate([part.energies for part in parts])
        losses = np.concatenate([losses, *(part.losses + (part.origin - origin) for part in parts[1:])])
    # The limits narrow as the loss grows, so those at the foot of each bracket hold for all of it.
    shift = max(0, budget.bit_length() - _BRACKET_BITS)
    spans = [limits.at(origin + (bracket << shift)) for bracket in range((budget >> shift) + 1)]
    lows, highs = np.array([[min(max(end, -1), _FAR) for end in span] for span in spans], np.int64).T
    brackets = losses >> shift
    kept = np.flatnonzero(
        (losses <= budget)
        & (energies >= lows.take(brackets, mode="clip"))
        & (energies <= highs.take(brackets, mode="clip"))
    )
    if not len(kept):
        return None
    if len(parts) > 1:
        kept = kept[np.argsort(energies[kept], kind="stable")]
        energies, losses = energies[kept], losses[kept]
        starts = np.flatnonzero(np.concatenate(([True], energies[1:] != energies[:-1])))
        return Points(energies[starts], np.minimum.reduceat(losses, starts), origin, parts[0].unit)
    return Points(energies[kept], losses[kept], origin, parts[0].unit)


def _listed(energies: Energies) -> Integers:
    parts = []
    for start, stop, bits in energies.bands:
        packed = np.frombuffer(bits.to_bytes(bits.bit_length() // 8 + 1, "little"), np.uint8)
        multiples = np.flatnonzero(np.unpackbits(packed, bitorder="little")) + energies.base
        parts.append(np.add.outer(multiples * energies.unit, np.arange(start, stop)).ravel())
    return np.concatenate(parts)


def _as_set(energies: Integers, unit: int) -> Energies:
    if len(energies) == 1:
        return Energies.only(int(energies[0]), unit)
    multiples, remainders = np.divmod(energies, unit)
    base, bands = int(multiples[0]), []
    for remainder in sorted(set(remainders.tolist())):
        flags = np.zeros(multiples[-1] - base + 1, np.bool_)
        flags[multiples[remainders == remainder] - base] = True
        bits = int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")
        bands.append((remainder, remainder + 1, bits))
    return Energies(unit, base, bands)
