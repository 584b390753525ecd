"""Reading `season.toml`, with the line and the cause of every fault."""

import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

from pydantic import Field, ValidationError

from events.crypto.custody import Custody
from events.steps.creation import Rehearsal, SeasonDefinition, SeasonId
from messages import Named, Words, _
from messages.validation import causes
from rules.bids import LimitsEnvelope, limits_faults
from rules.calendar import BOGOTA
from rules.exact import Frozen, Name, Share, Text
from rules.rulebook import Rulebook, RulebookName, SeasonFormat, load_rulebook
from rules.scoring import ScoringReference
from rules.timetable import Timetable
from sheets.faults import BadInput, Fault, Unreadable, cannot_read
from sheets.reader.delimited import decode
from sheets.season.toml_errors import syntax_error

FILE_NAME = "season.toml"
_MAX_BYTES = 1_000_000


class RehearsalOptions(Frozen):
    months: int | None = Field(default=None, ge=0, le=360)
    log: SeasonId | None = None
    carry_inputs_forward: bool = False
    guarantee_cost_share: Share = Decimal("0.015")


class SeasonContents(Frozen):
    format: SeasonFormat
    id: SeasonId
    title: Name
    note: Text | None = None
    rulebook: RulebookName
    timetable: Timetable
    rules: dict[Name, dict[Name, Any]] = Field(default={})
    limits: LimitsEnvelope | None = None
    rehearsal: RehearsalOptions = RehearsalOptions()


@dataclass(frozen=True)
class SeasonFile:
    path: Path
    text: str
    contents: SeasonContents
    rules: Rulebook

    def definition(
        self, custody: Custody, reference: ScoringReference | None, rehearsal: Rehearsal | None
    ) -> SeasonDefinition:
        """Raises BadInput if the season could not be created."""
        stated = self.contents
        definition = SeasonDefinition(
            format=stated.format,
            id=stated.id,
            title=stated.title,
            rulebook=stated.rulebook,
            rules=stated.rules,
            timetable=stated.timetable,
            custody=custody,
            scoring_reference=reference,
            rehearsal=rehearsal,
        )
        if faults := definition.command().faults():
            raise BadInput(self.fault((), cause) for cause in faults)
        return definition

    def fault(self, key: Sequence[str], cause: Words) -> Fault:
        return _fault(self.path, self.text, key, cause)


def _line_of(text: str, key: Sequence[str]) -> int | None:
    """The line that sets the longest leading part of `key`."""
    table: list[str] = []
    best: tuple[int, int | None] = (0, None)
    for number, line in enumerate(text.splitlines(), start=1):
        if header := re.match(r"\s*\[([^\[\]]+)\]", line):
            names = table = [part.strip() for part in header[1].split(".")]
        elif assignment := re.match(r"\s*([\w.-]+)\s*=", line):
            names = table + assignment[1].split(".")
        else:
            continue
        if names == list(key[: len(names)]) and len(names) > best[0]:
            best = (len(names), number)
    return best[1]


def _fault(path: Path, text: str, key: Sequence[str], cause: Words) -> Fault:
    return Fault(str(path), None, _line_of(text, key), ".".join(key) or None, str(cause))


def _with_keys(cause: Words) -> Words:
    """A timetable's fault, with each milestone as the key that the file gives it."""
    if not isinstance(cause, Named):
        return cause
    keys = {name: each.code if isinstance(each, Named) else each for name, each in cause.values.items()}
    return Named(cause.code, cause.kind, **keys)


def _parse(data: bytes) -> tuple[str, dict[str, Any]]:
    if len(data) > _MAX_BYTES:
        raise Unreadable(_("is larger than 1 MB"))
    text = re.sub(r"\r\n?", "\n", decode(data))
    try:
        return text, tomllib.loads(text, parse_float=Decimal)
    except (ValueError, RecursionError) as error:
        raise syntax_error(error) from None


def read_toml(path: Path) -> tuple[str, dict[str, Any]]:
    try:
        with path.open("rb") as file:
            return _parse(file.read(_MAX_BYTES + 1))
    except OSError as error:
        raise BadInput([Fault(str(path), None, None, None, cannot_read(error))]) from None
    except Unreadable as error:
        raise BadInput([Fault(str(path), None, error.row, None, error.cause)]) from None


def read_season_file(folder: Path) -> SeasonFile:
    path = folder / FILE_NAME
    text, document = read_toml(path)
    faults: list[tuple[list[str], Words]] = []
    if isinstance(dates := document.get("timetable"), dict):
        for name, moment in dates.items():
            if isinstance(moment, datetime) and moment.tzinfo is None:
                dates[name] = moment.replace(tzinfo=BOGOTA)
            elif name != "supply_start" and not isinstance(moment, datetime):
                faults.append(
                    (["timetable", name], _("write a day and a time, unquoted: 2027-03-01T08:00:00"))
                )
    contents = rules = None
    try:
        contents = SeasonContents.model_validate(document)
        faults += [(["timetable", key], _with_keys(cause)) for key, cause in contents.timetable.faults()]
        rules = load_rulebook(contents.rulebook, contents.rules, contents.format)
    except ValidationError as error:
        reported, table = [key for key, _cause in faults], ["rules"] if contents else []
        found = (([*table, *map(str, key)], cause) for key, cause in causes(error.errors()))
        faults += [(key, cause) for key, cause in found if key not in reported]
    if contents and rules and contents.limits:
        faults += [(["limits", key], cause) for key, cause in limits_faults(contents.limits, rules.product)]
    if faults or not contents or not rules:
        raise BadInput(_fault(path, text, key, cause) for key, cause in faults)
    return SeasonFile(path, text, contents, rules)
