"""Piecewise linear curves of the least loss at each whole energy. They may have gaps, and be non-convex."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import pairwise

from rules.clearing.deadline import Deadline

# (first, last, intercept, slope): for each energy from first to last, the loss is intercept + slope × energy.
Piece = tuple[int, int, int, int]

# Slopes are compared as integers with this many binary places, enough to keep any two apart.
SLOPE_BITS = 128


def point(energy: int, loss: int) -> Piece:
    return energy, energy, loss, 0


def least_loss(pieces: Iterable[Piece]) -> int:
    return min(intercept + slope * (first if slope > 0 else last) for first, last, intercept, slope in pieces)


class Curve:
    """One or more pieces, in order and without overlap."""

    def __init__(self, pieces: list[Piece]) -> None:
        self.pieces = pieces
        self.first, self.last, self.least = pieces[0][0], pieces[-1][1], least_loss(pieces)
        # Tied all-or-nothing offers give a few energies that all lose the same.
        self.is_rigid = all(a == b and c + s * a == self.least for a, b, c, s in pieces)

    @cached_property
    def convex_hull(self) -> tuple[int, list[tuple[int, int, int]]]:
        """The lower convex hull: its loss at `first`, and each edge's (slope, width, rise)."""
        corners: list[tuple[int, int]] = []
        for first, last, intercept, slope in self.pieces:
            for energy in (first, last) if first < last else (first,):
                loss = intercept + slope * energy
                while len(corners) > 1:
                    (x0, y0), (x1, y1) = corners[-2:]
                    if (y1 - y0) * (energy - x1) < (loss - y1) * (x1 - x0):
                        break
                    corners.pop()
                corners.append((energy, loss))
        sides = ((x1 - x0, y1 - y0) for (x0, y0), (x1, y1) in pairwise(corners))
        return corners[0][1], [((rise << SLOPE_BITS) // width, width, rise) for width, rise in sides]


def convolve_piece(pieces: Sequence[Piece], other: Piece) -> list[Piece]:
    """The min-plus convolution of each piece with `other`: the lower slope is used up first."""
    start, end, base, rate = other
    if start == end:
        return [(a + start, b + start, c + base + (rate - s) * start, s) for a, b, c, s in pieces]
    sums = []
    for first, last, intercept, slope in pieces:
        both = intercept + base
        if first == last or slope == rate:
            sums.append((first + start, last + end, both + (slope - rate) * first, rate))
        elif slope < rate:
            sums.append((first + start, last + start, both + (rate - slope) * start, slope))
            sums.append((last + start + 1, last + end, both + (slope - rate) * last, rate))
        else:
            sums.append((first + start, first + end, both + (slope - rate) * first, rate))
            sums.append((first + end + 1, last + end, both + (rate - slope) * end, slope))
    return sums


def trim(pieces: Iterable[Piece], low: int, high: int, limit: int) -> list[Piece]:
    """The parts with an energy from `low` to `high` and a loss of at most `limit`."""
    kept = []
    for first, last, intercept, slope in pieces:
        if slope > 0:
            last = min(last, (limit - intercept) // slope)
        elif slope < 0:
            first = max(first, -((limit - intercept) // -slope))
        elif intercept > limit:
            continue
        if first < low:
            first = low
        if last > high:
            last = high
        if first < last:
            kept.append((first, last, intercept, slope))
        elif first == last:
            kept.append((first, last, intercept + slope * first, 0))
    return kept


def lower_envelope(pieces: Iterable[Piece], deadline: Deadline) -> list[Piece]:
    """The least loss at each energy that any piece covers."""
    lowest: list[Piece] = []
    for piece in sorted(pieces):
        first, last, intercept, slope = piece
        if not lowest or lowest[-1][1] + 1 < first:
            lowest.append(piece)
            continue
        top = lowest[-1]
        if (
            first == last
            and top[0] <= first <= top[1]
            and top[2] + top[3] * first <= intercept + slope * first
        ):
            continue
        deadline.check()
        overlapped = []
        while lowest and lowest[-1][1] >= first:
            overlapped.append(lowest.pop())
        # Pieces come in order of their first energy, so what lies from `first` onwards has no gap.
        for old in reversed(overlapped):
            start, end = _span_below(piece, old)
            if start > end:
                _extend(lowest, old)
                continue
            if old[0] < start:
                _extend(lowest, (old[0], start - 1, old[2], old[3]))
            _extend(lowest, (start, end, intercept, slope))
            if end < old[1]:
                _extend(lowest, (end + 1, old[1], old[2], old[3]))
        if last > top[1]:
            _extend(lowest, (top[1] + 1, last, intercept, slope))
    return lowest


def _span_below(new: Piece, old: Piece) -> tuple[int, int]:
    """The first and last energy at which `new` is strictly below `old`. They cross over if there is none."""
    start, end = max(new[0], old[0]), min(new[1], old[1])
    margin, slope = old[2] - new[2] - 1, new[3] - old[3]
    if slope > 0:
        return start, min(end, margin // slope)
    if slope < 0:
        return max(start, -(margin // -slope)), end
    return (start, end) if margin >= 0 else (1, 0)


def _extend(pieces: list[Piece], piece: Piece) -> None:
    """Append the piece, joining it to the one before if they lie on one line."""
    if pieces and pieces[-1][1] + 1 == piece[0]:
        (start, end, base, rate), (first, last, intercept, slope) = pieces[-1], piece
        if (first == last or slope == rate) and base + rate * first == intercept + slope * first:
            pieces[-1] = (start, last, base, rate)
            return
        if start == end and base + rate * start == intercept + slope * start:
            pieces[-1] = (start, last, intercept, slope)
            return
    pieces.append(piece)
