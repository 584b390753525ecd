"""A sheet's tariff inputs, a row for each market, as one report for each retailer and month."""

from pydantic import ValidationError

from messages import _
from messages.validation import causes
from rules.pass_through import MarketFigures, ReportedFigures
from sheets.inputs.tariff import ReportedInputs, read_tariff_inputs
from sheets.reader.source import Source

_BY_MARKET = ("alpha", "G_transitorio")


def _report(rows: list[ReportedInputs]) -> ReportedFigures:
    shared = {term: value for term, value in rows[0].values.items() if term not in _BY_MARKET}
    for other in rows[1:]:
        for term, value in shared.items():
            if other.values[term] != value:
                cause = _(
                    "differs from row {row}: it is the retailer's, over all its markets",
                    row=rows[0].row.number,
                )
                other.row.fault(term, cause)
    markets = [MarketFigures(market=r.market, **{term: r.values[term] for term in _BY_MARKET}) for r in rows]
    return ReportedFigures(**shared, markets=tuple(markets))


def _column(path: tuple[str | int, ...]) -> str | None:
    """A term's column has the term's name."""
    if not path:
        return None
    return "mercado" if path[0] in ("market", "markets") else str(path[0])


def read_reports(source: Source) -> dict[str, dict[str, ReportedFigures]]:
    """By retailer, then by month. Raises BadInput."""
    groups: dict[tuple[str, str], list[ReportedInputs]] = {}
    for each in read_tariff_inputs(source):
        groups.setdefault((each.retailer, each.month), []).append(each)
    reports: dict[str, dict[str, ReportedFigures]] = {}
    for (retailer, month), rows in groups.items():
        try:
            reports.setdefault(retailer, {})[month] = _report(rows)
        except ValidationError as error:
            for path, cause in causes(error.errors()):
                rows[0].row.fault(_column(path), cause)
    source.raise_faults()
    return reports
