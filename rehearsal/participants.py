"""The sheets of who takes part in a rehearsal, and of where each departs from doing everything on time."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from pydantic import ValidationError

from events.actors import Actor, Role
from events.steps.prequalification import Apply
from messages import _
from messages.validation import causes
from rules.prequalification import ProjectFigures, Side, checklist
from rules.rulebook import Rulebook
from sheets.inputs.participants import APPLICANTS, DEVIATIONS, PROJECT_COLUMNS, SIDES
from sheets.inputs.participants import Deviation as Deviation
from sheets.reader.grid import match_key
from sheets.reader.sheet import Row
from sheets.reader.source import Source

_ABOUT_A_DOCUMENT = (Deviation.MISSING_DOCUMENT, Deviation.REJECTED_DOCUMENT, Deviation.CORRECTED_DOCUMENT)
_IN_ONE_CONTRACT = (Deviation.BREACH, Deviation.REJECTED_INSTRUMENT, Deviation.MISTAKEN_TERMINATION)
_COLUMN_OF = {
    "application": "nombre",
    "yearly_energy_gwh": "energia_GWh_a",
    "group": "grupo",
    **{name: column.header for name, column in PROJECT_COLUMNS.items()},
}


@dataclass(frozen=True)
class Applicant:
    side: Side
    actor: Actor
    application: Apply

    @property
    def name(self) -> str:
        return self.application.application


@dataclass
class Deviations:
    """By project or company, each deviation's documents or dates."""

    details: dict[tuple[str, Deviation], list[str | date | None]] = field(default_factory=dict)

    def has(self, name: str, deviation: Deviation, detail: str | None = None) -> bool:
        found = self.details.get((name, deviation), [])
        return detail in found if detail else bool(found)

    def dates(self, name: str, deviation: Deviation) -> list[date]:
        return [each for each in self.details.get((name, deviation), []) if isinstance(each, date)]

    def all_dated(self, deviation: Deviation) -> list[tuple[str, date]]:
        names = (name for name, kind in self.details if kind == deviation)
        return [(name, day) for name in names for day in self.dates(name, deviation)]


def participant(company: str, side: Side) -> Actor:
    return Actor(name=company, role=Role(side), party=company)


def _applicant(row: Row, side: Side) -> Applicant | None:
    empty = [column.header for column in PROJECT_COLUMNS.values() if row[column.header] is None]
    for header in empty if side == "seller" else ():
        row.fault(header, _("is required for a seller"))
    if side == "buyer" and row["empresa"] not in (None, row["nombre"]):
        row.fault("empresa", _("a buyer applies under its company's name; leave it empty"))
    if not row.ok:
        return None
    try:
        figures = {name: row[column.header] for name, column in PROJECT_COLUMNS.items()}
        application = Apply(
            application=row["nombre"],
            yearly_energy_gwh=row["energia_GWh_a"] or Decimal(0),
            project=ProjectFigures(**figures) if side == "seller" else None,
            group=row["grupo"],
        )
    except ValidationError as error:
        for path, cause in causes(error.errors()):
            row.fault(_COLUMN_OF.get(str(path[0])) if path else None, cause)
        return None
    return Applicant(side, participant(row["empresa"] or row["nombre"], side), application)


def read_applicants(source: Source) -> dict[str, Applicant]:
    applicants = {}
    for row in source.read(APPLICANTS):
        side = SIDES.get(match_key(row["rol"]))
        if not side:
            row.fault("rol", _("must be vendedor or comprador"))
        elif applicant := _applicant(row, side):
            applicants[applicant.name] = applicant
    return applicants


def read_deviations(
    source: Source, applicants: dict[str, Applicant], retailers: set[str], rules: Rulebook
) -> Deviations:
    """A retailer that never applied can still be assigned a contract, and so fail to sign or renew."""
    deviations, known = Deviations(), {match_key(deviation): deviation for deviation in Deviation}
    source.refuse_lookalike(DEVIATIONS)
    for row in source.read(DEVIATIONS):
        deviation, applicant = known.get(match_key(row["novedad"])), applicants.get(row["nombre"])
        after_award = deviation in (Deviation.DOES_NOT_SIGN, Deviation.MISSED_RENEWAL, *_IN_ONE_CONTRACT)
        if not deviation:
            row.fault("novedad", _("must be one of {choices}", choices=list(Deviation)))
        elif not applicant and not (after_award and row["nombre"] in retailers):
            row.fault("nombre", _("is not in postulantes"))
        elif deviation == Deviation.MISSED_RENEWAL and not row["fecha"]:
            row.fault("fecha", _("is required: the first renewal due from that day on is missed"))
        elif deviation in _IN_ONE_CONTRACT and not row["fecha"]:
            row.fault("fecha", _("is required: the day on which it happens"))
        elif applicant and deviation in _ABOUT_A_DOCUMENT:
            items = checklist(applicant.side, rules.prequalification)
            if row["documento"] not in items:
                row.fault("documento", _("must be one of {choices}", choices=items))
        if deviation and row.ok:
            detail = row["documento"] if deviation in _ABOUT_A_DOCUMENT else row["fecha"]
            deviations.details.setdefault((row["nombre"], deviation), []).append(detail)
    return deviations
