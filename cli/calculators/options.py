"""Arguments that the calculators share, and the files that they write."""

import os
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from cli.output import note
from messages import _
from sheets.faults import BadInput, Fault, Unreadable, cannot_write
from sheets.writer.atomic import replacing

if TYPE_CHECKING:
    from sheets.reader.source import Source

Mark = Literal["comma", "point"]

BookArgument = Annotated[
    Path, typer.Argument(metavar="BOOK", help="A workbook (xlsx, xlsm, xls, ods) or a folder of CSV files.")
]
DecimalOption = Annotated[
    Mark | None,
    typer.Option(
        "--decimal", help="The decimal mark of sheets whose figures, such as 1.500, do not show it."
    ),
]


def figure_option(flag: str, typed: str, places: int, most: int | Decimal, mark: Mark | None) -> Decimal:
    """On the command line a point marks decimals, unless --decimal says otherwise."""
    from sheets.reader.figures import is_ambiguous
    from sheets.reader.spec import Column, read_cell

    if mark is None and "." in typed and is_ambiguous(typed):
        note(
            _(
                "the point in {flag} {typed} is read as a decimal point, not as a thousands separator.",
                flag=flag,
                typed=typed,
            )
        )
        mark = "point"
    try:
        value = Decimal(str(read_cell(typed, Column(flag, "decimal", places=places), mark)))
    except Unreadable as error:
        raise typer.BadParameter(error.cause, param_hint=flag) from None
    if value > most:
        raise typer.BadParameter(_("must be at most {most}", most=Decimal(most)), param_hint=flag)
    return value


def check_destination(
    flag: str, path: Path | None, suffixes: tuple[str, ...], source: "Source | None" = None
) -> None:
    """Refuse a bad destination before the work, and never one of the files that were read."""
    if path is None:
        return
    if path.suffix.lower() not in suffixes:
        *others, last = suffixes
        cause = (
            _("the file's name must end in {suffixes} or {last}", suffixes=others, last=last)
            if others
            else _("the file's name must end in {suffix}", suffix=last)
        )
        raise typer.BadParameter(cause, param_hint=flag)
    # os.path answers False where pathlib would raise, as for a name that is too long.
    if not os.path.isdir(path.parent):  # noqa: PTH112
        raise typer.BadParameter(_("there is no folder {folder}", folder=path.parent), param_hint=flag)
    inputs = source.files_read if source else ()
    if os.path.exists(path) and any(map(path.samefile, filter(os.path.exists, inputs))):  # noqa: PTH110
        raise typer.BadParameter(_("that is the input file, which would be lost"), param_hint=flag)


def write_file(path: Path, data: bytes) -> None:
    """All or nothing: a failed write leaves an earlier file as it was."""
    try:
        with replacing(path) as file:
            file.write(data)
    except OSError as error:
        raise BadInput([Fault(str(path), None, None, None, cannot_write(error))]) from None
