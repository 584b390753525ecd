"""What is published of an auction: the winners and the totals. A losing price is never in it."""

from collections.abc import Mapping
from decimal import Decimal

from rules.clearing import Award
from rules.competition import Competition
from rules.complementary import Complementary
from rules.contracts import Mechanism
from rules.exact import Exact, Frozen, Price
from rules.offers import UNITS, Book, Limits


class PublishedSale(Frozen):
    mechanism: Mechanism
    offer: str
    project: str
    company: str
    block: str | None
    energy: int
    price: Price


class PublishedPurchase(Frozen):
    mechanism: Mechanism
    buyer: str
    energy: Exact


class DemandStep(Frozen):
    """Awarded demand at one price, without the buyers' names."""

    energy: int
    price: Price


class Results(Frozen):
    unit: str
    limits: Limits
    competition: Competition
    energy: int
    surplus: Exact
    average_price: Exact | None
    complementary_energy: int
    sales: tuple[PublishedSale, ...]
    purchases: tuple[PublishedPurchase, ...]
    demand_steps: tuple[DemandStep, ...]


def publish(
    book: Book,
    limits: Limits,
    competition: Competition,
    award: Award,
    complementary: Complementary | None,
    owners: Mapping[str, str],
) -> Results:
    sales = {offer.id: offer for offer in book.sales}
    purchases = {offer.id: offer for offer in book.purchases}
    sold: list[tuple[Mechanism, str, int]] = [("auction", each.offer, each.energy) for each in award.sales]
    bought: dict[tuple[Mechanism, str], Decimal] = {}
    steps: dict[Decimal, int] = {}
    for outcome in award.purchases:
        offer = purchases[outcome.offer]
        bought["auction", offer.buyer] = bought.get(("auction", offer.buyer), Decimal(0)) + outcome.energy
        steps[offer.price] = steps.get(offer.price, 0) + outcome.energy
    if complementary:
        sold += [("complementary", each.offer, each.energy) for each in complementary.sales]
        bought |= {("complementary", each.retailer): each.energy for each in complementary.retailers}
    return Results(
        unit=UNITS[book.product],
        limits=limits,
        competition=competition,
        energy=award.energy,
        surplus=award.surplus,
        average_price=award.average_price,
        complementary_energy=sum(energy for mechanism, _, energy in sold if mechanism == "complementary"),
        sales=tuple(
            PublishedSale(
                mechanism=mechanism,
                offer=offer_id,
                project=sales[offer_id].seller,
                company=owners[sales[offer_id].seller],
                block=sales[offer_id].block,
                energy=energy,
                price=sales[offer_id].price,
            )
            for mechanism, offer_id, energy in sold
            if energy
        ),
        purchases=tuple(
            PublishedPurchase(mechanism=mechanism, buyer=buyer, energy=energy)
            for (mechanism, buyer), energy in sorted(bought.items())
            if energy
        ),
        demand_steps=tuple(
            DemandStep(energy=energy, price=price)
            for price, energy in sorted(steps.items(), reverse=True)
            if energy
        ),
    )
