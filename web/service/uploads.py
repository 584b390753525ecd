"""Uploaded sheets as the content of commands. Each function raises `BadInput` or `InvalidContent`.

Parsing takes the processor for a while, so call them through `web.service.lanes.sheet_job`.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Generic, NamedTuple, TypeVar

from pydantic import ValidationError

from events.intake import InvalidContent
from events.steps.complementary import ReportRegulatedDemand, RetailerDemand
from events.steps.pass_through.inputs import MonthIndices, ReportIndices, ReportTariffInputs
from messages import _
from messages.validation import ContentFault, validation_faults
from rules.bids import as_bid_offer
from rules.prequalification import Side
from rules.rulebook import ProductRules
from rules.scoring import TechnicalOffer
from sheets.account import Account
from sheets.inputs.auction import demand_spec
from sheets.inputs.offers import read_offers
from sheets.inputs.reports import read_reports
from sheets.inputs.scoring import read_scoring
from sheets.inputs.tariff import read_indices
from sheets.reader.choices import Choices
from sheets.reader.figures import DecimalMark
from sheets.reader.source import Source, open_upload
from web.service.commands import Bid

MAX_REPORTS = 1000
_Content = TypeVar("_Content")


class Upload(NamedTuple):
    filename: str
    content: bytes
    decimal: DecimalMark | None = None
    maps: Sequence[str] = ()
    ignores: Sequence[str] = ()


class Read(NamedTuple, Generic[_Content]):
    content: _Content
    account: Account


@contextmanager
def _reading(upload: Upload) -> Iterator[Source]:
    choices = Choices(upload.maps, upload.ignores)
    try:
        with open_upload(upload.filename, upload.content, decimal=upload.decimal, choices=choices) as source:
            yield source
    except ValidationError as error:
        raise InvalidContent(validation_faults(error.errors())) from None


def _technical_offer(source: Source, project: str) -> TechnicalOffer:
    offers = read_scoring(source).offers
    if project not in offers:
        source.fault("proyectosGeneracion", _("has no row for this application"), column="nombre")
        source.raise_faults()
    return offers[project]


def bid_from(upload: Upload, application: str, side: Side, product: ProductRules) -> Read[Bid]:
    """Where there is scoring, a seller's workbook also has the sheets of `subasta score`."""
    with _reading(upload) as source:
        offers = read_offers(source, side, product.blocks, product.package_kwh)
        named = getattr(offers[0], side)
        if named and named != application:
            raise InvalidContent([ContentFault("nombre", _("is not the application that bids"))])
        bid = Bid(
            application=application,
            offers=tuple(as_bid_offer(offer, product) for offer in offers),
            technical=_technical_offer(source, application) if product.scored and side == "seller" else None,
        )
        return Read(bid, source.account())


def demand_from(upload: Upload, product: ProductRules) -> Read[ReportRegulatedDemand]:
    unit = "MWh_d" if product.kind == "blocks" else "GWh_a"
    previous, last = f"penultimo_{unit}", f"ultimo_{unit}"
    with _reading(upload) as source:
        rows = source.read(replace(demand_spec(unit), standalone=True))
        if not rows and not source.faults:
            source.fault("demandaRegulada", _("has no rows under its header"))
        source.raise_faults()
        retailers = tuple(
            RetailerDemand(retailer=row["nombre"], previous_year=row[previous], last_year=row[last])
            for row in rows
        )
        return Read(ReportRegulatedDemand(retailers=retailers), source.account())


def indices_from(upload: Upload) -> Read[ReportIndices]:
    with _reading(upload) as source:
        months = []
        for each in read_indices(source):
            try:
                months.append(MonthIndices(month=each.month, ipp=each.ipp, cere=each.cere))
            except ValidationError as error:
                for fault in validation_faults(error.errors()):
                    each.row.fault(fault.location.upper(), str(fault.cause))
        source.raise_faults()
        return Read(ReportIndices(months=tuple(months)), source.account())


class PackedReports:
    """Each is built only when it is reached: a thousand at once would stall the process that gets them."""

    def __init__(self, reports: Iterable[ReportTariffInputs]) -> None:
        self._packed = [each.model_dump_json() for each in reports]

    def __iter__(self) -> Iterator[ReportTariffInputs]:
        return map(ReportTariffInputs.model_validate_json, self._packed)


def reports_from(upload: Upload) -> Read[PackedReports]:
    with _reading(upload) as source:
        reports = [
            ReportTariffInputs(retailer=retailer, month=month, figures=figures)
            for retailer, months in read_reports(source).items()
            for month, figures in months.items()
        ]
        if len(reports) > MAX_REPORTS:
            source.fault(
                None,
                _("has more than {most} pairs of retailer and month; send it in parts", most=MAX_REPORTS),
            )
    return Read(PackedReports(reports), source.account())
