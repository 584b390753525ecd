"""A season's folder as the request that creates it."""

from datetime import timedelta
from pathlib import Path

from pydantic import ValidationError

from events.crypto.custody import Custody
from events.steps.creation import Rehearsal, SeasonDefinition
from messages import _
from messages.validation import validation_faults
from rules.scoring import ScoringReference, SourceEnergy
from sheets.account import Account
from sheets.faults import BadInput, Fault
from sheets.inputs.scoring import GENERATION, series_spec
from sheets.reader.choices import Choices
from sheets.reader.source import Source, open_book
from sheets.season.file import FILE_NAME, read_season_file, read_toml

CUSTODY_FILE = "custody.toml"


def _bad(path: Path, error: ValidationError) -> BadInput:
    return BadInput(
        Fault(str(path), None, None, key, str(cause)) for key, cause in validation_faults(error.errors())
    )


def _custody(path: Path) -> Custody:
    if not path.is_file():
        cause = _("is missing: `subasta keys ceremony` writes it")
        raise BadInput([Fault(str(path), None, None, None, cause)])
    try:
        return Custody.model_validate(read_toml(path)[1])
    except ValidationError as error:
        raise _bad(path, error) from None


def _reference(source: Source) -> ScoringReference:
    with source:
        generation, flow = source.read(GENERATION), source.read(series_spec())
    try:
        return ScoringReference(
            generation=tuple(
                SourceEnergy(source=r["fuente"], energy_gwh=r["energia_GWh"]) for r in generation
            ),
            basin_flow=tuple(row["macrocuenca"] for row in flow),
        )
    except ValidationError as error:
        raise _bad(Path(source.file), error) from None


def read_definition(
    folder: Path, rehearsal: bool, choices: Choices | None = None
) -> tuple[SeasonDefinition, Account]:
    """Raises BadInput."""
    file = read_season_file(folder.parent if folder.suffix == ".toml" else folder)
    stated, folder = file.contents, file.path.parent
    if stated.limits and not rehearsal:
        cause = _(
            "a live season's limits are secret: keep them out of this file, for `subasta auction limits`"
        )
        raise BadInput([file.fault(["limits"], cause)])
    eve = stated.timetable.applications_open - timedelta(days=1)
    source = open_book(folder, choices=choices)
    definition = file.definition(
        _custody(folder / CUSTODY_FILE),
        _reference(source) if file.rules.product.scored else None,
        Rehearsal(starts_at=eve, log=stated.rehearsal.log) if rehearsal else None,
    )
    return definition, source.account(read_elsewhere=[FILE_NAME, CUSTODY_FILE])
