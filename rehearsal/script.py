"""A season folder, read and checked whole before anything is appended."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import TypeVar

from pydantic import ValidationError

from events.crypto.custody import Custody
from events.record import digest
from events.steps.complementary import ReportRegulatedDemand, RetailerDemand
from events.steps.creation import Rehearsal, SeasonDefinition
from events.steps.pass_through.inputs import MonthIndices
from messages import _
from messages.validation import causes
from rehearsal.bids import read_bids
from rehearsal.participants import Applicant, Deviations, read_applicants, read_deviations
from rules.bids import LimitsEnvelope, PriceEnvelope, in_book_units
from rules.exact import round_half_up
from rules.offers import KWH_PER_BOOK_UNIT, Limits
from rules.pass_through import ReportedFigures
from rules.scoring import ScoringReference, SourceEnergy, unlisted_sources
from sheets.account import Account
from sheets.faults import BadInput, Fault
from sheets.inputs.auction import Auction, read_auction
from sheets.inputs.names import SHEET_NAMES
from sheets.inputs.offers import purchases_spec, sales_spec
from sheets.inputs.reports import read_reports
from sheets.inputs.scoring import ScoringInputs, read_scoring
from sheets.inputs.tariff import INDICES, REPORTED_TERMS, read_indices, tariff_spec
from sheets.reader.choices import Choices
from sheets.reader.grid import Grid
from sheets.reader.headers import find_header
from sheets.reader.source import Source, open_book
from sheets.season.file import FILE_NAME, SeasonFile, read_season_file

EXAMPLES = Path(__file__).parent / "examples"
_Read = TypeVar("_Read")


@dataclass(frozen=True)
class Script:
    """`bids` are in order of arrival. `fingerprint` tells whether the folder changed between two runs."""

    file: SeasonFile
    fingerprint: str
    applicants: dict[str, Applicant]
    deviations: Deviations
    limits: LimitsEnvelope
    demand: ReportRegulatedDemand
    bids: dict[str, PriceEnvelope]
    scoring: ScoringInputs | None
    indices: tuple[MonthIndices, ...]
    reports: dict[str, dict[str, ReportedFigures]]
    account: Account

    @property
    def id(self) -> str:
        return self.file.contents.id

    def definition(self, custody: Custody) -> SeasonDefinition:
        stated = self.file.contents
        rehearsal = Rehearsal(
            starts_at=stated.timetable.applications_open - timedelta(days=1), log=stated.rehearsal.log
        )
        return self.file.definition(custody, _reference(self.scoring) if self.scoring else None, rehearsal)


def _reference(scoring: ScoringInputs) -> ScoringReference:
    """A season takes only the sources of its matrix, so the scripted projects' are listed, with no energy."""
    reference = scoring.reference
    added = unlisted_sources(scoring.offers.values(), reference)
    generation = (
        *reference.generation,
        *(SourceEnergy(source=name, energy_gwh=Decimal(0)) for name in added),
    )
    return reference.model_copy(update={"generation": generation})


def season_folder(name: str) -> Path:
    """A folder of the user's comes before a shipped example of the same name."""
    shipped = sorted(path.name for path in EXAMPLES.iterdir() if path.is_dir())
    path = Path(name)
    if path.is_file() and path.suffix == ".toml":
        return path.parent
    if name in shipped and not (path / "season.toml").is_file():
        return EXAMPLES / name
    if not path.is_dir():
        cause = _("is no folder, nor one of {examples}", examples=shipped)
        raise BadInput([Fault(name, None, None, None, cause)])
    return path


def _read_indices(source: Source) -> tuple[MonthIndices, ...]:
    months = []
    for each in read_indices(source) if source.has("indices") else ():
        try:
            months.append(MonthIndices(month=each.month, ipp=each.ipp, cere=each.cere))
        except ValidationError as error:
            for path, cause in causes(error.errors()):
                each.row.fault(str(path[0]).upper() if path else None, cause)
    source.raise_faults()
    return tuple(months)


def _check_bidders(
    source: Source, file: SeasonFile, applicants: dict[str, Applicant], scored: set[str] | None
) -> None:
    kind = file.rules.product.kind
    for side, spec in (("seller", sales_spec(kind)), ("buyer", purchases_spec(kind))):
        for row in source.read(spec):
            applicant = applicants.get(row["nombre"])
            if not applicant or applicant.side != side:
                row.fault(
                    "nombre",
                    _("is not a seller in postulantes")
                    if side == "seller"
                    else _("is not a buyer in postulantes"),
                )
            elif side == "seller" and scored is not None and applicant.name not in scored:
                row.fault("nombre", _("has no technical offer in proyectosGeneracion"))


def _demand(source: Source, auction: Auction) -> ReportRegulatedDemand:
    def scaled(kwh: Decimal) -> Decimal:
        return round_half_up(Fraction(kwh) / KWH_PER_BOOK_UNIT[auction.book.product], 12)

    try:
        retailers = [
            RetailerDemand(
                retailer=e.retailer, previous_year=scaled(e.previous_year), last_year=scaled(e.last_year)
            )
            for e in auction.demand or ()
        ]
        return ReportRegulatedDemand(retailers=tuple(retailers))
    except ValidationError as error:
        for _path, cause in causes(error.errors()):
            source.fault("demandaRegulada", cause)
        return ReportRegulatedDemand(retailers=())


def _fingerprint(file: SeasonFile, auction: Auction, applicants: dict[str, Applicant]) -> str:
    """Of what fixes the award. Months of inputs and deviations may be added between runs."""
    stated = file.contents.model_dump(mode="json", include={"rulebook", "timetable", "rules", "limits"})
    models = (
        auction.book,
        auction.limits,
        *(auction.demand or ()),
        *(a.application for a in applicants.values()),
    )
    return digest(
        json.dumps([stated, *(each.model_dump(mode="json") for each in models)], sort_keys=True).encode()
    )


def _limits(file: SeasonFile, sheet: Limits) -> LimitsEnvelope:
    """The season file's, key by key, over those of the sheet EJECUTAR. A 0 in the file lifts the sheet's."""
    limits = LimitsEnvelope(
        target=in_book_units(sheet.target, file.rules.product) if sheet.target else None,
        cap_average=sheet.cap_average,
        cap_individual=sheet.cap_individual,
    )
    stated = file.contents.limits or LimitsEnvelope()
    return limits.model_copy(update={key: getattr(stated, key) for key in stated.model_fields_set})


def _holds_indices(grid: Grid) -> bool:
    places = find_header(grid, INDICES).places
    return "mes" in places and len(places) > 1


def read_script(folder: Path, choices: Choices | None = None) -> Script:
    """Raises BadInput with the faults of all the sheets."""
    file = read_season_file(folder)
    product = file.rules.product
    faults: list[Fault] = []
    source = open_book(folder, choices=choices)

    def read(reader: Callable[[Source], _Read]) -> _Read | None:
        try:
            with source:
                result = reader(source)
        except BadInput as error:
            faults.extend(error.faults)
            source.faults.clear()
            return None
        return result

    auction = read(lambda source: read_auction(source, product.blocks, product.package_kwh))
    scoring = read(read_scoring) if product.scored else None
    applicants = read(read_applicants)
    indices = read(_read_indices)
    reports = read(lambda source: read_reports(source) if source.has("traslado") else {})
    if auction and (auction.book.product, auction.book.blocks) != (product.kind, product.blocks):
        faults.append(file.fault(["rulebook"], _("its product or blocks are not those of the sheets")))
    elif auction and product.blocks and auction.package_kwh != product.package_kwh:
        faults.append(file.fault(["rulebook"], _("its package size is not the one on the EJECUTAR sheet")))
    if faults or not auction or applicants is None:
        raise BadInput(dict.fromkeys(faults))

    with source:
        source.refuse_lookalike(INDICES, _holds_indices, SHEET_NAMES)
        source.refuse_lookalike(tariff_spec(REPORTED_TERMS, blank_allowed=True))
        _check_bidders(source, file, applicants, set(scoring.offers) if scoring else None)
        retailers = {each.retailer for each in auction.demand or ()}
        return Script(
            file=file,
            fingerprint=_fingerprint(file, auction, applicants),
            applicants=applicants,
            deviations=read_deviations(source, applicants, retailers, file.rules),
            limits=_limits(file, auction.limits),
            demand=_demand(source, auction),
            bids=read_bids(source, auction.book, product),
            scoring=scoring,
            indices=indices or (),
            reports=reports or {},
            account=source.account(read_elsewhere=[FILE_NAME]),
        )
