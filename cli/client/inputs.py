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
from messages import _
from messages.system import system_cause
from sheets.faults import BadInput, Fault

STATED = (".toml", ".json")

Application = Annotated[
    str, typer.Argument(metavar="APPLICATION", help="The project for a seller, the company for a buyer.")
]


class _RepeatedKey(Exception):
    pass


def parse_figure(typed: str) -> str:
    from sheets.reader.figures import is_ambiguous

    if not re.fullmatch(r"[0-9]+(\.[0-9]+)?", typed):
        raise typer.BadParameter(_("write digits, with a point for decimals and no thousands separator"))
    if is_ambiguous(typed):
        raise typer.BadParameter(
            _("could be read two ways: write {whole} or {typed}0", whole=typed.replace(".", ""), typed=typed)
        )
    return typed


def parse_time(typed: str) -> str:
    try:
        moment = datetime.fromisoformat(typed) if ":" in typed else None
    except ValueError:
        moment = None
    if moment is None:
        raise typer.BadParameter(_('write a day and a time, as in "2027-04-06 10:00"'))
    return (moment if moment.tzinfo else moment.replace(tzinfo=ZoneInfo("America/Bogota"))).isoformat()


def parse_day(typed: str) -> str:
    if not re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", typed):
        raise typer.BadParameter(_("write a day as 2027-04-06"))
    return typed


def bad_file(path: Path, cause: str, row: int | None = None) -> BadInput:
    return BadInput([Fault(str(path), None, row, None, cause)])


def read_bytes(path: Path) -> bytes:
    from sheets.reader.grid import MAX_FILE_BYTES, MEGABYTE

    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise bad_file(path, _("cannot be read: {cause}", cause=system_cause(error))) from None
    if len(content) > MAX_FILE_BYTES:
        raise bad_file(path, _("is too large: the limit is {size} MB", size=MAX_FILE_BYTES // MEGABYTE))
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
        raise bad_file(
            path, _("is not JSON, from character {number} of the line", number=error.colno), error.lineno
        ) from None
    except UnicodeError:
        raise bad_file(path, _("is not UTF-8 text")) from None
    except _RepeatedKey:
        raise bad_file(path, _("an object has the same key twice")) from None
    except (ValueError, RecursionError):
        raise bad_file(path, _("is nested too deeply, or has a number that is too long")) from None
    if not isinstance(fields, dict):
        raise bad_file(path, _("must hold one JSON object"))
    return fields


def _each_key_once(pairs: list[tuple[str, object]]) -> Json:
    if len(fields := dict(pairs)) < len(pairs):
        raise _RepeatedKey
    return fields


def file_name(text: str) -> str:
    """Someone else's text as a name that stays inside its folder."""
    return re.sub(r"[^\w.-]", "_", text).lstrip(".-")[:80] or "_"


def writable_folder(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise bad_file(folder, _("cannot be used as a folder: {cause}", cause=system_cause(error))) from None
    if not os.access(folder, os.W_OK):
        raise bad_file(folder, _("cannot be written in"))
    return folder
