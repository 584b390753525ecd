"""`subasta template`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from cli.calculators.options import check_destination, write_file
from cli.output import JsonFlag, print_json, say
from messages import _


def template(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="A book or a sheet. With none, they are listed.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.xlsx", help="Where to write it. Default: NAME.xlsx.")
    ] = None,
    annual: Annotated[bool, typer.Option("--annual", help="For the annual product, not blocks.")] = False,
    as_json: JsonFlag = False,
) -> None:
    """Write an empty workbook to fill in, with its columns explained and checked."""
    from sheets.inputs.layouts import TEMPLATE_NAMES, template_sheets
    from sheets.reader.grid import match_key
    from sheets.writer.templates import template_workbook

    def sheets(name: str) -> list[str]:
        return [spec.name for spec in template_sheets(name, "annual" if annual else "blocks")]

    if name is None:
        if as_json:
            print_json({"templates": {each: sheets(each) for each in TEMPLATE_NAMES}})
        else:
            say("\n".join(f"{each:21}{', '.join(sheets(each))}" for each in TEMPLATE_NAMES))
        return
    known = {match_key(each): each for each in TEMPLATE_NAMES}.get(match_key(name))
    if known is None:
        raise typer.BadParameter(_("must be one of {choices}", choices=TEMPLATE_NAMES), param_hint="NAME")
    out = out or Path(f"{known}.xlsx")
    check_destination("--out", out, (".xlsx",))
    if os.path.lexists(out):
        raise typer.BadParameter(
            _("{file} exists, and may be filled in already", file=out), param_hint="--out"
        )
    write_file(out, template_workbook(known, "annual" if annual else "blocks"))
    say(_("Wrote {file}", file=out), stderr=True)
    if as_json:
        print_json({"file": str(out), "sheets": sheets(known)})
