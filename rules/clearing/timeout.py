"""What people are told when there is no award. It names a bid but no figure, since prices may be sealed."""

from collections import Counter
from collections.abc import Sequence

from messages import Named
from rules.clearing.deadline import SolverTimeout
from rules.offers import SaleOffer

_MANY_OFFERS = 10


def hardest_bid(core: Sequence[SaleOffer]) -> str | None:
    """The seller with most of the offers that the search left free, if they are many and a fifth of all."""
    for seller, count in Counter(offer.seller for offer in core).most_common(1):
        if count >= _MANY_OFFERS and 5 * count >= len(core):
            return seller
    return None


def describe_timeout(timeout: SolverTimeout) -> Named:
    """An incident holds its English, by which the sentence is later recognised."""
    if timeout.seller is None:
        return Named(f"timeout_{timeout.outlook}", "incident_detail")
    return Named(f"timeout_{timeout.outlook}_bid", "incident_detail", seller=timeout.seller)
