"""An award as tables for people, in the book's own unit."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import islice

from cli.output import print_table, say, text
from messages import _, figure, name_of, ngettext
from rules.allocation import Allocation, allocate_award, bought_by_buyer
from rules.clearing import Award, describe
from rules.competition import Competition
from rules.complementary import Complementary
from rules.exact import Rational
from rules.offers import KWH_PER_BOOK_UNIT, Book, Limits, PurchaseOffer, SaleOffer

_MOST_ROWS = 200
_MOST_MATRIX_COLUMNS = 6


def _energy(kwh: Rational, book: Book) -> str:
    """Three decimals, or six where whole kWh of an annual offer need them."""
    value = Fraction(kwh) / KWH_PER_BOOK_UNIT[book.product]
    return figure(value, 6 if isinstance(kwh, int) and (value * 1000).denominator > 1 else 3)


def _print_some(title: str, headers: Sequence[str], rows: Iterable[Sequence[object]], count: int) -> None:
    print_table(title, headers, islice(rows, _MOST_ROWS))
    if count > _MOST_ROWS:
        rest = ngettext(
            "... and {count} more row, which the JSON output and the workbook have.",
            "... and {count} more rows, which the JSON output and the workbook have.",
            count - _MOST_ROWS,
        )
        say(f"{rest}\n")


def print_limits(book: Book, limits: Limits) -> None:
    unit = name_of(book.product, "unit")
    target = f"{_energy(limits.target, book)} {unit}" if limits.target else _("no limit")
    average, individual = (
        _("no limit") if cap is None else f"{figure(cap, 2)} COP/kWh"
        for cap in (limits.cap_average, limits.cap_individual)
    )
    line = _(
        "Target demand: {target}. Average cap: {average}. Individual cap: {individual}.",
        target=target,
        average=average,
        individual=individual,
    )
    say(f"{line}\n")


def print_competition(competition: Competition) -> None:
    rows = []
    for condition in competition.conditions:
        scale = 100 if condition.name == "max_seller_share" else 1
        places = 0 if condition.name.startswith("min_") else 2
        verdict = text(_("met"), "green") if condition.passed else text(_("not met"), "red")
        figures = (figure(value * scale, places) for value in (condition.limit, condition.value))
        rows.append([name_of(condition.name, "condition_limit"), *figures, verdict])
    print_table(
        _("Competition conditions"), [_("Condition"), ">" + _("Limit"), ">" + _("Found"), _("Result")], rows
    )


def print_award(
    book: Book, award: Award, complementary: Complementary | None = None, allocations: bool = True
) -> None:
    unit = name_of(book.product, "unit")
    _print_offers(book, award)
    if allocations and award.energy:
        count = sum(bool(outcome.energy) for outcome in award.sales) * len(bought_by_buyer(book, award))
        if count > _MOST_ROWS * _MOST_MATRIX_COLUMNS:
            say(_("The {lines} contract lines are too many to show here.", lines=figure(count)) + "\n")
        else:
            print_allocations(_("Contracts"), book, allocate_award(book, award))
    if award.average_price is None:
        say(_("Nothing was awarded."), "bold")
    else:
        energy, average = _energy(award.energy, book), figure(award.average_price, 4)
        say(
            _(
                "Awarded {energy} {unit} at an average of {price} COP/kWh.",
                energy=energy,
                unit=unit,
                price=average,
            ),
            "bold",
        )
        say(
            _(
                "Surplus: {amount} {unit}.",
                amount=figure(award.surplus, 2),
                unit=name_of(book.product, "money_unit"),
            )
        )
    if complementary:
        print_complementary(book, complementary, allocations)


def _print_offers(book: Book, award: Award) -> None:
    sales = {offer.id: (offer, offer.seller) for offer in book.sales}
    purchases = {offer.id: (offer, offer.buyer) for offer in book.purchases}
    unit = name_of(book.product, "unit")
    for title, party, offers, outcomes in (
        (_("Sale offers (COP/kWh, {unit})", unit=unit), _("Seller"), sales, award.sales),
        (_("Purchase offers (COP/kWh, {unit})", unit=unit), _("Buyer"), purchases, award.purchases),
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
        headers = [_("Offer"), party, ">" + _("Price"), ">" + _("Offered"), ">" + _("Awarded"), _("Outcome")]
        _print_some(title, headers, rows, len(outcomes))


def _block_of(offer: SaleOffer | PurchaseOffer) -> str | None:
    return offer.block if isinstance(offer, SaleOffer) else None


def print_allocations(title: str, book: Book, lines: Sequence[Allocation]) -> None:
    """Buyers by sale offers where that fits a screen, and else a line for each pair."""
    unit = name_of(book.product, "unit")
    sales = list(dict.fromkeys(line.sale for line in lines))
    if len(sales) > _MOST_MATRIX_COLUMNS:
        rows = (
            [x.sale, x.seller, x.buyer, figure(x.price, 2), _energy(x.energy, book), figure(x.hourly_kwh, 2)]
            for x in lines
        )
        _print_some(
            title,
            [_("Offer"), _("Seller"), _("Buyer"), ">COP/kWh", f">{unit}", ">" + _("kWh an hour")],
            rows,
            len(lines),
        )
        return
    by_buyer: dict[str, list[Allocation]] = {}
    for line in lines:
        by_buyer.setdefault(line.buyer, []).append(line)
    headers = [_("Buyer"), *(f">{sale}" for sale in sales)]
    energies = ([buyer, *(_energy(x.energy, book) for x in own)] for buyer, own in by_buyer.items())
    hourly = ([buyer, *(figure(x.hourly_kwh, 2) for x in own)] for buyer, own in by_buyer.items())
    _print_some(f"{title} ({unit})", headers, energies, len(by_buyer))
    _print_some(_("{title} (kWh in each hour of supply)", title=title), headers, hourly, len(by_buyer))


def print_complementary(book: Book, result: Complementary, allocations: bool = True) -> None:
    unit = name_of(book.product, "unit")
    if result.outcome != "assigned":
        reason = name_of(result.outcome, "complementary")
        say("\n" + _("The complementary mechanism assigned nothing. {reason}.", reason=reason))
        return
    assigned = _energy(sum(sale.energy for sale in result.sales), book)
    line = _(
        "Complementary mechanism: {assigned} assigned of a gap of {gap} {unit}.",
        assigned=assigned,
        gap=_energy(result.gap, book),
        unit=unit,
    )
    say(f"\n{line}\n", "bold")
    offers = {offer.id: offer for offer in book.sales}
    _print_some(
        _("Complementary sales (COP/kWh, {unit})", unit=unit),
        [_("Offer"), _("Seller"), ">" + _("Price"), ">" + _("Assigned")],
        (
            [x.offer, offers[x.offer].seller, figure(offers[x.offer].price, 2), _energy(x.energy, book)]
            for x in result.sales
        ),
        len(result.sales),
    )
    _print_some(
        _("Retailers ({unit})", unit=unit),
        [_("Retailer"), ">" + _("Short by"), ">" + _("Assigned")],
        (
            [
                x.retailer,
                _energy(x.shortfall, book) if x.covered else _("not covered"),
                _energy(x.energy, book),
            ]
            for x in result.retailers
        ),
        len(result.retailers),
    )
    if allocations:
        print_allocations(_("Complementary contracts"), book, result.allocations)
