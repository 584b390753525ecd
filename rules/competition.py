"""The conditions of competition, on the energy declared or offered (memoria, section 1.2.2)."""

from collections import Counter
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from pydantic import NonNegativeInt

from rules.clearing.faults import refuse_faulty
from rules.clearing.links import FORBIDDEN, best_worth, link_groups, links_of
from rules.exact import Exact, Frozen, NonNegative, Rational, Share, round_half_up
from rules.offers import Book

ConditionName = Literal["min_sellers", "min_buyers", "max_seller_share", "max_hhi"]


class CompetitionRules(Frozen):
    """The share is a fraction of 1. The Herfindahl-Hirschman index runs to 10,000; None leaves it out."""

    min_sellers: NonNegativeInt
    min_buyers: NonNegativeInt
    max_seller_share: Share
    max_hhi: NonNegative | None = None


class Condition(Frozen):
    """`value` is rounded to six places; `passed` comes from the exact figure."""

    name: ConditionName
    value: Exact
    limit: Exact
    passed: bool


class Competition(Frozen):
    passed: bool
    conditions: tuple[Condition, ...]


def check_competition(
    book: Book, rules: CompetitionRules, control: Mapping[str, str], cap: Decimal | None = None
) -> Competition:
    """On the energy offered, at no more than `cap`. `control` maps a project to its controlling group."""
    refuse_faulty(book)
    buyers = {offer.buyer for offer in book.purchases if offer.maximum}
    return judge_competition(_energy_offered(book, control, cap), len(buyers), rules)


def judge_competition(energies: Sequence[Rational], buyers: int, rules: CompetitionRules) -> Competition:
    """`energies` has one figure for each controlling group of sellers."""
    total = sum(Fraction(energy) for energy in energies)
    shares = [Fraction(energy) / total for energy in energies]
    conditions = [
        _condition("min_sellers", len(shares), rules.min_sellers),
        _condition("min_buyers", buyers, rules.min_buyers),
        _condition("max_seller_share", max(shares, default=0), rules.max_seller_share),
    ]
    if rules.max_hhi is not None:
        conditions.append(_condition("max_hhi", sum((100 * share) ** 2 for share in shares), rules.max_hhi))
    return Competition(passed=all(each.passed for each in conditions), conditions=tuple(conditions))


def _energy_offered(book: Book, control: Mapping[str, str], cap: Decimal | None) -> list[int]:
    """The most that each seller could be awarded at once, so offers that exclude each other count once."""
    offered: Counter[str] = Counter()
    for group in link_groups(range(len(book.sales)), links_of(book.sales)):
        project = book.sales[group.members[0]].seller
        offers = (book.sales[member] for member in group.members)
        maximums = [(each.maximum if cap is None or each.price <= cap else 0) or FORBIDDEN for each in offers]
        offered[control.get(project, project)] += best_worth(group, maximums)
    return [energy for energy in offered.values() if energy]


def _condition(name: ConditionName, value: Fraction | int, limit: Decimal | int) -> Condition:
    passed = value >= Fraction(limit) if name.startswith("min_") else value <= Fraction(limit)
    return Condition(name=name, value=round_half_up(value, 6), limit=Decimal(limit), passed=passed)
