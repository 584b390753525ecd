"""What a sealed envelope holds, in the bidder's own units, and the book that the envelopes make."""

from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from pydantic import Field

from messages import Message
from messages.validation import ContentFault
from rules.clearing import MAX_ENERGY, MAX_PRICE, book_faults
from rules.exact import Frozen, Name, NonNegative, Positive, Price, round_half_up
from rules.offers import KWH_PER_BOOK_UNIT, Book, Limits, Link, LinkKind, PurchaseOffer, SaleOffer
from rules.prequalification import Side
from rules.rulebook import ProductRules

MAX_OFFERS_PER_BID = 200


class OfferLink(Frozen):
    kind: LinkKind
    target: Name = Field(description="The id of another offer in the same bid")


class BidOffer(Frozen):
    """A sale in the block product gives a block and packages. Every other offer gives energy."""

    id: Name
    price: Price = Field(description="COP/kWh")
    block: Name | None = None
    max_packages: int | None = Field(default=None, ge=1, le=10**7)
    min_packages: int | None = Field(default=None, ge=0, le=10**7)
    max_energy: Positive | None = Field(
        default=None, description="MWh-day, or GWh-year for the annual product"
    )
    min_energy: NonNegative | None = None
    link: OfferLink | None = None


class PriceEnvelope(Frozen):
    offers: tuple[BidOffer, ...] = Field(min_length=1, max_length=MAX_OFFERS_PER_BID)


class LimitsEnvelope(Frozen):
    """The target demand in MWh-day or GWh-year, and the caps in COP/kWh. Absent or zero is no limit."""

    target: NonNegative | None = None
    cap_average: Price | None = None
    cap_individual: Price | None = None


class OpenedBid(NamedTuple):
    bidder: str
    side: Side
    offers: Sequence[BidOffer]


def _kwh(energy: Decimal | None, product: ProductRules) -> Fraction:
    return Fraction(energy or 0) * KWH_PER_BOOK_UNIT[product.kind]


def _package_kwh(block: str | None, product: ProductRules) -> int:
    return product.package_kwh * next(each.hours for each in product.blocks if each.name == block)


def _shape_faults(offer: BidOffer, side: Side, product: ProductRules) -> Iterator[tuple[str, Message]]:
    in_packages = side == "seller" and product.kind == "blocks"
    needed = ("block", "max_packages") if in_packages else ("max_energy",)
    optional = () if side == "buyer" else ("link", "min_packages" if in_packages else "min_energy")
    for field in ("block", "max_packages", "min_packages", "max_energy", "min_energy", "link"):
        if getattr(offer, field) is None:
            if field in needed:
                yield field, Message("is required")
        elif field not in needed + optional:
            yield field, Message("does not apply to an offer of this side and product")
    names = [block.name for block in product.blocks]
    if in_packages and offer.block is not None and offer.block not in names:
        yield "block", Message("must be one of {choices}", choices=names)
    for field in ("max_energy", "min_energy"):
        if _kwh(getattr(offer, field), product).denominator != 1:
            yield field, Message("must be a whole number of kWh")
    if "/" in offer.id:
        yield "id", Message("must not contain a slash")


def bid_faults(bid: OpenedBid, product: ProductRules) -> list[ContentFault]:
    """As `offers.2.price`: by place and not by id, since a price may have been typed in the wrong field."""
    places = {offer.id: f"offers.{place}." for place, offer in reversed(list(enumerate(bid.offers)))}
    faults = [
        ContentFault(f"offers.{place}.{field}", cause)
        for place, offer in enumerate(bid.offers)
        for field, cause in _shape_faults(offer, bid.side, product)
    ]
    return faults or [
        ContentFault(places.get(fault.offer, "") + fault.field, fault.cause)
        for fault in book_faults(make_book([bid], product))
    ]


def limits_faults(limits: LimitsEnvelope, product: ProductRules) -> list[ContentFault]:
    target = _kwh(limits.target, product)
    faults = [
        ContentFault(field, Message("must be at most {most} COP/kWh", most=MAX_PRICE))
        for field in ("cap_average", "cap_individual")
        if (getattr(limits, field) or 0) > MAX_PRICE
    ]
    if target.denominator != 1 or target > MAX_ENERGY:
        faults.append(
            ContentFault(
                "target", Message("must be a whole number of kWh, at most {most}", most=Decimal(MAX_ENERGY))
            )
        )
    return faults


def make_limits(limits: LimitsEnvelope, product: ProductRules) -> Limits:
    return Limits(
        target=int(_kwh(limits.target, product)) or None,
        cap_average=limits.cap_average or None,
        cap_individual=limits.cap_individual or None,
    )


def make_book(bids: Sequence[OpenedBid], product: ProductRules) -> Book:
    """Bids come in order of arrival. An id that several bidders chose becomes `bidder/id`."""
    users = Counter(offer_id for bid in bids for offer_id in {offer.id for offer in bid.offers})
    sales: list[SaleOffer] = []
    purchases: list[PurchaseOffer] = []

    def unique(bid: OpenedBid, offer_id: str) -> str:
        return f"{bid.bidder}/{offer_id}" if users[offer_id] > 1 else offer_id

    for bid in bids:
        for offer in bid.offers:
            maximum, minimum = int(_kwh(offer.max_energy, product)), int(_kwh(offer.min_energy, product))
            if bid.side == "buyer":
                purchase = PurchaseOffer(
                    id=unique(bid, offer.id),
                    buyer=bid.bidder,
                    price=offer.price,
                    maximum=maximum,
                    arrival=len(purchases) + 1,
                )
                purchases.append(purchase)
                continue
            if product.kind == "blocks":
                size = _package_kwh(offer.block, product)
                maximum, minimum = (offer.max_packages or 0) * size, (offer.min_packages or 0) * size
            sale = SaleOffer(
                id=unique(bid, offer.id),
                seller=bid.bidder,
                price=offer.price,
                maximum=maximum,
                minimum=minimum or 1,
                arrival=len(sales) + 1,
                block=offer.block,
                link=Link(kind=offer.link.kind, target=unique(bid, offer.link.target))
                if offer.link
                else None,
            )
            sales.append(sale)
    return Book(product=product.kind, sales=tuple(sales), purchases=tuple(purchases), blocks=product.blocks)


def in_book_units(kwh: int, product: ProductRules) -> Decimal:
    return round_half_up(Fraction(kwh, KWH_PER_BOOK_UNIT[product.kind]), 6)


def as_bid_offer(offer: SaleOffer | PurchaseOffer, product: ProductRules) -> BidOffer:
    """An offer read from a sheet, back in the bidder's units."""
    if isinstance(offer, PurchaseOffer):
        return BidOffer(id=offer.id, price=offer.price, max_energy=in_book_units(offer.maximum, product))
    link = OfferLink(kind=offer.link.kind, target=offer.link.target) if offer.link else None
    if product.kind == "annual":
        return BidOffer(
            id=offer.id,
            price=offer.price,
            max_energy=in_book_units(offer.maximum, product),
            min_energy=in_book_units(offer.minimum, product) if offer.minimum > 1 else None,
            link=link,
        )
    size = _package_kwh(offer.block, product)
    return BidOffer(
        id=offer.id,
        price=offer.price,
        block=offer.block,
        max_packages=offer.maximum // size,
        min_packages=offer.minimum // size,
        link=link,
    )
