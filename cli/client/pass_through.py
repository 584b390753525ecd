"""`subasta pass-through`: the monthly G and its inputs."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from cli.calculators.options import DecimalOption
from cli.client.auction import SheetOrFields, send_file
from cli.client.connection import Api
from cli.client.groups import Group
from cli.client.inputs import Reason
from cli.client.showing import print_rows, record, save_workbook, show_list, show_outcome
from cli.output import CHECK_FAILED, print_json, say

group = Group("pass-through", "Report indices and tariff inputs, and read each retailer's monthly G.")

Retailer = Annotated[str | None, typer.Option(metavar="NAME", help="Only this retailer.")]
Month = Annotated[str | None, typer.Option(metavar="YYYY-MM", help="Only this month of G.")]


@group.submits("indices")
def indices(api: Api, file: SheetOrFields, decimal: DecimalOption = None) -> None:
    """Report IPP and CERE. A corrected one restates each month that it touches."""
    show_outcome(api, send_file(api, "indices", file, decimal))


@group.submits("report")
def report(api: Api, file: SheetOrFields, decimal: DecimalOption = None) -> None:
    """Report retailers' monthly figures. A later report replaces them, and restates G."""
    outcome = send_file(api, "tariff-inputs", file, decimal)
    if "reports" not in outcome:
        return show_outcome(api, outcome)
    if api.as_json:
        print_json(outcome)
    else:
        rows = [
            {**row, "refusals": [each["detail"] for each in row["refusals"]]} for row in outcome["reports"]
        ]
        last = {"Would be refused": "refusals"} if api.dry_run else {"Position": "position"}
        title = "Dry run: nothing was recorded" if api.dry_run else "Recorded"
        print_rows(title, rows, {"Retailer": "retailer", "Month": "month", **last})
    if any(row["refusals"] for row in outcome["reports"]):
        raise typer.Exit(CHECK_FAILED)


@group.submits("formula")
def formula(
    api: Api,
    version: Annotated[Literal["creg-129-2019", "qc-capped"], typer.Argument()],
    from_month: Annotated[str, typer.Option(metavar="YYYY-MM")],
    reason: Reason,
) -> None:
    """Use a version of the formula from a month on. Months already computed are restated."""
    record(api, "tariff-formula", formula=version, from_month=from_month, reason=reason)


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
    columns = {"Month": "month", "Retailer": "retailer", "Market": "market", ">G, COP/kWh": "G"}
    rows = api.items("tariffs", retailer=retailer, month=month)
    show_list(api, "G", rows, columns | {">Revision": "revision", "Flags": "flags"})


@group.reads("show")
def show(api: Api, retailer: str, month: Annotated[str, typer.Argument(metavar="YYYY-MM")]) -> None:
    """One month's G, with every term beside the formula."""
    found = api.get("tariffs/terms", retailer=retailer, month=month)
    if api.as_json:
        return print_json(found)
    say(f"{found['retailer']}, {found['month']}, revision {found['revision']} ({found['version']})", "bold")
    say(f"{found['formula']}\n")
    terms = {"Term": "name", ">Value": "value", "Unit": "unit", "From": "origin", "Meaning": "meaning"}
    for market in found["markets"]:
        title = ", ".join([f"{market['market']}: G = {market['G']} COP/kWh", *market["flags"]])
        print_rows(title, market["terms"], terms)
    columns = {
        "Season": "season",
        "Contract": "contract",
        ">Days": "days",
        ">kWh": "energy",
        ">COP/kWh": "price",
    }
    print_rows("The contracts behind CLP and PSA", found["contracts"], columns)
    if barred := found["barred_seasons"]:
        say(f"Not passed through, as their competition conditions failed: {', '.join(barred)}.")


@group.reads("waiting")
def waiting(api: Api) -> None:
    """The months that have begun and lack an input."""
    columns = {"Retailer": "retailer", "Month": "month", "Missing": "missing", "Due (Bogotá)": "due"}
    show_list(api, "Waiting months", api.items("tariffs/waiting"), columns)
