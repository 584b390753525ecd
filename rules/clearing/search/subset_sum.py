"""Subset sum: the energies that tied all-or-nothing offers can add up to.

It is the multiple-choice kind, since linked offers give a group several energies, and it asks for any total
within a range.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate
from math import gcd
from typing import Protocol

from rules.clearing.deadline import Deadline

# The energies open to one group of offers, rising from 0.
Choices = Sequence[int]

_MOST_BITS = 1 << 24
_LARGEST_TABLE = 1 << 21
_LARGEST_BATCH = 512


class SubsetSums(Protocol):
    """The totals of one choice from each group."""

    span: int

    def plus(self, groups: Sequence[Choices]) -> "SubsetSums": ...

    def reaches(self, low: int, high: int) -> bool: ...


def empty_subset_sums(groups: Sequence[Choices], most: int, deadline: Deadline) -> SubsetSums:
    """An empty start, of the kind that suits these groups. Totals above `most` are never asked for."""
    unit = gcd(*(choice for choices in groups for choice in choices)) or 1
    if min(most, sum(choices[-1] for choices in groups)) // unit <= _MOST_BITS:
        return _Bitset(unit, 1, most // unit, deadline)
    return _MeetInTheMiddle(unit, [], deadline)


class _Bitset:
    """Bellman's recursion on one bit for each multiple of the unit. Packages or round GWh keep them few."""

    def __init__(self, unit: int, bits: int, top_bit: int, deadline: Deadline) -> None:
        self.unit, self._bits, self._top_bit, self._deadline = unit, bits, top_bit, deadline
        self.span = (bits.bit_length() - 1) * unit

    def plus(self, groups: Sequence[Choices]) -> SubsetSums:
        bits = self._bits
        for choices in groups:
            self._deadline.spend(len(choices) * (1 + bits.bit_length() // 500_000))
            before = bits
            for choice in choices[1:]:
                bits |= before << choice // self.unit
            if bits.bit_length() > self._top_bit + 1:
                bits &= (2 << self._top_bit) - 1
        return _Bitset(self.unit, bits, self._top_bit, self._deadline)

    @cached_property
    def _bytes(self) -> bytes:
        return self._bits.to_bytes(self._bits.bit_length() // 8 + 1, "little")

    def reaches(self, low: int, high: int) -> bool:
        low, high = max(0, -(-low // self.unit)), min(high, self.span) // self.unit
        if low > high:
            return False
        bits = int.from_bytes(self._bytes[low // 8 : high // 8 + 1], "little") >> low % 8
        return bool(bits & (2 << high - low) - 1)


class _MeetInTheMiddle:
    """A sorted table of the smallest groups' totals, and a depth-first search in place of a second one."""

    def __init__(self, unit: int, groups: list[Choices], deadline: Deadline) -> None:
        self.unit, self._deadline = unit, deadline
        self._groups = sorted(groups, key=lambda choices: choices[-1])
        self._spans = list(accumulate((choices[-1] for choices in self._groups), initial=0))
        self.span = self._spans[-1]
        self._table, self._tabled = [0], 0

    def plus(self, groups: Sequence[Choices]) -> SubsetSums:
        return _MeetInTheMiddle(self.unit, [*self._groups, *groups], self._deadline)

    def reaches(self, low: int, high: int) -> bool:
        low, high = -(-low // self.unit) * self.unit, high // self.unit * self.unit
        if low > high:
            return False
        # Doubling the table whenever the search outlasts it keeps the work of the two level.
        while self._fits(self._table, self._tabled, _LARGEST_TABLE):
            found = self._search(low, high - low, probes=len(self._table) // 4)
            if found is not None:
                return found
            self._table = _with_group(self._table, self._groups[self._tabled])
            self._tabled += 1
            self._deadline.spend(len(self._table) // 16)
        return bool(self._search(low, high - low, probes=None))

    def _fits(self, totals: list[int], count: int, most: int) -> bool:
        return count < len(self._groups) and len(totals) * len(self._groups[count]) <= most

    def _search(self, low: int, width: int, probes: int | None) -> bool | None:
        """None if the probes run out first."""
        table, batch, batched = self._table, [0], self._tabled
        # The last levels of the search are the same under every branch, so they are listed once.
        while self._fits(batch, batched, min(len(table), _LARGEST_BATCH)):
            batch, batched = _with_group(batch, self._groups[batched]), batched + 1
        # An entry asks for a total of `need`, or up to `width` more, from the `count` smallest groups.
        stack, spent = [(len(self._groups), low)], 0
        while stack and (probes is None or spent <= probes):
            self._deadline.spend(1 + len(batch) // 16)
            count, need = stack.pop()
            spent += 4
            if count == batched:
                fitting = batch[bisect_left(batch, need - table[-1]) : bisect_right(batch, need + width)]
                spent += len(fitting)
                if any(table[bisect_left(table, need - each)] + each <= need + width for each in fitting):
                    return True
                continue
            count -= 1
            span = self._spans[count]
            needs = [(count, need - each) for each in self._groups[count] if -width <= need - each <= span]
            # Totals are densest at half the span, so the end that is nearer to it goes on top.
            if len(needs) > 1 and needs[0][1] + needs[-1][1] + width < span:
                needs.reverse()
            stack += needs
        return None if stack else False


def _with_group(totals: list[int], choices: Choices) -> list[int]:
    return sorted([total + choice for choice in choices for total in totals])
