"""What makes a book unfit to clear. No message quotes a price, which may still be sealed."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from messages import Message
from rules.offers import Book, PurchaseOffer, SaleOffer

MAX_PRICE = Decimal(100_000)  # COP/kWh
MAX_ENERGY = 10**11  # kWh in one offer: more than Colombia uses in a year
_MAX_JSON_INTEGER = 2**53 - 1


class BookFault(NamedTuple):
    """`offer` is the offer's id, or empty for a fault of the book as a whole."""

    offer: str
    field: str
    cause: Message


class InvalidBook(ValueError):
    def __init__(self, faults: Sequence[BookFault]) -> None:
        super().__init__(faults)
        self.faults = tuple(faults)

    def __str__(self) -> str:
        return "; ".join(f"{fault.offer or 'book'}, {fault.field}: {fault.cause}" for fault in self.faults)


def book_faults(book: Book) -> list[BookFault]:
    """Every fault of the book at once. A book with none can be cleared."""
    found = [*_block_faults(book), *_side_faults(book.sales), *_side_faults(book.purchases)]
    blocks = {block.name for block in book.blocks} if book.product == "blocks" else {None}
    sellers = {offer.id: offer.seller for offer in book.sales}
    for offer in book.sales:
        if offer.minimum < 1:
            found.append((offer.id, "minimum", Message("must be at least 1 kWh")))
        # 1 kWh stands for "no minimum", so it is no fault beside a maximum of zero.
        elif offer.minimum > max(offer.maximum, 1):
            found.append((offer.id, "minimum", Message("is above the maximum")))
        if offer.block not in blocks:
            found.append((offer.id, "block", Message("is not a block of this auction")))
        if cause := _link_fault(offer, sellers):
            found.append((offer.id, "link", cause))
    return [BookFault(*each) for each in found]


def refuse_faulty(book: Book) -> None:
    if faults := book_faults(book):
        raise InvalidBook(faults)


def _block_faults(book: Book) -> Iterator[tuple[str, str, Message]]:
    for name, count in Counter(block.name for block in book.blocks).items():
        if count > 1:
            yield "", "blocks", Message("block {block} is defined more than once", block=name)
    for block in book.blocks:
        if not 1 <= block.first_hour <= block.last_hour <= 24:
            yield (
                "",
                "blocks",
                Message("the hours of block {block} must run forwards within 1 to 24", block=block.name),
            )


def _side_faults(offers: Sequence[SaleOffer | PurchaseOffer]) -> Iterator[tuple[str, str, Message]]:
    for offer_id, count in Counter(offer.id for offer in offers).items():
        if count > 1:
            yield offer_id, "id", Message("is used by more than one offer")
    for offer in offers:
        if offer.price > MAX_PRICE:
            yield offer.id, "price", Message("must be at most {most} COP/kWh", most=MAX_PRICE)
        if not 0 <= offer.maximum <= MAX_ENERGY:
            yield offer.id, "maximum", Message("must be between 0 and {most} kWh", most=Decimal(MAX_ENERGY))
    if sum(min(offer.maximum, MAX_ENERGY) for offer in offers) > _MAX_JSON_INTEGER:
        yield (
            "",
            "maximum",
            Message(
                "the offers of one side must add up to at most {most} kWh", most=Decimal(_MAX_JSON_INTEGER)
            ),
        )


def _link_fault(offer: SaleOffer, sellers: Mapping[str, str]) -> Message | None:
    if offer.link is None:
        return None
    if offer.link.target == offer.id:
        return Message("points to the offer itself")
    if offer.link.target not in sellers:
        return Message("points to an id that is not a sale offer of this book")
    if sellers[offer.link.target] != offer.seller:
        return Message("points to an offer that belongs to another seller")
    return None
