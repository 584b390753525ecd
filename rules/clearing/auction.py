"""The clearing, from a book to its checked award."""

from collections.abc import Callable
from fractions import Fraction

from messages import Message
from rules.clearing.award import Award
from rules.clearing.check import check_award
from rules.clearing.deadline import Deadline, Progress, SolverTimeout
from rules.clearing.faults import BookFault, InvalidBook, refuse_faulty
from rules.clearing.market import Market
from rules.clearing.reasons import Reasons
from rules.clearing.search import optimum
from rules.clearing.timeout import hardest_bid
from rules.exact import round_half_up
from rules.offers import Book, Limits


def clear(
    book: Book,
    limits: Limits,
    *,
    time_limit: float | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Award:
    """The one award of greatest surplus under the tie rules (memoria, sections 1.5.3 and 1.6.3).

    Raises InvalidBook for a book with faults, and SolverTimeout after `time_limit` seconds or
    if the search outgrows its memory.
    """
    deadline = Deadline(time_limit, on_progress)
    refuse_faulty(book)
    if limits.target is not None and limits.target < 0:
        raise InvalidBook([BookFault(offer="", field="target", cause=Message("must not be negative"))])
    deadline.check()
    market = Market(book, limits)
    try:
        sold, tied = optimum(market, deadline)
    except SolverTimeout as timeout:
        seller = hardest_bid([market.sales[offer] for offer in deadline.core])
        raise SolverTimeout(timeout.outlook, seller) from None
    energy, cost = sum(sold), market.cost(sold)
    reasons = Reasons(market, sold, tied)
    award = Award(
        sales=reasons.sales(),
        purchases=reasons.purchases(),
        energy=energy,
        surplus=round_half_up(Fraction(market.demand.value(energy) - cost, 100), 2),
        average_price=round_half_up(Fraction(cost, 100 * energy), 4) if energy else None,
    )
    if broken := check_award(book, limits, award):
        raise RuntimeError(f"the award failed its own check and is withheld: {'; '.join(broken)}")
    return award
