"""`subasta tariff`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cli.calculators.account import IgnoreOption, MapOption, print_account
from cli.calculators.options import DecimalOption, check_destination, write_file
from cli.output import JsonFlag, print_json, print_table, say
from messages import _, figure, month, name_of
from sheets.faults import Unreadable

if TYPE_CHECKING:
    from sheets.writer.tariffs import TariffLine


def tariff(
    file: Annotated[
        Path, typer.Argument(help="A CSV file or a workbook: a row per retailer, market and month.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE.xlsx", help="Write a workbook with every term of the formula."),
    ] = None,
    cap_qc_from: Annotated[
        str | None,
        typer.Option(
            metavar="MONTH", help="From this month (YYYY-MM) on, hold Qc to 1 - Qagd. An assumed rule."
        ),
    ] = None,
    decimal: DecimalOption = None,
    maps: MapOption = None,
    ignores: IgnoreOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Compute the tariff's component G (CREG 129 de 2019)."""
    from rules.tariff import Formula, compute_g
    from sheets.inputs.tariff import read_tariff_rows
    from sheets.reader.choices import Choices
    from sheets.reader.dates import read_month
    from sheets.reader.source import open_book
    from sheets.writer.tariffs import TariffLine, tariff_workbook

    try:
        first_capped = None if cap_qc_from is None else read_month(cap_qc_from)
    except Unreadable as error:
        raise typer.BadParameter(error.cause, param_hint="--cap-qc-from") from None
    source = open_book(file, decimal=decimal, choices=Choices(maps or (), ignores or ()))
    rows = read_tariff_rows(source)
    print_account(account := source.account())
    check_destination("--out", out, (".xlsx",), source)

    lines = []
    for row in rows:
        formula: Formula = "qc-capped" if first_capped and row.month >= first_capped else "creg-129-2019"
        lines.append(
            TariffLine(row.retailer, row.market, row.month, row.terms, formula, compute_g(row.terms, formula))
        )
    if out:
        write_file(out, tariff_workbook(lines))
        say(_("Wrote {file}", file=out), stderr=True)
    if as_json:
        print_json({"rows": [_line_json(line) for line in lines], **account.as_json()})
    else:
        _print_lines(lines)


def _line_json(line: "TariffLine") -> dict[str, Any]:
    from rules.exact import fixed, plain

    return {
        "retailer": line.retailer,
        "market": line.market,
        "month": line.month,
        "Qc": plain(line.tariff.Qc),
        "omega": plain(line.tariff.omega),
        **{name: fixed(getattr(line.tariff, name), 4) for name in ("CUG", "EGP", "G")},
        "flags": list(line.tariff.flags),
        "formula": line.formula,
    }


def _print_lines(lines: list["TariffLine"]) -> None:
    from rules.tariff import FORMULA_TEXT

    shown = ("Qc", "omega", "CUG", "EGP", "G")
    print_table(
        _("Pass-through to the tariff (CUG, EGP and G in COP/kWh)"),
        [_("Retailer"), _("Market"), _("Month"), *(">" + name_of(name, "term") for name in shown)],
        (
            [x.retailer, x.market, month(x.month), *(figure(getattr(x.tariff, name), 4) for name in shown)]
            for x in lines
        ),
    )
    say(FORMULA_TEXT)
    if capped := [line.month for line in lines if line.formula == "qc-capped"]:
        say(_("From {month}, Qc is held to 1 - Qagd (an assumed rule).", month=month(min(capped))))
    for line in lines:
        for flag in line.tariff.flags:
            say(f"{line.retailer}, {line.market}, {month(line.month)}: {name_of(flag, 'flag')}.", "yellow")
