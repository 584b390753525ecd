"""`subasta pass-through`: the monthly G and its inputs."""

from pathlib import Path
from typing import Annotated

import typer

from cli.calculators.account import IgnoreOption, MapOption
from cli.calculators.options import DecimalOption
from cli.client.auction import SheetOrFields, send_file
from cli.client.connection import Api
from cli.client.groups import Group
from cli.client.inputs import read_fields
from cli.client.showing import (
    save_workbook,
    show_list,
    show_outcome,
)
from cli.client.tables import Column, field_column, named, print_rows
from cli.output import CHECK_FAILED, print_json, say
from messages import _, figure, formats, moment, name_of
from messages.subjects import missing_input

group = Group("pass-through", "Report indices and tariff inputs, and read each retailer's monthly G.")

Retailer = Annotated[str | None, typer.Option(metavar="NAME", help="Only this retailer.")]
Month = Annotated[str | None, typer.Option(metavar="YYYY-MM", help="Only this month of G.")]


@group.submits("indices")
def indices(
    api: Api,
    file: SheetOrFields,
    decimal: DecimalOption = None,
    maps: MapOption = None,
    ignores: IgnoreOption = None,
) -> None:
    """Report IPP and CERE. A corrected one restates each month that it touches."""
    show_outcome(api, send_file(api, "indices", file, decimal=decimal, map=maps, ignore=ignores))


@group.submits("report")
def report(
    api: Api,
    file: SheetOrFields,
    decimal: DecimalOption = None,
    maps: MapOption = None,
    ignores: IgnoreOption = None,
) -> None:
    """Report retailers' monthly figures. A later report replaces them, and restates G."""
    outcome = send_file(api, "tariff-inputs", file, decimal=decimal, map=maps, ignore=ignores)
    if "reports" not in outcome:
        return show_outcome(api, outcome)
    if api.as_json:
        print_json(outcome)
    else:
        rows = [
            {**row, "refusals": [each["detail"] for each in row["refusals"]]} for row in outcome["reports"]
        ]
        columns = [field_column("retailer"), field_column("month", formats.month)]
        if api.dry_run:
            print_rows(
                _("Dry run: nothing was recorded"),
                rows,
                [*columns, Column(_("Would be refused"), "refusals")],
            )
        else:
            print_rows(_("Recorded"), rows, [*columns, Column(_("Position"), "position")])
    if any(row["refusals"] for row in outcome["reports"]):
        raise typer.Exit(CHECK_FAILED)


@group.submits("correct")
def correct(
    api: Api,
    file: Annotated[
        Path, typer.Argument(help="The API's request, as .toml or .json: retailer, month and figures.")
    ],
    reason: Annotated[str, typer.Option(metavar="TEXT", help="It is recorded with the event.")],
) -> None:
    """Replace one month's figures whole, even leaving out a market that was reported by mistake."""
    show_outcome(api, api.submit("tariff-inputs/correction", read_fields(file) | {"reason": reason}))


group.plain("formula", "tariff.formula_adopted", arguments=("formula",), renamed={"formula": "version"})


@group.reads("list")
def list_tariffs(
    api: Api,
    retailer: Retailer = None,
    month: Month = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.xlsx", help="Save every term as a workbook.")
    ] = None,
) -> None:
    """G for each retailer, market and month, as last restated."""
    if out:
        return save_workbook(api, "tariffs/workbook", out, retailer=retailer, month=month)
    columns = [
        field_column("month", formats.month),
        field_column("retailer"),
        field_column("market"),
        Column("G, COP/kWh", "G", figure),
        Column(_("Revision"), "revision", figure),
        Column(_("Warnings"), "flags", named("flag")),
    ]
    show_list(api, "G", api.items("tariffs", retailer=retailer, month=month), columns)


@group.reads("show")
def show(api: Api, retailer: str, month: Annotated[str, typer.Argument(metavar="YYYY-MM")]) -> None:
    """One month's G, with every term beside the formula."""
    found = api.get("tariffs/terms", retailer=retailer, month=month)
    if api.as_json:
        return print_json(found)
    title = _(
        "{retailer}, {month}, revision {revision} ({formula})",
        retailer=found["retailer"],
        month=formats.month(found["month"]),
        revision=found["revision"],
        formula=name_of(found["version"], "choice"),
    )
    say(title, "bold")
    say(f"{found['formula']}\n")
    terms = [
        Column(_("Term"), "name", named("term")),
        Column(_("Value"), "value", figure),
        Column(_("Unit"), "unit", named("term_unit")),
        Column(_("Origin"), "origin", named("origin")),
        Column(_("Meaning"), "name", named("term_meaning")),
    ]
    for market in found["markets"]:
        print_rows(f"{market['market']}: G = {figure(market['G'])} COP/kWh", market["terms"], terms)
        for flag in market["flags"]:
            say(name_of(flag, "flag") + ".\n", "yellow")
    if dropped := found["dropped_markets"]:
        say(_("Dropped, as reported by mistake: {markets}.", markets=dropped) + "\n", "yellow")
    columns = [
        Column(_("Season"), "season"),
        field_column("contract"),
        Column(_("Days"), "days", figure),
        Column("kWh", "energy", figure),
        Column("COP/kWh", "price", figure),
    ]
    print_rows(_("The contracts behind CLP and PSA"), found["contracts"], columns)
    if barred := found["barred_seasons"]:
        say(_("Not passed through, as their competition conditions failed: {seasons}.", seasons=barred))


@group.reads("waiting")
def waiting(api: Api) -> None:
    """The months that have begun and lack an input."""
    columns = [
        field_column("retailer"),
        field_column("month", formats.month),
        field_column("missing", missing_input),
        Column(_("Due (Bogotá)"), "due", moment),
    ]
    show_list(api, _("Waiting months"), api.items("tariffs/waiting"), columns)
