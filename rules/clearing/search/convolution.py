"""Adding curves up. An award is a choice on every curve whose energies add up to zero at no loss."""

from collections.abc import Sequence
from typing import NamedTuple

from rules.clearing.deadline import Deadline, SolverTimeout
from rules.clearing.search.curve import Curve, Piece, add_piece, envelope, point, trim
from rules.clearing.search.lp_bound import least_totals
from rules.clearing.search.subset_sum import Sums

MOST_PIECES = 500_000  # about 100 MB
_WORTH_BOUNDING = 16


class Total(NamedTuple):
    """Some curves added up: any of `pieces`, plus any of `sums` at no further loss.

    It is `complete` unless a beam has dropped pieces that might have mattered.
    """

    pieces: list[Piece]
    sums: Sums
    deadline: Deadline
    complete: bool = True

    def plus(
        self, curves: Sequence[Curve], rigid: Sequence[Curve], later: Sequence[Curve], beam: int | None = None
    ) -> "Total":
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
            pieces = add_pieces(pieces, curve.pieces, low, high, limit, self.deadline)
            if len(pieces) > _WORTH_BOUNDING + (len(queue) + len(outside)) // 8:
                totals = least_totals(pieces, [*queue, *outside])
                hopeful = [(total, piece) for total, piece in zip(totals, pieces, strict=True) if total <= 0]
                if beam is not None and len(hopeful) > beam:
                    hopeful, complete = sorted(sorted(hopeful)[:beam], key=lambda entry: entry[1]), False
                pieces = [piece for _, piece in hopeful]
        return Total(pieces, sums, self.deadline, complete)

    def completed_by(self, last: Sequence[Piece]) -> bool:
        """Whether one of the `last` pieces makes this total an award."""
        self.deadline.check()
        return any(
            self.sums.reaches(-high, -low)
            for piece in last
            for low, high, _, _ in trim(add_piece(self.pieces, piece), -self.sums.span, 0, 0)
        )


def choices(rigid: Curve) -> list[int]:
    return [piece[0] - rigid.first for piece in rigid.pieces]


def add_pieces(
    some: Sequence[Piece], others: Sequence[Piece], low: int, high: int, limit: int, deadline: Deadline
) -> list[Piece]:
    """The least loss of two curves together, at energies from `low` to `high` and losses up to `limit`."""
    if len(some) < len(others):
        some, others = others, some
    pieces: list[Piece] = []
    for other in others:
        deadline.check()
        pieces += trim(add_piece(some, other), low, high, limit)
        if len(pieces) > MOST_PIECES:
            pieces = envelope(pieces, deadline)
            if len(pieces) > MOST_PIECES:
                raise SolverTimeout("the clearing ran out of room before it proved the optimum")
    return envelope(pieces, deadline)
