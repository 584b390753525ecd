"""An award as tables for people, in the book's own unit."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import islice

from cli.output import figure, print_table, say, text
from rules.allocation import Allocation, allocate_award, bought_by_buyer
from rules.clearing import Award, describe
from rules.competition import Competition, ConditionName
from rules.complementary import Complementary, ComplementaryOutcome
from rules.exact import Rational
from rules.offers import BOOK_UNITS, KWH_PER_BOOK_UNIT, Book, Limits, PurchaseOffer, SaleOffer

_MOST_ROWS = 200
_MOST_MATRIX_COLUMNS = 6
_CONDITIONS: dict[ConditionName, str] = {
    "min_sellers": "Sellers, at least",
    "min_buyers": "Buyers, at least",
    "max_seller_share": "Largest seller's share (%), at most",
    "max_hhi": "Herfindahl-Hirschman index, at most",
}
_NOTHING_ASSIGNED: dict[ComplementaryOutcome, str] = {
    "no_target": "there is no target demand",
    "no_gap": "the auction met the target demand",
    "no_demand": "no retailer has regulated demand",
    "no_retailer_short": "no covered retailer is short of its part",
    "no_offer_fits": "no remaining offer fits the gap",
}


def _energy(kwh: Rational, book: Book) -> str:
    """Three decimals, or six where whole kWh of an annual offer need them."""
    value = Fraction(kwh) / KWH_PER_BOOK_UNIT[book.product]
    return figure(value, 6 if isinstance(kwh, int) and (value * 1000).denominator > 1 else 3)


def _print_some(title: str, headers: Sequence[str], rows: Iterable[Sequence[object]], count: int) -> None:
    print_table(title, headers, islice(rows, _MOST_ROWS))
    if count > _MOST_ROWS:
        say(f"... and {count - _MOST_ROWS:,} more rows, which the JSON output and the workbook have.\n")


def print_limits(book: Book, limits: Limits) -> None:
    target = f"{_energy(limits.target, book)} {BOOK_UNITS[book.product]}" if limits.target else "none"
    average, individual = (
        "none" if cap is None else f"{figure(cap, 2)} COP/kWh"
        for cap in (limits.cap_average, limits.cap_individual)
    )
    say(f"Target demand: {target}. Average cap: {average}. Individual cap: {individual}.\n")


def print_competition(competition: Competition) -> None:
    rows = []
    for condition in competition.conditions:
        scale = 100 if condition.name == "max_seller_share" else 1
        places = 0 if condition.name.startswith("min_") else 2
        verdict = text("met", "green") if condition.passed else text("not met", "red")
        figures = (figure(value * scale, places) for value in (condition.limit, condition.value))
        rows.append([_CONDITIONS[condition.name], *figures, verdict])
    print_table("Competition conditions", ["Condition", ">Limit", ">Found", "Result"], rows)


def print_award(
    book: Book, award: Award, complementary: Complementary | None = None, allocations: bool = True
) -> None:
    unit = BOOK_UNITS[book.product]
    _print_offers(book, award)
    if allocations and award.energy:
        count = sum(bool(outcome.energy) for outcome in award.sales) * len(bought_by_buyer(book, award))
        if count > _MOST_ROWS * _MOST_MATRIX_COLUMNS:
            say(f"The {count:,} contract lines are too many to show here.\n")
        else:
            print_allocations("Contracts", book, allocate_award(book, award))
    if award.average_price is None:
        say("Nothing was awarded.", "bold")
    else:
        period, average = unit.partition("-")[2], figure(award.average_price, 4)
        say(f"Awarded {_energy(award.energy, book)} {unit} at an average of {average} COP/kWh.", "bold")
        say(f"Surplus: {figure(award.surplus, 2)} COP a {period}.")
    if complementary:
        print_complementary(book, complementary, allocations)


def _print_offers(book: Book, award: Award) -> None:
    sales = {offer.id: (offer, offer.seller) for offer in book.sales}
    purchases = {offer.id: (offer, offer.buyer) for offer in book.purchases}
    for side, party, offers, outcomes in (
        ("Sale", "Seller", sales, award.sales),
        ("Purchase", "Buyer", purchases, award.purchases),
    ):
        rows = (
            [
                " ".join(filter(None, [outcome.offer, _block_of(offer)])),
                name,
                figure(offer.price, 2),
                _energy(offer.maximum, book),
                _energy(outcome.energy, book),
                str(describe(outcome)),
            ]
            for outcome in outcomes
            for offer, name in [offers[outcome.offer]]
        )
        title = f"{side} offers (COP/kWh, {BOOK_UNITS[book.product]})"
        _print_some(title, ["Offer", party, ">Price", ">Offered", ">Awarded", "Outcome"], rows, len(outcomes))


def _block_of(offer: SaleOffer | PurchaseOffer) -> str | None:
    return offer.block if isinstance(offer, SaleOffer) else None


def print_allocations(title: str, book: Book, lines: Sequence[Allocation]) -> None:
    """Buyers by sale offers where that fits a screen, and else a line for each pair."""
    unit = BOOK_UNITS[book.product]
    sales = list(dict.fromkeys(line.sale for line in lines))
    if len(sales) > _MOST_MATRIX_COLUMNS:
        rows = (
            [x.sale, x.seller, x.buyer, figure(x.price, 2), _energy(x.energy, book), figure(x.hourly_kwh, 2)]
            for x in lines
        )
        _print_some(
            title, ["Offer", "Seller", "Buyer", ">COP/kWh", f">{unit}", ">kWh an hour"], rows, len(lines)
        )
        return
    by_buyer: dict[str, list[Allocation]] = {}
    for line in lines:
        by_buyer.setdefault(line.buyer, []).append(line)
    headers = ["Buyer", *(f">{sale}" for sale in sales)]
    energies = ([buyer, *(_energy(x.energy, book) for x in own)] for buyer, own in by_buyer.items())
    hourly = ([buyer, *(figure(x.hourly_kwh, 2) for x in own)] for buyer, own in by_buyer.items())
    _print_some(f"{title} ({unit})", headers, energies, len(by_buyer))
    _print_some(f"{title} (kWh in each hour of supply)", headers, hourly, len(by_buyer))


def print_complementary(book: Book, result: Complementary, allocations: bool = True) -> None:
    unit = BOOK_UNITS[book.product]
    if result.outcome != "assigned":
        say(f"\nThe complementary mechanism assigned nothing: {_NOTHING_ASSIGNED[result.outcome]}.")
        return
    assigned = _energy(sum(sale.energy for sale in result.sales), book)
    say(
        f"\nComplementary mechanism: {assigned} assigned of a gap of {_energy(result.gap, book)} {unit}.\n",
        "bold",
    )
    offers = {offer.id: offer for offer in book.sales}
    _print_some(
        f"Complementary sales (COP/kWh, {unit})",
        ["Offer", "Seller", ">Price", ">Assigned"],
        (
            [x.offer, offers[x.offer].seller, figure(offers[x.offer].price, 2), _energy(x.energy, book)]
            for x in result.sales
        ),
        len(result.sales),
    )
    _print_some(
        f"Retailers ({unit})",
        ["Retailer", ">Short by", ">Assigned"],
        (
            [x.retailer, _energy(x.shortfall, book) if x.covered else "not covered", _energy(x.energy, book)]
            for x in result.retailers
        ),
        len(result.retailers),
    )
    if allocations:
        print_allocations("Complementary contracts", book, result.allocations)
