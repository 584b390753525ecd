"""Invented books for the clearing benchmark, each made from a seed."""

import random
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal

from rules.offers import Block, Book, Limits, Link, LinkKind, PurchaseOffer, SaleOffer

PACKAGE_KWH = 500
BLOCKS = (
    Block(name="B1", first_hour=1, last_hour=7),
    Block(name="B2", first_hour=8, last_hour=17),
    Block(name="B3", first_hour=18, last_hour=24),
)
_LINKS: tuple[LinkKind | None, ...] = ("simultanea", "simultanea", "excluyente", "dependiente", None)


def _spread(rng: random.Random) -> int:
    return rng.randint(8_000, 22_000)


def _mostly_tied(rng: random.Random) -> int:
    return 15_000 if rng.random() < 0.8 else rng.choice((12_000, 14_000, 16_000))


@dataclass(frozen=True)
class Recipe:
    """Prices are drawn in centavos. `annual_unit` makes an annual book, in multiples of that many kWh."""

    sales: int = 90
    buyers: int = 50
    price: Callable[[random.Random], int] = _spread
    bid: Callable[[random.Random], int] = lambda rng: rng.randint(13_000, 24_000)
    all_or_nothing: float = 0.2
    linked: bool = True
    annual_unit: int | None = None
    largest_annual: int = 500_000_000
    cap_average: str | None = None


_TIED = Recipe(price=_mostly_tied, bid=lambda rng: rng.choice((15_000, 18_000, 18_000)))
_ONE_PRICE = Recipe(price=lambda _: 15_000, all_or_nothing=1)
_CENTAVOS_APART = Recipe(price=lambda rng: rng.randint(15_000, 15_010), all_or_nothing=1)
HARD = {
    "most prices tie": _TIED,
    "most prices tie, average cap binds": replace(_TIED, cap_average="144"),
    "one price, all or nothing": _ONE_PRICE,
    "one price, all or nothing, no links": replace(_ONE_PRICE, linked=False),
    "ties, all or nothing, average cap binds": replace(_TIED, all_or_nothing=1, cap_average="144"),
    "prices within 0.10, all or nothing": _CENTAVOS_APART,
    "annual, most prices tie, up to 10^10 kWh": replace(_TIED, annual_unit=1, largest_annual=10**10),
    "annual, one price, all or nothing, to 0.01 GWh": replace(_ONE_PRICE, annual_unit=10_000),
    "annual, prices within 0.10, all or nothing, to the kWh": replace(_CENTAVOS_APART, annual_unit=1),
    "annual, one price, all or nothing, to the kWh": replace(_ONE_PRICE, annual_unit=1),
}


def generate(recipe: Recipe, seed: int) -> tuple[Book, Limits]:
    """Each project offers three blocks, mostly chained by links. The target is 30% of all that is offered."""
    rng = random.Random(seed)
    arrivals = rng.sample(range(recipe.sales), recipe.sales)
    sales = tuple(_sale(recipe, rng, number, arrival) for number, arrival in enumerate(arrivals))
    offered = sum(offer.maximum for offer in sales)
    mean = offered * 7 // 10 // recipe.buyers
    purchases = tuple(
        PurchaseOffer(
            id=f"C{number}",
            buyer=f"Buyer {number}",
            price=Decimal(recipe.bid(rng)) / 100,
            maximum=rng.randint(mean // 5, mean * 9 // 5),
            arrival=number,
        )
        for number in range(recipe.buyers)
    )
    limits = Limits(
        target=offered * 3 // 10 + rng.randrange(1000),
        cap_average=Decimal(recipe.cap_average or 160),
        cap_individual=Decimal(200),
    )
    if recipe.annual_unit:
        return Book(product="annual", sales=sales, purchases=purchases), limits
    return Book(product="blocks", sales=sales, purchases=purchases, blocks=BLOCKS), limits


def _sale(recipe: Recipe, rng: random.Random, number: int, arrival: int) -> SaleOffer:
    block = BLOCKS[number % 3]
    unit = recipe.annual_unit or PACKAGE_KWH * block.hours
    most = recipe.largest_annual // unit if recipe.annual_unit else 150
    units = rng.randint(most // 15, most)
    least = (
        units if rng.random() < recipe.all_or_nothing else rng.choice((0, units // 2, rng.randint(1, units)))
    )
    kind = rng.choice(_LINKS) if recipe.linked and number % 3 else None
    return SaleOffer(
        id=f"V{number}",
        seller=f"Project {number // 3}",
        price=Decimal(recipe.price(rng)) / 100,
        maximum=units * unit,
        minimum=max(1, least * unit),
        arrival=arrival,
        block=None if recipe.annual_unit else block.name,
        link=Link(kind=kind, target=f"V{number - 1}") if kind else None,
    )
