"""Invented books of real size, plus valid bids that are built to make the clearing slow."""

import random
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal

from benchmarks.clearing_books import BLOCKS, PACKAGE_KWH, Recipe, generate
from rules.clearing import clear
from rules.offers import Book, Limits, Link, LinkKind, SaleOffer

KINDS: tuple[LinkKind, ...] = ("simultanea", "excluyente", "dependiente")
ANNUAL_UNIT = 10_000  # 0.01 GWh

# Each gives the offer that offer number n of a bid of `count` links to, if any.
SHAPES: dict[str, Callable[[int, int, random.Random], int | None]] = {
    "none": lambda n, count, rng: None,
    "pairs": lambda n, count, rng: n - 1 if n % 2 else None,
    "chain": lambda n, count, rng: n - 1 if n else None,
    "cycle": lambda n, count, rng: (n - 1) % count,
    "star": lambda n, count, rng: 0 if n else None,
    "stars": lambda n, count, rng: n - (n % 14 or 14) if n else None,
    "binary tree": lambda n, count, rng: (n - 1) // 2 if n else None,
    "random tree": lambda n, count, rng: rng.randrange(n) if n else None,
    "random links": lambda n, count, rng: (n + rng.randrange(1, count)) % count,
}


@dataclass(frozen=True)
class AwkwardBid:
    """Sizes are in packages, or in 0.1 GWh with hundredths added. The shares are of the bid's offers."""

    offers: int = 200
    shape: str = "chain"
    kinds: tuple[LinkKind, ...] = ("excluyente",)
    centavos: int = 0  # how far its prices spread
    sizes: tuple[int, int] = (4, 48)
    blocks: int = 3  # with one, all sizes are multiples of its package
    with_range: float = 0  # the share that has a minimum below its maximum
    no_minimum: float = 0
    shuffled: bool = False  # whether offers arrive in another order than they are linked


@dataclass(frozen=True)
class AwkwardBook:
    """`taken` is the share of the bids' energy that the target has room for, after the cheaper offers."""

    bids: tuple[AwkwardBid, ...] = (AwkwardBid(),)
    annual: bool = False
    taken: float = 0.2
    limit: str = "target"  # what stops the trade: "target", "round target", "average cap" or "buyer"
    seed: int = 0


def awkward_book(recipe: AwkwardBook) -> tuple[Book, Limits]:
    """The bids are priced at the margin of an ordinary book of 90 sale offers and 25 buyers."""
    rng = random.Random(recipe.seed)
    unit = ANNUAL_UNIT if recipe.annual else None
    book, _ = generate(Recipe(90, 25, annual_unit=unit, largest_annual=100_000_000), recipe.seed)
    price = Decimal(rng.randint(11_000, 12_500)) / 100
    added: list[SaleOffer] = []
    for number, bid in enumerate(recipe.bids):
        added += _offers(bid, f"X{number}", price, len(book.sales) + len(added), recipe.annual, rng)
    buyer = book.purchases[0].model_copy(update={"price": price, "maximum": 10**11})
    cheaper = clear(book.model_copy(update={"purchases": (buyer,)}), Limits())
    room = min(int(sum(offer.maximum for offer in added) * recipe.taken), 2 * cheaper.energy)
    target = cheaper.energy + room + rng.randrange(1000)
    limits = Limits(target=target, cap_average=Decimal(160), cap_individual=Decimal(200))
    purchases = book.purchases
    if recipe.limit == "round target":
        limits = limits.model_copy(update={"target": target - target % 100_000})
    elif recipe.limit == "average cap":
        cap = round(price - cheaper.surplus / target, 2)
        limits = limits.model_copy(update={"target": None, "cap_average": cap})
    elif recipe.limit == "buyer":
        purchases = (buyer.model_copy(update={"maximum": target}),)
    return book.model_copy(update={"sales": (*book.sales, *added), "purchases": purchases}), limits


def _offers(
    bid: AwkwardBid, seller: str, price: Decimal, arrival: int, annual: bool, rng: random.Random
) -> list[SaleOffer]:
    turns = rng.sample(range(bid.offers), bid.offers) if bid.shuffled else range(bid.offers)
    offers = []
    for number, turn in enumerate(turns):
        block, size = BLOCKS[(1 + rng.randrange(bid.blocks)) % 3], rng.randint(*bid.sizes)
        unit = ANNUAL_UNIT if annual else PACKAGE_KWH * block.hours
        size = 10 * size + (rng.randrange(10) if bid.blocks > 1 else 0) if annual else size
        draw = rng.random()
        least = 0 if draw < bid.no_minimum else size // 2 if draw > 1 - bid.with_range else size
        target = SHAPES[bid.shape](number, bid.offers, rng)
        offer = SaleOffer(
            id=f"{seller}-{number}",
            seller=seller,
            price=price + Decimal(rng.randint(0, bid.centavos)) / 100,
            maximum=size * unit,
            minimum=max(1, least * unit),
            arrival=arrival + turn,
            block=None if annual else block.name,
            link=None if target is None else Link(kind=rng.choice(bid.kinds), target=f"{seller}-{target}"),
        )
        offers.append(offer)
    return offers


def random_bid(rng: random.Random) -> AwkwardBid:
    return AwkwardBid(
        shape=rng.choice(list(SHAPES)),
        kinds=rng.choice([KINDS, KINDS[1:], KINDS[1:2], KINDS[1:2], KINDS[2:], KINDS[::2]]),
        centavos=rng.choice([0, 0, 1, 3, 5]),
        sizes=rng.choice([(4, 48), (4, 48), (1, 5), (40, 50), (10, 150), (1, 600), (100, 3000)]),
        blocks=rng.choice([1, 3, 3]),
        with_range=rng.choice([0, 0, 0, 0.05, 0.5, 1]),
        no_minimum=rng.choice([0, 0, 0, 0.05, 0.5, 1]),
        shuffled=rng.random() < 0.5,
    )


def random_book(rng: random.Random, *, annual: bool) -> AwkwardBook:
    return AwkwardBook(
        bids=(random_bid(rng),),
        annual=annual,
        taken=rng.choice([0.02, 0.1, 0.2, 0.3, 0.5]),
        limit=rng.choice(["target", "round target", "average cap", "buyer"]),
        seed=rng.randrange(1000),
    )
