"""Short ways to write books, and small invented books that are rich in hard cases."""

import random
from decimal import Decimal

from benchmarks.clearing_books import BLOCKS
from rules.offers import Book, Limits, Link, PurchaseOffer, SaleOffer

KINDS = ("simultanea", "excluyente", "dependiente")


def sale(number, price, maximum, minimum=1, *, seller="S", block=None, **link):
    links = [Link(kind=kind, target=f"V{target}") for kind, target in link.items()]
    return SaleOffer(
        id=f"V{number}",
        seller=seller,
        price=price,
        maximum=maximum,
        minimum=minimum,
        arrival=number,
        block=block,
        link=links[0] if links else None,
    )


def purchase(number, price, maximum, *, buyer=None):
    return PurchaseOffer(
        id=f"C{number}", buyer=buyer or f"B{number}", price=price, maximum=maximum, arrival=number
    )


def annual(sales, purchases):
    return Book(product="annual", sales=tuple(sales), purchases=tuple(purchases))


def awarded(outcomes):
    return {outcome.offer: outcome.energy for outcome in outcomes if outcome.energy}


def upme_book():
    """The offers of UPME's example workbook for CLPE 02-2019."""
    sales = (
        sale(1, "114.88", 61 * 3500, 30 * 3500, seller="EOLICO 1", block="B1"),
        sale(2, "124.88", 61 * 5000, 30 * 5000, seller="EOLICO 1", block="B2", simultanea=1),
        sale(3, "134.88", 61 * 3500, 30 * 3500, seller="EOLICO 1", block="B3", simultanea=2),
        sale(4, "144.81", 118 * 5000, 59 * 5000, seller="SOLAR 1", block="B2"),
        sale(5, "149.89", 25 * 3500, 12 * 3500, seller="EOLICO 2", block="B1"),
        sale(6, "159.89", 25 * 5000, 12 * 5000, seller="EOLICO 2", block="B2", simultanea=5),
        sale(7, "169.89", 25 * 3500, 12 * 3500, seller="EOLICO 2", block="B3", simultanea=6),
    )
    purchases = (
        purchase(21, "144.00", 376_000),
        purchase(1, "142.94", 43_170),
        purchase(5, "141.00", 780_840),
        purchase(15, "141.00", 526_000),
    )
    return Book(product="blocks", sales=sales, purchases=purchases, blocks=BLOCKS)


def ministry_book():
    """The worked example of the ministry's memoria of 2018, section 1.6."""
    sales = [(100, 420), (115, 400), (125, 350), (135, 185)]
    purchases = [(200, 250), (175, 480), (155, 510), (135, 280)]
    return annual(
        (sale(n, price, gwh * 10**6, seller=f"P{n}") for n, (price, gwh) in enumerate(sales, 1)),
        (purchase(n, price, gwh * 10**6) for n, (price, gwh) in enumerate(purchases, 1)),
    )


def small_case(seed, *, offers=6, size=4):
    """Few prices, so ties are common. Links may chain and close cycles, and arrivals may be equal."""
    rng = random.Random(seed)
    unit = Decimal(rng.choice(["1", "0.01"]))
    prices = rng.sample(range(12), rng.choice([1, 2, 3, 6]))
    count, linked, rigid = rng.randint(1, offers), rng.choice([0, 0.4, 0.9]), rng.choice([0.1, 0.5, 1])
    sales = []
    for number in range(count):
        maximum = rng.randint(1, size) if rng.random() < 0.96 else 0
        minimum = max(1, maximum if rng.random() < rigid else rng.randint(0, maximum))
        others = [other for other in range(count) if other != number]
        link = {rng.choice(KINDS): rng.choice(others)} if others and rng.random() < linked else {}
        offer = sale(number, rng.choice(prices) * unit, maximum, minimum, **link)
        sales.append(offer.model_copy(update={"arrival": rng.randint(0, 2 * count)}))
    bids = [*prices, *rng.sample(range(2, 20), 3)]
    supply = max(2, sum(offer.maximum for offer in sales))
    purchases = [
        purchase(n, rng.choice(bids) * unit, rng.randint(0, supply)) for n in range(rng.randint(1, 4))
    ]
    limits = Limits(
        target=rng.choice([None, 0, rng.randint(1, supply), rng.randint(1, supply)]),
        cap_average=rng.choice([None, rng.randint(min(prices), max(prices)) * unit]),
        cap_individual=rng.choice([None, None, None, rng.choice(prices) * unit]),
    )
    return annual(sales, purchases), limits


def chain_case(seed, *, offers, kinds=KINDS, size=40):
    """One long chain of links, of which the target takes only a part. Arrivals are shuffled."""
    rng = random.Random(seed)
    prices, rigid = rng.sample(range(100, 140), rng.choice([1, 3, 30])), rng.choice([0, 0.5, 1])
    sales = []
    for number, arrival in enumerate(rng.sample(range(offers), offers)):
        maximum = rng.randint(2, size)
        link = {rng.choice(kinds): number - 1} if number else {}
        offer = sale(number, rng.choice(prices), maximum, maximum if rng.random() < rigid else 2, **link)
        sales.append(offer.model_copy(update={"arrival": arrival}))
    supply = sum(offer.maximum for offer in sales)
    purchases = [purchase(1, 200, supply // 5), purchase(2, rng.randint(100, 150), supply)]
    return annual(sales, purchases), Limits(target=rng.randint(supply // 6, supply * 2 // 3))


def in_units(book, limits, seed):
    """The same book with its sale offers in multiples of a unit, but not its demand."""
    rng = random.Random(seed)
    unit = rng.choice([3, 7, 50])
    sales = [
        o.model_copy(
            update={"maximum": o.maximum * unit, "minimum": o.minimum * unit if o.minimum > 1 else 1}
        )
        for o in book.sales
    ]
    purchases = [
        o.model_copy(update={"maximum": o.maximum * unit + rng.randrange(unit)}) for o in book.purchases
    ]
    target = limits.target and limits.target * unit + rng.randrange(unit)
    return annual(sales, purchases), limits.model_copy(update={"target": target})
