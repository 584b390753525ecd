"""A bid stays within its application, which is what the bid bond covers (assumed)."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction

from rules.allocation import HOURS_IN_YEAR
from rules.clearing.links import Group, best_worth, link_groups, links_of
from rules.offers import KWH_PER_BOOK_UNIT, Book
from rules.rulebook import BidRules

_DAYS_IN_YEAR = 365
_KWH_PER_GWH = 1_000_000
# A key of the names `refusal`, and its values. None of them is a figure of the bid.
Excess = tuple[str, dict[str, object]]


def _most(groups: Sequence[Group], energies: Sequence[int]) -> int:
    """The most that the links let offers of these energies win at once."""
    return sum(best_worth(group, [energies[member] for member in group.members]) for group in groups)


def _peak_kw(book: Book, groups: Sequence[Group]) -> Fraction:
    hours: dict[str | None, int] = {block.name: block.hours for block in book.blocks}
    return max(
        Fraction(_most(groups, [each.maximum * (each.block == block) for each in book.sales]), length)
        for block, length in (hours or {None: HOURS_IN_YEAR}).items()
    )


def beyond_application(book: Book, declared_gwh: Decimal, capacity_mw: Decimal | None) -> Iterator[Excess]:
    """`book` is one bid."""
    groups = link_groups(range(len(book.sales)), links_of(book.sales))
    energy = _most(groups, [e.maximum for e in book.sales]) + sum(e.maximum for e in book.purchases)
    if energy * (_DAYS_IN_YEAR if book.product == "blocks" else 1) > Fraction(declared_gwh) * _KWH_PER_GWH:
        yield "above_declared", {"most": declared_gwh}
    if capacity_mw and _peak_kw(book, groups) > Fraction(capacity_mw) * 1000:
        yield "above_capacity.hour", {"most": capacity_mw}


def too_intricate(book: Book, rules: BidRules) -> Iterator[Excess]:
    """These keep the clearing quick."""
    groups = link_groups(range(len(book.sales)), links_of(book.sales))
    if any(len(group.members) > rules.max_link_group for group in groups):
        yield "link_group", {"most": rules.max_link_group}
    if book.product == "annual":
        # A minimum of 1 kWh stands for none.
        minimums = (each.minimum for each in book.sales if each.minimum > 1)
        quantities = (*minimums, *(e.maximum for e in book.sales), *(e.maximum for e in book.purchases))
        step = Fraction(rules.annual_step_gwh) * KWH_PER_BOOK_UNIT["annual"]
        if any(each % step for each in quantities):
            yield "annual_step", {"step": rules.annual_step_gwh}
