"""The rules read literally: try every whole kWh of every sale offer. It shares no code with the clearing."""

from decimal import Decimal
from itertools import product
from typing import NamedTuple


class Candidate(NamedTuple):
    """Ordered as the tie rules order awards."""

    surplus: Decimal
    energy: int
    sold: tuple
    bought: tuple


def arrived(offers):
    return sorted(offers, key=lambda offer: (offer.arrival, offer.id))


def links_hold(sales, accepted):
    for offer in sales:
        if offer.link:
            pair = (offer.id in accepted, offer.link.target in accepted)
            forbidden = {
                "simultanea": [(True, False), (False, True)],
                "excluyente": [(True, True)],
                "dependiente": [(True, False)],
            }
            if pair in forbidden[offer.link.kind]:
                return False
    return True


def admissible(offer, limits):
    return limits.cap_individual is None or offer.price <= limits.cap_individual


def every_award(book, limits):
    sales, purchases = arrived(book.sales), arrived(book.purchases)
    turns = sorted(purchases, key=lambda offer: -offer.price)
    kwh_buyers = [offer for offer in turns for _ in range(offer.maximum)][: limits.target or None]
    choices = [[0, *range(o.minimum, o.maximum + 1)] if admissible(o, limits) else [0] for o in sales]
    found = []
    for sold in product(*choices):
        energy = sum(sold)
        if energy > len(kwh_buyers):
            continue
        served = kwh_buyers[:energy]
        cost = sum(offer.price * kwh for offer, kwh in zip(sales, sold, strict=True))
        if limits.cap_average is not None and cost > limits.cap_average * energy:
            continue
        if any(cost > offer.price * energy for offer in served):
            continue
        if links_hold(sales, {offer.id for offer, kwh in zip(sales, sold, strict=True) if kwh}):
            bought = tuple(sum(each is offer for each in served) for offer in purchases)
            found.append(Candidate(sum(offer.price for offer in served) - cost, energy, sold, bought))
    return found
