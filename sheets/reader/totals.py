"""Rows of totals, subtotals and averages, known by their label, their figures or both."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import accumulate
from typing import Literal, NamedTuple

from sheets.reader.wording import wording

Verdict = Literal["total", "doubtful"]
Figure = Decimal | int
Figures = Sequence[Figure | None]

_TOTALS = (
    "total totales totals subtotal subtotales suma sumas sumatoria sum promedio grantotal totalgeneral "
    "totalnacional tot acumulado consolidado agregado todos todas"
)
_QUALIFIERS = (
    "general gral gran grand sub parcial nacional sin sistema pais colombia mercado mercados ponderado "
    "simple oferta venta compra demanda regulada generacion comercializador mensual multianual ano "
    "periodo"
)
_TOTAL_WORDS = frozenset(_TOTALS.split())
_PURE_LABEL = _TOTAL_WORDS.union(_QUALIFIERS.split())
_COMPANY_WORDS = frozenset(
    ("energia", "energias", "energies", "eren", "solar", "gas", "power", "s", "sa", "sas", "esp", "ltda")
)
# Far cheaper than `wording`, which most rows can then do without.
_MAY_BE_LABEL = re.compile("to[td]|sum|prom|med|acum|consol|agreg|av[eg]|mean", re.IGNORECASE)
_LONGEST_SUBTOTAL = 30
# In a longer table some row would match a few above it by chance.
_MOST_ROWS_SEARCHED = 1_000
# Figures with this many significant digits between them do not match by chance.
_TELLING_DIGITS = 4


class _Match(NamedTuple):
    """A row's figures that are the sums, and the means, of some rows, which may be all the others."""

    rows: int
    summed: list[Figure]
    averaged: list[Figure]
    is_all: bool


def _is_telling(figures: list[Figure]) -> bool:
    return sum(len(Decimal(each).normalize().as_tuple().digits) for each in set(figures)) >= _TELLING_DIGITS


class Totals:
    """Asked about each row in turn. A row found to be a total counts in no later sum."""

    def __init__(self, figures: Sequence[Figures], rows_are: str) -> None:
        self._figures = figures
        self._has_ids = rows_are == "offers"
        self._has_subtotals = rows_are == "amounts" and len(figures) <= _MOST_ROWS_SEARCHED
        self._sums = [
            list(accumulate((float(each or 0) for each in column), initial=0.0))
            for column in zip(*figures, strict=True)
        ]
        self._found: list[int] = []
        self._found_sums = [0.0] * len(self._sums)

    def _spans(self, index: int) -> Iterator[tuple[int, list[float], bool]]:
        """The rows that this one might sum up: how many, their sums, and whether they are all the rest."""
        last, start = len(self._figures) - 1, self._found[-1] + 1 if self._found else 0
        above = [sums[index] - found for sums, found in zip(self._sums, self._found_sums, strict=True)]
        yield index - len(self._found), above, index == last
        if index == 0:
            yield last, [sums[-1] - sums[1] for sums in self._sums], False
        for first in {start, *range(max(start, index - _LONGEST_SUBTOTAL), index - 1)} - {0}:
            yield index - first, [sums[index] - sums[first] for sums in self._sums], False

    def _matches(self, index: int) -> Iterator[_Match]:
        for count, sums, is_all in self._spans(index):
            if count > 1:
                pairs = [(own, total) for own, total in zip(self._figures[index], sums, strict=True) if own]
                summed = [own for own, total in pairs if _is_near(own, total, count)]
                averaged = [own for own, total in pairs if _is_near(own, total / count, 1)]
                yield _Match(count, summed, averaged, is_all)

    def _by_label(self, index: int, labels: list[frozenset[str]]) -> bool:
        """A company may be called Total, but then its row has an id too, or figures of its own."""
        worded = [words for words in labels if words & _TOTAL_WORDS]
        is_pure = any(all(word in _PURE_LABEL or word.isdigit() for word in words) for words in worded)
        if (is_pure and len(worded) == len(labels) and (len(labels) == 1 or not self._has_ids)) or any(
            "subtotal" in words for words in worded
        ):
            return True
        if len(labels) == 1:
            if labels[0] & {"total", "totales"} and not labels[0] & _COMPANY_WORDS:
                return True
            is_mean = "promedio" in labels[0]
            return any(each.averaged if is_mean else each.summed for each in self._matches(index))
        return any(len(each.summed) >= (1 if is_pure else 2) for each in self._matches(index))

    def _by_figures(self, index: int) -> Verdict | None:
        own = [each for each in self._figures[index] if each]
        verdict: Verdict | None = None
        for count, summed, averaged, is_all in self._matches(index) if own else ():
            if len(summed) == len(own):
                is_sure = _is_telling(own) or (is_all and (count > 2 or not self._has_ids))
            elif is_all and count > 2 and len(averaged) == len(own) and self._new(index, own):
                is_sure = _is_telling(own)
            elif is_all and (new := self._new(index, summed)):
                is_sure = _is_telling(new)
            else:
                continue
            if is_sure:
                return "total"
            verdict = "doubtful"
        return verdict

    def _new(self, index: int, figures: list[Figure]) -> list[Figure]:
        """A figure that repeats one above it is the sum of that and zeros, or the mean of a constant."""
        return list(set(figures).difference(*self._figures[:index]))

    def verdict(self, index: int, labels: list[str], *, is_dated: bool) -> Verdict | None:
        """`labels` are the row's texts. A dated row is one period of a series, whatever its figures."""
        words = [wording(label).words for label in labels if _MAY_BE_LABEL.search(label)]
        is_edge = index in (0, len(self._figures) - 1)
        verdict: Verdict | None = None
        if any(each & _TOTAL_WORDS for each in words):
            verdict = "total" if self._by_label(index, [wording(each).words for each in labels]) else None
        if not verdict and (is_edge or self._has_subtotals) and not is_dated:
            verdict = self._by_figures(index)
        return verdict

    def exclude(self, index: int) -> None:
        self._found.append(index)
        own = self._figures[index]
        self._found_sums = [done + float(each or 0) for done, each in zip(self._found_sums, own, strict=True)]


def _is_near(own: Decimal | int, computed: float, roundings: int) -> bool:
    """A saved sheet may show rounded figures, each off by half of its last place."""
    gap = abs(float(own) - computed)
    if gap > abs(computed) / 10_000:
        return False
    return gap <= roundings * 10.0 ** int(Decimal(own).as_tuple().exponent) / 2 + abs(computed) * 1e-12
