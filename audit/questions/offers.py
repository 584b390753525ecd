"""Each opened offer beside what it got."""

from decimal import Decimal

from pydantic import Field

from rules.clearing import Award, Outcome, Reason, describe
from rules.complementary import Complementary
from rules.exact import Exact, Frozen
from rules.offers import Book, PurchaseOffer, SaleOffer
from rules.prequalification import Side


class OfferRow(Frozen):
    """Energy is in kWh a day, or a year for the annual product."""

    offer: str
    side: Side
    bidder: str
    block: str | None
    price: Exact
    maximum: Exact
    awarded: Exact
    complementary: Exact = Field(description="Selected by the complementary mechanism")
    reason: Reason | None = Field(description="Null if the auction was not cleared")
    linked: str | None = Field(description="The other offer, if a link is the reason")

    def why(self) -> str:
        if not self.reason:
            return ""
        outcome = Outcome(offer=self.offer, energy=int(self.awarded), reason=self.reason, linked=self.linked)
        return str(describe(outcome))


def bidder_of(offer: SaleOffer | PurchaseOffer) -> str:
    return offer.seller if isinstance(offer, SaleOffer) else offer.buyer


def offer_rows(book: Book, award: Award | None, complementary: Complementary | None) -> list[OfferRow]:
    """Sales and then purchases, each in order of arrival."""
    sold = {each.offer: each for each in award.sales} if award else {}
    bought = {each.offer: each for each in award.purchases} if award else {}
    selected = {each.offer: each.energy for each in complementary.sales} if complementary else {}

    def row(offer: SaleOffer | PurchaseOffer) -> OfferRow:
        sale = offer if isinstance(offer, SaleOffer) else None
        outcome = (sold if sale else bought).get(offer.id)
        return OfferRow(
            offer=offer.id,
            side="seller" if sale else "buyer",
            bidder=bidder_of(offer),
            block=sale.block if sale else None,
            price=offer.price,
            maximum=Decimal(offer.maximum),
            awarded=Decimal(outcome.energy if outcome else 0),
            complementary=Decimal(selected.get(offer.id, 0) if sale else 0),
            reason=outcome.reason if outcome else None,
            linked=outcome.linked if outcome else None,
        )

    return [*map(row, book.sales), *map(row, book.purchases)]
