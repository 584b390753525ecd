"""What the user types or names: figures, times and files."""

import json
import os
import re
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo

import typer

from cli.client.connection import Json
from sheets.faults import BadInput, Fault

STATED = (".toml", ".json")

Reason = Annotated[str, typer.Option(metavar="TEXT", help="It is recorded with the event.")]
Application = Annotated[
    str, typer.Argument(metavar="APPLICATION", help="The project for a seller, the company for a buyer.")
]


def _figure(typed: str) -> str:
    from sheets.reader.figures import is_ambiguous

    if not re.fullmatch(r"[0-9]+(\.[0-9]+)?", typed):
        raise typer.BadParameter("write digits, with a point for decimals and no thousands separator")
    if is_ambiguous(typed):
        raise typer.BadParameter(f"could be read two ways: write {typed.replace('.', '')} or {typed}0")
    return typed


def _instant(typed: str) -> str:
    try:
        moment = datetime.fromisoformat(typed) if ":" in typed else None
    except ValueError:
        moment = None
    if moment is None:
        raise typer.BadParameter('write a day and a time, as in "2027-04-06 10:00"')
    return (moment if moment.tzinfo else moment.replace(tzinfo=ZoneInfo("America/Bogota"))).isoformat()


def day(typed: str) -> str:
    if not re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", typed):
        raise typer.BadParameter("write a day as 2027-04-06")
    return typed


def figure_option(description: str) -> object:
    return typer.Option(parser=_figure, metavar="N", help=description)


def time_option(description: str = "") -> object:
    return typer.Option(parser=_instant, metavar="TIME", help=description)


def day_option(description: str) -> object:
    return typer.Option(parser=day, metavar="DAY", help=description)


def bad_file(path: Path, cause: str, row: int | None = None) -> BadInput:
    return BadInput([Fault(str(path), None, row, None, cause)])


def read_bytes(path: Path) -> bytes:
    from sheets.reader.grid import MAX_FILE_BYTES, MEGABYTE

    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise bad_file(path, f"cannot be read: {error.strerror}") from None
    if len(content) > MAX_FILE_BYTES:
        raise bad_file(path, f"is too large: the limit is {MAX_FILE_BYTES // MEGABYTE} MB")
    return content


def is_stated(path: Path) -> bool:
    """Whether the file states a request's fields, as against being a sheet."""
    return path.suffix.lower() in STATED


def read_fields(path: Path) -> Json:
    """A TOML or JSON file. Its figures stay exact, whether quoted or not."""
    from sheets.season.file import read_toml

    if path.suffix.lower() != ".json":
        return read_toml(path)[1]
    try:
        fields = json.loads(read_bytes(path), parse_float=Decimal, object_pairs_hook=_each_key_once)
    except json.JSONDecodeError as error:
        raise bad_file(path, f"is not JSON: {error.msg}", error.lineno) from None
    except (ValueError, RecursionError) as error:
        raise bad_file(path, "is not UTF-8 text" if isinstance(error, UnicodeError) else str(error)) from None
    if not isinstance(fields, dict):
        raise bad_file(path, "must hold one JSON object")
    return fields


def _each_key_once(pairs: list[tuple[str, object]]) -> Json:
    if len(fields := dict(pairs)) < len(pairs):
        raise ValueError("an object has the same key twice")
    return fields


def file_name(text: str) -> str:
    """Someone else's text as a name that stays inside its folder."""
    return re.sub(r"[^\w.-]", "_", text).lstrip(".-")[:80] or "_"


def writable_folder(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise bad_file(folder, f"cannot be used as a folder: {error.strerror}") from None
    if not os.access(folder, os.W_OK):
        raise bad_file(folder, "cannot be written in")
    return folder
