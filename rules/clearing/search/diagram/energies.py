"""Exact sets of whole kWh, stored as bit sets by the book's common unit.

Packages and round GWh make nearly every total a multiple of one unit, so a set needs one bit for each
multiple. Remainders that share the same multiples share one bit set, a *band*. The unit decides only how
compact a set is, never what it holds.
"""

from collections.abc import Callable, Iterable
from itertools import pairwise
from operator import and_, or_

# (start, stop, bits): the remainders from start up to, not including, stop; and the multiples that have them.
Band = tuple[int, int, int]


def _and_not(some: int, others: int) -> int:
    return some ^ (some & others)


def _joined(bands: Iterable[Band]) -> list[Band]:
    """Without the empty bands, and with equal neighbours made one."""
    joined: list[Band] = []
    for start, stop, bits in bands:
        if not bits or start >= stop:
            continue
        if joined and joined[-1][1] == start and joined[-1][2] == bits:
            start = joined.pop()[0]
        joined.append((start, stop, bits))
    return joined


def _bits_from(bands: list[Band], edges: list[int], shift: int) -> list[int]:
    """The bits that the bands hold from each edge to the next."""
    place = {edge: index for index, edge in enumerate(edges)}
    found = [0] * (len(edges) - 1)
    for start, stop, bits in bands:
        first, last = place[start], place[stop]
        found[first:last] = [_moved(bits, shift)] * (last - first)
    return found


def _moved(bits: int, shift: int) -> int:
    return bits << shift if shift > 0 else bits >> -shift if shift else bits


def _lowest_bit(bits: int) -> int:
    # A mask reads only its own length, and the lowest bit is nearly always near the start.
    bits = bits & 0xFFFF_FFFF_FFFF_FFF or bits
    return (bits ^ bits - 1).bit_length() - 1


class Energies:
    """The totals unit × (base + a bit's place) + a remainder of the bit's band. It is never changed."""

    __slots__ = ("bands", "base", "unit")

    def __init__(self, unit: int, base: int, bands: list[Band]) -> None:
        self.unit, self.base, self.bands = unit, base, bands

    @classmethod
    def only(cls, energy: int, unit: int) -> "Energies":
        base, remainder = divmod(energy, unit)
        return cls(unit, base, [(remainder, remainder + 1, 1)])

    def __bool__(self) -> bool:
        return bool(self.bands)

    def __or__(self, other: "Energies") -> "Energies":
        return self._combined(other, or_, min(self.base, other.base))

    def __and__(self, other: "Energies") -> "Energies":
        return self._combined(other, and_, max(self.base, other.base))

    def __sub__(self, other: "Energies") -> "Energies":
        return self._combined(other, _and_not, self.base)

    def least(self) -> int:
        return self.unit * self.base + min(self.unit * _lowest_bit(b) + start for start, _, b in self.bands)

    def most(self) -> int:
        top = max(self.unit * bits.bit_length() + stop for _, stop, bits in self.bands)
        return self.unit * (self.base - 1) + top - 1

    def count(self) -> int:
        return sum((stop - start) * bits.bit_count() for start, stop, bits in self.bands)

    def size(self) -> int:
        """About how many bytes it takes."""
        size = 200
        for _, _, bits in self.bands:
            size += 150 + bits.bit_length() // 7
        return size

    def plus(self, low: int, high: int) -> "Energies":
        """Each total plus each energy from `low` to `high`."""
        multiples, remainder = divmod(low, self.unit)
        bands = self._rotated(remainder) if remainder else self.bands
        moved = Energies(self.unit, self.base + multiples, bands)
        return moved._widened(high - low) if low < high and bands else moved

    def within(self, low: int, high: int) -> "Energies":
        unit, base, kept = self.unit, self.base, []
        first, opens = divmod(low - unit * base, unit)
        last, closes = divmod(high + 1 - unit * base, unit)
        for start, stop, bits in self.bands:
            if first < (start >= opens) and bits.bit_length() <= last + (stop <= closes):
                kept.append((start, stop, bits))
                continue
            cuts = sorted({start, stop, *(cut for cut in (opens, closes) if start < cut < stop)})
            for begin, end in pairwise(cuts):
                bottom, top = max(0, first + (begin < opens)), max(0, last + (begin < closes))
                part = bits & (1 << top) - 1 if bits.bit_length() > top else bits
                kept.append((begin, end, part >> bottom << bottom if bottom else part))
        if kept == self.bands:
            return self
        kept = _joined(kept)
        unused = min((_lowest_bit(bits) for _, _, bits in kept), default=0)
        return Energies(unit, base + unused, [(start, stop, bits >> unused) for start, stop, bits in kept])

    def _combined(self, other: "Energies", operation: Callable[[int, int], int], base: int) -> "Energies":
        own, others = self.bands, other.bands
        if len(own) == 1 == len(others):
            (start, stop, bits), (other_start, other_stop, other_bits) = own[0], others[0]
            if start == other_start and stop == other_stop:
                bits = operation(_moved(bits, self.base - base), _moved(other_bits, other.base - base))
                return Energies(self.unit, base, [(start, stop, bits)] if bits else [])
        edges = sorted({edge for band in own + others for edge in band[:2]})
        rows = map(
            operation, _bits_from(own, edges, self.base - base), _bits_from(others, edges, other.base - base)
        )
        return Energies(self.unit, base, _joined(zip(edges, edges[1:], rows, strict=False)))

    def _rotated(self, remainder: int) -> list[Band]:
        turn = self.unit - remainder
        carried = [(max(0, a - turn), b - turn, bits << 1) for a, b, bits in self.bands if b > turn]
        return _joined(carried + [(a + remainder, min(b, turn) + remainder, c) for a, b, c in self.bands])

    def _widened(self, width: int) -> "Energies":
        """Each total and the `width` that follow it, by doubling."""
        unit, wide, covered = self.unit, self, 1
        if width + 1 >= unit:
            multiples, bands = (width + 1) // unit, self._widened_to_a_unit()
            while covered < multiples:
                step = min(covered, multiples - covered)
                bands, covered = [(a, b, bits | bits << step) for a, b, bits in bands], covered + step
            wide, covered = Energies(unit, self.base, _joined(bands)), multiples * unit
        while covered <= width:
            step = min(covered, width + 1 - covered)
            wide, covered = wide | wide.plus(step, step), covered + step
        return wide

    def _widened_to_a_unit(self) -> list[Band]:
        """A remainder is reached from those up to it, and from the higher ones of the multiple before."""
        unit, reached, below, carried, above = self.unit, [], 0, [], 0
        for (start, _, bits), (stop, _, _) in pairwise([*self.bands, (unit, 0, 0)]):
            below |= bits
            reached.append((start, stop, below))
        for (_, stop, bits), (_, start, _) in pairwise([*reversed(self.bands), (0, 1, 0)]):
            above |= bits
            carried.append((start - 1, stop - 1, above))
        return (Energies(unit, 0, _joined(reached)) | Energies(unit, 1, _joined(reversed(carried)))).bands
