"""Splitting each accepted sale offer among the buyers, pro rata and paid as bid (memoria, section 1.6.3)."""

from collections import Counter
from collections.abc import Mapping
from fractions import Fraction

from rules.clearing import Award
from rules.clearing.market import by_arrival
from rules.exact import Exact, Frozen, round_half_up, truncate
from rules.offers import Book, SaleOffer

HOURS_IN_YEAR = 8_760
HOURS_IN_LEAP_YEAR = 8_784


class Allocation(Frozen):
    """One buyer's part of one sale offer. `energy` and `left_over` are kWh per day, or per common year."""

    sale: str
    seller: str
    buyer: str
    block: str | None
    price: Exact
    energy: Exact
    hourly_kwh: Exact
    leap_hourly_kwh: Exact | None
    left_over: Exact


def bought_by_buyer(book: Book, award: Award) -> dict[str, int]:
    """The kWh of each buyer that got any, over all its purchase offers."""
    buyers = {offer.id: offer.buyer for offer in book.purchases}
    bought: Counter[str] = Counter()
    for outcome in award.purchases:
        if outcome.energy:
            bought[buyers[outcome.offer]] += outcome.energy
    return dict(bought)


def allocate(
    book: Book, sold: Mapping[str, int], bought: Mapping[str, Fraction | int]
) -> tuple[Allocation, ...]:
    """A line for each sale offer and buyer with energy: offers in arrival order, then buyers by name."""
    if unknown := sold.keys() - {offer.id for offer in book.sales}:
        raise ValueError(f"not sale offers of this book: {', '.join(sorted(unknown))}")
    total = sum(sold.values())
    if total != sum(bought.values()) or any(energy < 0 for energy in (*sold.values(), *bought.values())):
        raise ValueError("the energy sold must equal the energy bought, and none may be negative")
    hours = {block.name: block.hours for block in book.blocks}
    shares = [(buyer, Fraction(energy, total)) for buyer, energy in sorted(bought.items()) if energy]
    return tuple(
        _line(offer, buyer, sold[offer.id] * share, None if offer.block is None else hours[offer.block])
        for offer in by_arrival(book.sales)
        if sold.get(offer.id)
        for buyer, share in shares
    )


def allocate_award(book: Book, award: Award) -> tuple[Allocation, ...]:
    sold = {outcome.offer: outcome.energy for outcome in award.sales}
    return allocate(book, sold, bought_by_buyer(book, award))


def _line(offer: SaleOffer, buyer: str, energy: Fraction, block_hours: int | None) -> Allocation:
    hours = block_hours or HOURS_IN_YEAR
    hourly = truncate(energy / hours, 2)
    return Allocation(
        sale=offer.id,
        seller=offer.seller,
        buyer=buyer,
        block=offer.block,
        price=offer.price,
        energy=round_half_up(energy, 2),
        hourly_kwh=hourly,
        leap_hourly_kwh=None if block_hours else truncate(energy / HOURS_IN_LEAP_YEAR, 2),
        left_over=round_half_up(energy - Fraction(hourly) * hours, 2),
    )
