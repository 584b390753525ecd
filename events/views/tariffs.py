"""Each retailer's G, over all the seasons of a log. A retailer sees only its own."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from typing import Literal, NamedTuple

from pydantic import Field

from events.actors import Actor, Role
from events.payload import Access
from events.state.account import Account
from events.state.log import Log
from events.steps.pass_through.duties import input_deadline, missing_inputs, open_months
from events.views.policy import NotFound, require, sees
from messages import name_of
from rules.calendar import day_of, month_of
from rules.exact import Exact, Frozen
from rules.pass_through import ContractMonth, MarketFigures, Statement
from rules.tariff import FORMULA_TEXT, Flag, Formula, Tariff

TARIFF_READERS = Access.CONFIDENTIAL.value | {Role.BUYER}

_PRICE, _SHARE = "COP/kWh", "share"
Origin = Literal["reported", "log", "computed"]
_TERMS: tuple[tuple[str, str, Origin], ...] = (
    ("DCR", "kWh", "reported"),
    ("Cc", "kWh", "reported"),
    ("Pc", _PRICE, "reported"),
    ("Mc", _PRICE, "reported"),
    ("alpha", _SHARE, "reported"),
    ("Qagd", _SHARE, "reported"),
    ("Pb", _PRICE, "reported"),
    ("AJ", _PRICE, "reported"),
    ("G_transitorio", _PRICE, "reported"),
    ("CLP", "kWh", "log"),
    ("PSA", _PRICE, "log"),
    ("guarantee_cost", "COP", "log"),
    ("guarantee_refund", "COP", "log"),
    ("Qc", _SHARE, "computed"),
    ("omega", _SHARE, "computed"),
    ("CUG", _PRICE, "computed"),
    ("EGP", _PRICE, "computed"),
    ("bilateral", _PRICE, "computed"),
    ("auction", _PRICE, "computed"),
    ("spot", _PRICE, "computed"),
)


class Term(Frozen):
    name: str
    value: Exact
    unit: str
    origin: Origin
    meaning: str


class TariffRow(Frozen):
    retailer: str
    market: str
    month: str
    revision: int = Field(description="1, and one more for each restatement")
    G: Exact = Field(description="COP/kWh")
    flags: tuple[Flag, ...]


class MarketView(Frozen):
    market: str
    G: Exact
    flags: tuple[Flag, ...]
    terms: tuple[Term, ...]


class TariffView(Frozen):
    """Each term is rounded on its own from exact figures, so the parts may miss G in the last place."""

    retailer: str
    month: str
    revision: int
    version: Formula
    formula: str
    markets: tuple[MarketView, ...]
    ipp: Exact | None
    cere: Exact | None
    contracts: tuple[ContractMonth, ...]
    barred_seasons: tuple[str, ...]


class WaitingMonth(Frozen):
    retailer: str
    month: str
    missing: tuple[str, ...]
    due: datetime


class IndexRow(Frozen):
    month: str
    ipp: Exact | None
    cere: Exact | None


class MonthStatement(NamedTuple):
    retailer: str
    month: str
    revision: int
    statement: Statement


def _accounts(log: Log, reader: Actor, access: Access, retailer: str | None) -> Iterator[Account]:
    require(reader, access.value | {Role.BUYER})
    names = (name for name in sorted(log.accounts) if retailer in (None, name))
    return (log.accounts[name] for name in names if sees(reader, access, name))


def statements(
    log: Log, reader: Actor, retailer: str | None = None, month: str | None = None, *, lines: bool = False
) -> list[MonthStatement]:
    """By month and then by retailer, so that a new month adds to the end. `lines` adds each contract's."""
    found = [
        MonthStatement(
            account.retailer, each, account.revisions[each], account.statements[each] if lines else summary
        )
        for account in _accounts(log, reader, Access.CONFIDENTIAL, retailer)
        for each, summary in account.statements.summaries.items()
        if month in (None, each)
    ]
    return sorted(found, key=lambda each: each.month)


def tariffs(
    log: Log, reader: Actor, retailer: str | None = None, month: str | None = None
) -> list[TariffRow]:
    return [
        TariffRow(
            retailer=each.retailer,
            market=market.market,
            month=each.month,
            revision=each.revision,
            G=market.tariff.G,
            flags=market.tariff.flags,
        )
        for each in statements(log, reader, retailer, month)
        for market in each.statement.markets
    ]


def _market(statement: Statement, figures: MarketFigures, result: Tariff) -> MarketView:
    values = {**dict(statement), **dict(statement.reported), **dict(figures), **dict(result)}
    terms = tuple(
        Term(
            name=name,
            value=values[name] or Decimal(0),
            unit=unit,
            origin=origin,
            meaning=name_of(name, "term_meaning"),
        )
        for name, unit, origin in _TERMS
    )
    return MarketView(market=figures.market, G=result.G, flags=result.flags, terms=terms)


def tariff(log: Log, reader: Actor, retailer: str, month: str) -> TariffView:
    if not (found := statements(log, reader, retailer, month, lines=True)):
        raise NotFound("tariff")
    statement = found[0].statement
    markets = zip(statement.reported.markets, statement.markets, strict=True)
    return TariffView(
        retailer=retailer,
        month=month,
        revision=found[0].revision,
        version=statement.formula,
        formula=FORMULA_TEXT,
        markets=tuple(_market(statement, figures, each.tariff) for figures, each in markets),
        ipp=statement.ipp,
        cere=statement.cere,
        contracts=statement.contracts,
        barred_seasons=statement.barred_seasons,
    )


def waiting_months(log: Log, reader: Actor, now: datetime) -> list[WaitingMonth]:
    """The months that have begun and still lack an input. They show no figure, so all staff see them."""
    return [
        WaitingMonth(
            retailer=account.retailer,
            month=month,
            missing=tuple(missing),
            due=input_deadline(log, account, month).at,
        )
        for account in _accounts(log, reader, Access.STAFF, None)
        for month in open_months(account)
        if month <= month_of(day_of(now)) and (missing := missing_inputs(log, account, month))
    ]


def indices(log: Log) -> list[IndexRow]:
    months = sorted(log.ipp.keys() | log.cere.keys())
    return [IndexRow(month=each, ipp=log.ipp.get(each), cere=log.cere.get(each)) for each in months]
