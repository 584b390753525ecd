"""Dynamic programming by min-plus convolution: (f □ g)(e) is the least f(x) + g(e - x).

To *add* a curve is to convolve with it. An award is a choice on every curve whose energies sum to zero at
no loss. The states are linear pieces, not a table by kWh, and those that the LP bound rules out are pruned.
"""

from collections.abc import Sequence
from typing import NamedTuple

from rules.clearing.deadline import Deadline, OutOfRoom
from rules.clearing.search.curve import Curve, Piece, convolve_piece, lower_envelope, point, trim
from rules.clearing.search.lp_bound import lp_bounds
from rules.clearing.search.subset_sum import SubsetSums

MOST_PIECES = 500_000  # about 100 MB
_WORTH_BOUNDING = 16


class Convolution(NamedTuple):
    """Some curves convolved: any of `pieces`, plus any of `sums` at no further loss.

    It is `complete` unless a beam has dropped pieces that might have mattered.
    """

    pieces: list[Piece]
    sums: SubsetSums
    deadline: Deadline
    complete: bool = True

    def plus(
        self, curves: Sequence[Curve], rigid: Sequence[Curve], later: Sequence[Curve], beam: int | None = None
    ) -> "Convolution":
        """Add `curves` and `rigid` ones, keeping only what the `later` curves might make into an award."""
        sums = self.sums.plus([choices(curve) for curve in rigid]) if rigid else self.sums
        shift = point(sum(curve.first for curve in rigid), sum(curve.least for curve in rigid))
        # The widest go first: they are what the hull of the rest would describe worst.
        queue = [*sorted(curves, key=lambda curve: curve.last - curve.first), Curve([shift])]
        outside = [*later, Curve([(0, sums.span, 0, 0)])]
        low = -sum(curve.last for curve in (*queue, *outside))
        high = -sum(curve.first for curve in (*queue, *outside))
        limit = -sum(curve.least for curve in (*queue, *outside))
        pieces, complete = self.pieces, self.complete
        while queue:
            curve = queue.pop()
            low, high, limit = low + curve.last, high + curve.first, limit + curve.least
            pieces = convolve(pieces, curve.pieces, low, high, limit, self.deadline)
            if len(pieces) > _WORTH_BOUNDING + (len(queue) + len(outside)) // 8:
                self.deadline.spend(len(pieces) // 4 + sum(len(c.pieces) for c in (*queue, *outside)) // 4)
                bounds = lp_bounds(pieces, [*queue, *outside])
                surviving = [
                    (bound, piece) for bound, piece in zip(bounds, pieces, strict=True) if bound <= 0
                ]
                if beam is not None and len(surviving) > beam:
                    surviving, complete = sorted(sorted(surviving)[:beam], key=lambda entry: entry[1]), False
                pieces = [piece for _, piece in surviving]
        return Convolution(pieces, sums, self.deadline, complete)

    def completed_by(self, last: Sequence[Piece]) -> bool:
        """Whether one of the `last` pieces makes this total an award."""
        self.deadline.spend(2 + len(last) * (1 + len(self.pieces) // 4))
        return any(
            self.sums.reaches(-high, -low)
            for piece in last
            for low, high, _, _ in trim(convolve_piece(self.pieces, piece), -self.sums.span, 0, 0)
        )


def choices(rigid: Curve) -> list[int]:
    return [piece[0] - rigid.first for piece in rigid.pieces]


def convolve(
    some: Sequence[Piece], others: Sequence[Piece], low: int, high: int, limit: int, deadline: Deadline
) -> list[Piece]:
    """The min-plus convolution of two curves, at energies from `low` to `high` and losses up to `limit`."""
    if len(some) < len(others):
        some, others = others, some
    pieces: list[Piece] = []
    for other in others:
        deadline.spend(1 + len(some) // 2)
        pieces += trim(convolve_piece(some, other), low, high, limit)
        if len(pieces) > MOST_PIECES:
            pieces = lower_envelope(pieces, deadline)
            if len(pieces) > MOST_PIECES:
                raise OutOfRoom
    return lower_envelope(pieces, deadline)
