"""Workbooks made from views. Writing is slow, so call them through `web.service.lanes.sheet_job`."""

from collections.abc import Sequence

from events.views.bids import AwardView
from events.views.policy import NotFound
from events.views.tariffs import MonthStatement
from rules.pass_through import tariff_terms
from sheets.writer.results import TooManyAllocations, results_workbook
from sheets.writer.tariffs import TariffLine, tariff_workbook


def statements_workbook(statements: Sequence[MonthStatement]) -> bytes:
    lines = []
    for retailer, month, _, statement in statements:
        derived = {
            name: getattr(statement, name) for name in ("CLP", "PSA", "guarantee_cost", "guarantee_refund")
        }
        for figures, result in zip(statement.reported.markets, statement.markets, strict=True):
            terms = tariff_terms(statement.reported, figures, **derived)
            lines.append(TariffLine(retailer, figures.market, month, terms, statement.formula, result.tariff))
    return tariff_workbook(lines)


def award_workbook(view: AwardView) -> bytes:
    if not view.award:
        raise NotFound("award")
    parts = (view.book, view.limits, view.award, view.complementary, view.competition)
    try:
        return results_workbook(*parts)
    except TooManyAllocations:
        return results_workbook(*parts, allocations=False)
