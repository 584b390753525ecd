"""The offer sheets of a rehearsal as one price envelope for each bidder."""

from collections.abc import Sequence

from pydantic import ValidationError

from messages import Words, _
from messages.validation import causes
from rules.bids import OpenedBid, PriceEnvelope, as_bid_offer, bid_faults
from rules.offers import Book, PurchaseOffer, SaleOffer
from rules.prequalification import Side
from rules.rulebook import ProductRules
from sheets.inputs.offers import column_of, purchases_spec, sales_spec
from sheets.reader.sheet import Row
from sheets.reader.source import Source

_Offer = SaleOffer | PurchaseOffer


def _envelope(
    bidder: str, side: Side, offers: Sequence[_Offer], rows: Sequence[Row], product: ProductRules
) -> PriceEnvelope | None:
    """`rows` are those of `offers`, and get their faults."""

    def offer_fault(place: int, field: str, cause: Words) -> None:
        words = _("offer {offer} of {bidder}: {cause}", offer=offers[place].id, bidder=bidder, cause=cause)
        rows[place].fault(column_of(field, side, product.kind), words)

    def bid_fault(cause: Words) -> None:
        rows[0].sheet.fault(None, None, _("the bid of {bidder}: {cause}", bidder=bidder, cause=cause))

    sound = []
    for place, offer in enumerate(offers):
        try:
            sound.append(as_bid_offer(offer, product))
        except ValidationError as error:
            for path, cause in causes(error.errors()):
                offer_fault(place, str(path[0]) if path else "", cause)
    if len(sound) < len(offers):
        return None
    try:
        envelope = PriceEnvelope(offers=tuple(sound))
    except ValidationError as error:
        for _path, cause in causes(error.errors()):
            bid_fault(cause)
        return None
    for location, cause in bid_faults(OpenedBid(bidder, side, envelope.offers), product):
        match location.split("."):
            case ["offers", index, field]:
                offer_fault(int(index), field, cause)
            case _:
                bid_fault(cause)
    return envelope


def read_bids(source: Source, book: Book, product: ProductRules) -> dict[str, PriceEnvelope]:
    """`book` was read from `source`. A bid is one envelope, so it arrives with its earliest offer."""
    offers: dict[tuple[str, Side], list[_Offer]] = {}
    for sale in sorted(book.sales, key=lambda offer: (offer.arrival, offer.id)):
        offers.setdefault((sale.seller, "seller"), []).append(sale)
    for purchase in sorted(book.purchases, key=lambda offer: (offer.arrival, offer.id)):
        offers.setdefault((purchase.buyer, "buyer"), []).append(purchase)
    rows = {
        (side, row["ID_oferta"]): row
        for side, spec in (("seller", sales_spec(product.kind)), ("buyer", purchases_spec(product.kind)))
        for row in source.read(spec, keep_faulty=True)
    }
    return {
        bidder: envelope
        for (bidder, side), own in offers.items()
        if (envelope := _envelope(bidder, side, own, [rows[side, offer.id] for offer in own], product))
    }
