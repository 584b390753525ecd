"""How every command prints: JSON, tables for people, and failures.

Users' text goes through `text`, so that it is never taken for Rich markup or for terminal codes.
"""

import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer
from rich.console import Console
from rich.text import Text

import messages
from messages import _, ngettext
from sheets.faults import BadInput

if TYPE_CHECKING:
    from rich.table import Table

    from rules.exact import Rational

CHECK_FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130

JsonFlag = Annotated[
    bool, typer.Option("--json", help="Print one JSON object, with figures as decimal strings.")
]

# Piped output is not squeezed into 80 columns.
_PIPE_WIDTH = 160


def console(*, stderr: bool = False) -> Console:
    """Made on each use, as the streams may have been replaced. It reads no markup in plain strings."""
    stream = sys.stderr if stderr else sys.stdout
    width = None if stream.isatty() else _PIPE_WIDTH
    return Console(file=stream, width=width, markup=False, emoji=False, highlight=False)


def printable(value: object) -> str:
    return "".join(
        char if char.isprintable() or char in "\n\u200d" else ascii(char)[1:-1] for char in str(value)
    )


def text(value: object, style: str = "") -> Text:
    return Text(printable(value), style=style)


def say(message: str, style: str = "", *, stderr: bool = False) -> None:
    console(stderr=stderr).print(text(message, style), soft_wrap=True)


def note(message: str) -> None:
    """Something the user should know that is not the result. It goes to standard error."""
    say(_("Note: {message}", message=message), "yellow", stderr=True)


def say_error(message: str) -> None:
    say(_("Error: {message}", message=message), "bold red", stderr=True)


def figure(value: "Rational", places: int = 0) -> str:
    """Rounded half up, in the reader's notation."""
    return messages.figure(value, places)


def table(title: str, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> "Table":
    """A header that starts with ">" marks a column of figures, which is right-aligned."""
    from rich import box
    from rich.table import Table

    result = Table(title=text(title, "bold"), title_justify="left", box=box.SIMPLE_HEAD, pad_edge=False)
    result.min_width = len(title) + 2
    for header in headers:
        # A narrow terminal folds a cell; it never cuts digits off.
        result.add_column(
            text(header.removeprefix(">")),
            justify="right" if header.startswith(">") else "left",
            overflow="fold",
        )
    for row in rows:
        result.add_row(
            *(cell if isinstance(cell, Text) else text("" if cell is None else cell) for cell in row)
        )
    return result


def print_table(title: str, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    console().print(table(title, headers, rows))


def print_json(document: dict[str, Any]) -> None:
    """ASCII only, so that it is the same in every locale."""
    sys.stdout.write(json.dumps(document, indent=2 if sys.stdout.isatty() else None) + "\n")
    sys.stdout.flush()


def report_failure(problem: str | BadInput, *, as_json: bool) -> None:
    """For people on standard error, and with `as_json` also as the one object on standard output."""
    faults = problem.faults if isinstance(problem, BadInput) else ()
    message = str(problem)
    if faults:
        message = ngettext("the input has {count} fault", "the input has {count} faults", len(faults))
    say_error(message)
    lines = [
        _('{fault} (found "{value}")', fault=fault, value=fault.value) if fault.value else str(fault)
        for fault in faults
    ]
    if lines:
        say("\n".join(f"  {line}" for line in lines), stderr=True)
    if as_json:
        print_json({"error": message, "faults": [fault.as_json() for fault in faults]})


def fail(message: str, *, as_json: bool = False, status: int = BAD_INPUT) -> NoReturn:
    """Stop the command. A `BadInput` needs no call to this: let it rise, and `cli.main` reports it."""
    report_failure(message, as_json=as_json)
    raise typer.Exit(status)


@contextmanager
def working(message: str) -> Iterator[None]:
    """A spinner on standard error while the block runs, if a person is watching."""
    if not sys.stderr.isatty():
        yield
        return
    with console(stderr=True).status(text(message)):
        yield
