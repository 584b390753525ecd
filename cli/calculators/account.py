"""Telling the user what was left out of a file, and the flags that settle it."""

from typing import TYPE_CHECKING, Annotated

import typer

from cli.output import say
from messages import _

if TYPE_CHECKING:
    from sheets.account import Account

MapOption = Annotated[
    list[str] | None,
    typer.Option("--map", metavar="NAME=AS", help="Read a header, label or sheet as another. Repeatable."),
]
IgnoreOption = Annotated[
    list[str] | None,
    typer.Option(
        "--ignore", metavar="NAME", help="Leave out a file, sheet, header, label or SHEET:ROW. Repeatable."
    ),
]


def print_account(account: "Account") -> None:
    """On standard error, as notes are."""
    from sheets.account import in_words

    for title, remarks in ((_("Left out:"), account.left_out), (_("Read, but check:"), account.assumed)):
        if remarks:
            say("\n  ".join([title, *in_words(remarks)]), "yellow", stderr=True)
