"""`subasta clear`."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.calculators.account import IgnoreOption, MapOption, print_account
from cli.calculators.options import (
    BookArgument,
    DecimalOption,
    Mark,
    check_destination,
    figure_option,
    write_file,
)
from cli.output import CHECK_FAILED, JsonFlag, console, fail, note, print_json, say, working
from messages import _, figure, ngettext

if TYPE_CHECKING:
    from rules.clearing import Award, Progress
    from rules.offers import Book, Limits
    from sheets.inputs.auction import Auction


def clear(
    book: BookArgument,
    target: Annotated[
        str | None, typer.Option(metavar="N", help="Target demand in MWh-day or GWh-year. 0 is no limit.")
    ] = None,
    cap_average: Annotated[
        str | None, typer.Option(metavar="P", help="Cap on the average sale price, COP/kWh. 0 is no cap.")
    ] = None,
    cap_individual: Annotated[
        str | None, typer.Option(metavar="P", help="Cap on each sale price, COP/kWh. 0 is no cap.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE.xlsx", help="Write the results workbook.")] = None,
    export_model: Annotated[
        Path | None, typer.Option(metavar="FILE.lp|.mps", help="Write the model, for a solver of your own.")
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", min=0, help="Give up, with no award, after this long.")
    ] = None,
    include_remainders: Annotated[
        bool,
        typer.Option(
            "--include-remainders", help="Let the complementary mechanism use partly awarded offers."
        ),
    ] = False,
    no_allocations: Annotated[
        bool, typer.Option("--no-allocations", help="Leave out the seller-by-buyer tables.")
    ] = False,
    decimal: DecimalOption = None,
    maps: MapOption = None,
    ignores: IgnoreOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Clear an auction from its offer sheets.

    Reads ofertasVenta and ofertasCompra. Flags override the values on the EJECUTAR sheet. With a
    demandaRegulada sheet, the complementary mechanism runs too.
    """
    from cli.calculators.award_json import award_json, competition_json, limits_json
    from cli.calculators.award_report import print_award, print_competition, print_limits
    from rules import clearing
    from rules.competition import check_competition
    from rules.complementary import assign_complementary
    from rules.rulebook import load_rulebook
    from sheets.inputs.auction import read_auction
    from sheets.reader.choices import Choices
    from sheets.reader.source import open_book
    from sheets.writer.results import TooManyAllocations, results_workbook

    with working(_("Reading the book")):
        source = open_book(book, decimal=decimal, choices=Choices(maps or (), ignores or ()))
        auction = read_auction(source)
    print_account(account := source.account())
    offers = auction.book
    limits = _overridden(auction, target, cap_average, cap_individual, decimal)
    check_destination("--out", out, (".xlsx",), source)
    check_destination("--export-model", export_model, (".lp", ".mps"), source)
    for sheet, side in (("ofertasVenta", offers.sales), ("ofertasCompra", offers.purchases)):
        if not side:
            note(_("{sheet} has no offers under its header.", sheet=sheet))
    _note_buyers_without_demand(auction)
    rulebook = load_rulebook(
        "clpe-2019" if offers.product == "blocks" else "clpe-2018",
        {"complementary": {"include_remainders": True}} if include_remainders else None,
    )

    # Before the clearing, so that the model is there even if time runs out.
    if export_model:
        model = clearing.export_model(offers, limits, "lp" if export_model.suffix.lower() == ".lp" else "mps")
        write_file(export_model, model.encode())
        say(_("Wrote {file}", file=export_model), stderr=True)
    award = _cleared(offers, limits, time_limit, as_json)
    competition = check_competition(offers, rulebook.competition, auction.companies)
    complementary = None
    if auction.demand is not None:
        complementary = assign_complementary(offers, limits, award, auction.demand, rulebook.complementary)

    if out:
        try:
            with working(_("Writing the workbook")):
                workbook = results_workbook(
                    offers, limits, award, complementary, competition, allocations=not no_allocations
                )
        except TooManyAllocations as error:
            fail(_("{problem}; add --no-allocations", problem=error), as_json=as_json)
        write_file(out, workbook)
        say(_("Wrote {file}", file=out), stderr=True)
    if as_json:
        document = (
            award_json(offers, award, complementary, allocations=not no_allocations) | account.as_json()
        )
        print_json({**document, "limits": limits_json(limits), "competition": competition_json(competition)})
    else:
        print_limits(offers, limits)
        print_competition(competition)
        if not competition.passed:
            say(
                _("The book is cleared all the same. In a season, a failed condition can void the auction.")
                + "\n"
            )
        print_award(offers, award, complementary, allocations=not no_allocations)


def _cleared(book: "Book", limits: "Limits", time_limit: float | None, as_json: bool) -> "Award":
    from rules import clearing

    title = _(
        "Clearing {sales} sale and {purchases} purchase offers",
        sales=figure(len(book.sales)),
        purchases=figure(len(book.purchases)),
    )
    try:
        with _showing_progress(title) as show:
            return clearing.clear(book, limits, time_limit=time_limit, on_progress=show)
    except clearing.SolverTimeout as timeout:
        fail(str(clearing.describe_timeout(timeout)), as_json=as_json, status=CHECK_FAILED)


@contextmanager
def _showing_progress(title: str) -> Iterator[Callable[["Progress"], None] | None]:
    """The search's stage and the time so far, on standard error, if a person is watching."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress

    columns = (
        progress.SpinnerColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}"),
    )
    with progress.Progress(*columns, console=console(stderr=True), transient=True) as display:
        task = display.add_task(title, total=None)
        yield lambda reached: display.update(task, description=_stage(reached))


def _stage(progress: "Progress") -> str:
    if progress.stage == "ties":
        return _("Applying the tie rules. Offers left: {count}", count=figure(progress.open_offers))
    return _("Proving the greatest surplus. Offers in doubt: {count}", count=figure(progress.open_offers))


def _overridden(
    auction: "Auction",
    target: str | None,
    cap_average: str | None,
    cap_individual: str | None,
    mark: Mark | None,
) -> "Limits":
    from rules.clearing import MAX_ENERGY, MAX_PRICE
    from rules.offers import KWH_PER_BOOK_UNIT, Limits
    from sheets.inputs.offers import ENERGY_PLACES, to_kwh

    product, values = auction.book.product, dict(auction.limits)
    if target is not None:
        most = MAX_ENERGY // KWH_PER_BOOK_UNIT[product]
        energy = figure_option("--target", target, ENERGY_PLACES[product], most, mark)
        values["target"] = to_kwh(energy, product) or None
    for name, typed in (("cap_average", cap_average), ("cap_individual", cap_individual)):
        if typed is not None:
            values[name] = figure_option(f"--{name.replace('_', '-')}", typed, 2, MAX_PRICE, mark) or None
    return Limits(**values)


def _note_buyers_without_demand(auction: "Auction") -> None:
    if auction.demand is None:
        return
    listed = {entry.retailer for entry in auction.demand}
    if absent := sorted({offer.buyer for offer in auction.book.purchases} - listed):
        names = ", ".join(absent[:10])
        if len(absent) > 10:
            names = _("{names} and {number} more", names=names, number=figure(len(absent) - 10))
        note(
            ngettext(
                "demandaRegulada does not list {names}, so it counts as a buyer with no regulated demand.",
                "demandaRegulada does not list {names}, so they count as buyers with no regulated demand.",
                len(absent),
                names=names,
            )
        )
