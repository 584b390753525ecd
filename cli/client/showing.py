"""The server's answers, for people or as JSON."""

import re
from collections.abc import Iterable, Mapping
from datetime import datetime
from decimal import Decimal
from hashlib import sha256
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import typer

from cli.client.connection import Api, Json
from cli.output import CHECK_FAILED, print_json, print_table, say

# A header, with ">" before it for a figure, and the key of its value.
Columns = Mapping[str, str]

_INSTANT = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)")
_WHOLE_KWH = frozenset(
    {"energy", "maximum", "minimum", "target", "awarded", "complementary_awarded", "complementary_energy"}
)


def cell(value: Any, is_figure: bool = False) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(map(cell, value))
    if isinstance(value, dict):
        return "; ".join(f"{key}: {cell(item)}" for key, item in value.items() if item is not None)
    if is_figure:
        return format(Decimal(value), ",f")
    if isinstance(value, str) and _INSTANT.fullmatch(value):
        try:
            return f"{datetime.fromisoformat(value).astimezone(ZoneInfo('America/Bogota')):%Y-%m-%d %H:%M:%S}"
        except (ValueError, OverflowError):
            return value  # a user's text that only looks like a time
    return str(value)


def energy_as_text(value: Any, key: str = "") -> Any:
    """The API gives whole kWh as integers. On the command line every figure is a decimal string."""
    if isinstance(value, dict):
        return {name: energy_as_text(item, name) for name, item in value.items()}
    if isinstance(value, list):
        return [energy_as_text(item) for item in value]
    return str(value) if key in _WHOLE_KWH and isinstance(value, int) else value


def typed_unit(api: Api) -> str:
    """The unit in which this season's energy is written. Ask before a command, so no answer is lost to it."""
    from rules.offers import BOOK_UNITS

    return BOOK_UNITS[api.get(api.public("/rules"))["rules"]["product"]["kind"]]


def print_rows(title: str, rows: Iterable[Json], columns: Columns) -> None:
    cells = [[cell(row.get(key), header.startswith(">")) for header, key in columns.items()] for row in rows]
    if cells:
        print_table(title, list(columns), cells)
    else:
        say(f"{title}: none.")


def print_fields(title: str, record: Json, fields: Columns) -> None:
    say(title, "bold")
    width = max(len(label.removeprefix(">")) for label in fields)
    for label, key in fields.items():
        if shown := cell(record.get(key), label.startswith(">")):
            say(f"  {label.removeprefix('>'):<{width}}  {shown}")
    say("")


def show_list(api: Api, title: str, rows: Iterable[Json], columns: Columns) -> None:
    if api.as_json:
        print_json({"items": list(rows)})
    else:
        print_rows(title, rows, columns)


def show_outcome(api: Api, outcome: Json) -> None:
    """A dry run that the rules would refuse is a failed check."""
    if api.as_json:
        print_json(outcome)
    elif not api.dry_run:
        earlier = " earlier, under this key" if outcome["repeated"] else ""
        when = f"at position {outcome['position']}, {cell(outcome['at'])} (Bogotá)"
        say(f"Recorded{earlier}: {outcome['type']} {when}.")
    else:
        verdict = " ".join(each["detail"] for each in outcome["refusals"])
        say(
            f"Dry run: it would be refused. {verdict}"
            if verdict
            else "Dry run: it is valid. Nothing was recorded."
        )
    if outcome.get("refusals"):
        raise typer.Exit(CHECK_FAILED)


def record(api: Api, path: str, /, **body: object) -> None:
    """Give a command with the fields that have a value, and say what came of it."""
    show_outcome(api, api.submit(path, {name: value for name, value in body.items() if value is not None}))


def save_files(api: Api, files: Iterable[tuple[Path, bytes]]) -> None:
    from cli.calculators.options import write_file

    saved = []
    for path, content in files:
        write_file(path, content)
        saved.append({"file": str(path), "sha256": sha256(content).hexdigest()})
    show_list(api, "Saved", saved, {"File": "file", "SHA-256": "sha256"})


def save_workbook(api: Api, path: str, out: Path, **query: object) -> None:
    if out.suffix.lower() != ".xlsx":
        raise typer.BadParameter("the file's name must end in .xlsx", param_hint="--out")
    save_files(api, [(out, api.download(path, **query))])
