"""Checks an award against every constraint, in exact arithmetic. It shares no code with the search."""

from collections.abc import Iterator, Mapping
from decimal import MAX_PREC, localcontext
from fractions import Fraction

from rules.clearing.award import Award
from rules.exact import round_half_up
from rules.offers import Book, Limits


def check_award(book: Book, limits: Limits, award: Award) -> list[str]:
    """Every rule that the award breaks (memoria, sections 1.5.3 and 1.6.3). It does not prove optimality."""
    for offers, outcomes in ((book.sales, award.sales), (book.purchases, award.purchases)):
        arrived = [offer_id for _, offer_id in sorted((offer.arrival, offer.id) for offer in offers)]
        if arrived != [outcome.offer for outcome in outcomes]:
            return ["the award does not list every offer once, in arrival order"]
    sold = {outcome.offer: outcome.energy for outcome in award.sales}
    bought = {outcome.offer: outcome.energy for outcome in award.purchases}
    return [
        *_sales(book, limits, sold),
        *_purchases(book, bought),
        *_totals(book, limits, award, sold, bought),
    ]


def _sales(book: Book, limits: Limits, sold: Mapping[str, int]) -> Iterator[str]:
    for offer in book.sales:
        energy = sold[offer.id]
        if energy and not offer.minimum <= energy <= offer.maximum:
            yield f"sale offer {offer.id} is outside its minimum and maximum"
        if energy and limits.cap_individual is not None and offer.price > limits.cap_individual:
            yield f"sale offer {offer.id} is above the individual cap"
        if offer.link:
            own, other = energy > 0, sold.get(offer.link.target, 0) > 0
            broken = {"simultanea": own != other, "excluyente": own and other, "dependiente": own > other}
            if broken[offer.link.kind]:
                yield f"sale offer {offer.id} breaks its {offer.link.kind} link"


def _purchases(book: Book, bought: Mapping[str, int]) -> Iterator[str]:
    one_is_waiting = False
    in_arrival_order = sorted(book.purchases, key=lambda offer: (offer.arrival, offer.id))
    for offer in sorted(in_arrival_order, key=lambda offer: offer.price, reverse=True):
        energy = bought[offer.id]
        if not 0 <= energy <= offer.maximum:
            yield f"purchase offer {offer.id} is outside zero and its maximum"
        if energy and one_is_waiting:
            yield f"purchase offer {offer.id} is served out of turn"
        one_is_waiting = one_is_waiting or energy < offer.maximum


def _totals(
    book: Book, limits: Limits, award: Award, sold: Mapping[str, int], bought: Mapping[str, int]
) -> Iterator[str]:
    energy = sum(sold.values())
    with localcontext(prec=MAX_PREC):  # so that nothing is rounded
        cost = Fraction(sum(offer.price * sold[offer.id] for offer in book.sales))
        value = Fraction(sum(offer.price * bought[offer.id] for offer in book.purchases))
    if not energy == sum(bought.values()) == award.energy:
        yield "the energy sold, the energy bought and the stated energy differ"
    if limits.target and energy > limits.target:
        yield "the energy is above the target demand"
    if limits.cap_average is not None and cost > Fraction(limits.cap_average) * energy:
        yield "the average price is above the average cap"
    lowest_bid = min((offer.price for offer in book.purchases if bought[offer.id]), default=None)
    if lowest_bid is not None and cost > Fraction(lowest_bid) * energy:
        yield "the average price is above the price of a purchase offer that gets energy"
    if Fraction(award.surplus) != value - cost:
        yield "the stated surplus is wrong"
    if award.average_price != (round_half_up(cost / energy, 4) if energy else None):
        yield "the stated average price is wrong"
