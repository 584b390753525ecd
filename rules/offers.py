"""The order book as the clearing sees it: whole kWh per day or per year, and prices in COP/kWh."""

from typing import Literal

from rules.exact import Frozen, NonNegative, Price

Product = Literal["blocks", "annual"]
LinkKind = Literal["simultanea", "excluyente", "dependiente"]

UNITS: dict[Product, str] = {"blocks": "kWh-day", "annual": "kWh-year"}
# Sheets and bids state energy in these.
BOOK_UNITS: dict[Product, str] = {"blocks": "MWh-day", "annual": "GWh-year"}
KWH_PER_BOOK_UNIT: dict[Product, int] = {"blocks": 1_000, "annual": 1_000_000}


class Block(Frozen):
    """Hours of the day, numbered 1 to 24, both ends included."""

    name: str
    first_hour: int
    last_hour: int

    @property
    def hours(self) -> int:
        return self.last_hour - self.first_hour + 1


class Link(Frozen):
    kind: LinkKind
    target: str


class SaleOffer(Frozen):
    """`seller` is the project. `minimum` is at least 1. Equal arrivals are ordered by id."""

    id: str
    seller: str
    price: Price
    maximum: int
    minimum: int = 1
    arrival: int
    block: str | None = None
    link: Link | None = None


class PurchaseOffer(Frozen):
    id: str
    buyer: str
    price: Price
    maximum: int
    arrival: int


class Limits(Frozen):
    """The target demand in kWh and the price caps. None means no limit."""

    target: int | None = None
    cap_average: Price | None = None
    cap_individual: Price | None = None


class Book(Frozen):
    product: Product
    sales: tuple[SaleOffer, ...]
    purchases: tuple[PurchaseOffer, ...]
    blocks: tuple[Block, ...] = ()


class RegulatedDemand(Frozen):
    """A retailer's regulated demand in each of the last two years, in the book's kWh unit."""

    retailer: str
    previous_year: NonNegative
    last_year: NonNegative
