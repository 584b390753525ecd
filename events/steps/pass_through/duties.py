"""Step 8: each retailer's monthly G, over all seasons (CREG 129 de 2019, arts 2 and 3)."""

from collections.abc import Iterator
from datetime import date, datetime

from pydantic import Field

from events.duty import Duty, Step
from events.payload import Access, Context, Decision
from events.state.account import Account
from events.state.contract import Contract
from events.state.log import Log
from events.steps.deadlines import business_deadline
from events.steps.pass_through.inputs import AboutMonth
from rules.calendar import (
    ONE_DAY,
    Deadline,
    at_hour,
    first_day,
    last_day,
    month_of,
    months_between,
    shift_month,
)
from rules.contracts import Supply
from rules.exact import Exact, Frozen
from rules.fast import Fraction
from rules.pass_through import Delivery, Statement, monthly_statement

_STEP = Step.PASS_THROUGH


class TariffComputed(AboutMonth, Decision):
    TYPE = "tariff.computed"

    rule: str = "pass-through/1"
    statement: Statement

    def apply(self, context: Context) -> None:
        account = context.log.accounts[self.retailer]
        account.statements[self.month] = self.statement
        account.revisions[self.month] = account.revisions.get(self.month, 0) + 1
        account.touched.pop(self.month, None)
        if account.open_months and self.month in account.open_months:
            account.open_months.remove(self.month)


class Difference(Frozen):
    market: str
    before: Exact | None
    after: Exact | None = Field(description="Null for a market that was reported by mistake")
    change: Exact | None


class TariffRestated(TariffComputed):
    TYPE = "tariff.restated"
    NOTICE = True

    differences: tuple[Difference, ...]


class TariffWaiting(AboutMonth, Decision):
    TYPE = "tariff.waiting"
    ACCESS = Access.STAFF
    NOTICE = True

    rule: str = "pass-through/1"
    missing: tuple[str, ...]
    due: Deadline

    def apply(self, context: Context) -> None:
        context.log.accounts[self.retailer].alerted.add(self.month)


def _spans(account: Account) -> list[tuple[Contract, list[tuple[date, date]]]]:
    """When the retailer holds each contract, registered and in force."""
    if "spans" not in account.derived:
        account.derived["spans"] = [
            (contract, contract.spans_held_by(account.retailer, start))
            for contract in account.contracts
            if (start := contract.counts_from)
        ]
    spans: list[tuple[Contract, list[tuple[date, date]]]] = account.derived["spans"]
    return spans


def open_months(account: Account) -> list[str]:
    """The months that need a G and have none: each one after a month with supply or with a refund."""
    if account.open_months is None:
        spans = {span for _, own in _spans(account) for span in own}
        months = {month for first, last in spans for month in months_between(month_of(first), month_of(last))}
        wanted = {shift_month(month, 1) for month in months | account.refunds.keys()}
        wanted |= {
            shift_month(m, 1) for m in account.reported if account.has_no_users(m) and account.refund_in(m)
        }
        account.open_months = sorted(wanted - account.statements.summaries.keys())
    return account.open_months


def _days_supplied(account: Account, month: str) -> list[tuple[Contract, int]]:
    """The last month asked for is kept, since each look at the agenda asks for it again."""
    kept: tuple[str, list[tuple[Contract, int]]] | None = account.derived.get("days")
    if kept and kept[0] == month:
        return kept[1]
    start, end, supplied = first_day(month), last_day(month), []
    for contract, spans in _spans(account):
        days = 0
        for first, last in spans:
            if first <= end and start <= last:
                days += (min(last, end) - max(first, start)).days + 1
        if days and contract.regulated_share(account.retailer, month):
            supplied.append((contract, days))
    account.derived["days"] = (month, supplied)
    return supplied


def missing_inputs(log: Log, account: Account, month: str) -> list[str]:
    reported, before = account.reported.get(month), shift_month(month, -1)
    missing = reported.missing() if reported else ["the retailer's figures"]
    supplying = {(each.terms.season, each.terms.base_month) for each, _ in _days_supplied(account, before)}
    if bases := {base for season, base in supplying if log.seasons[season].passes_through}:
        missing += [f"IPP of {each}" for each in sorted({before, *bases}) if each not in log.ipp]
        missing += [f"CERE of {before}"] if before not in log.cere else []
    return missing


def _rule(log: Log, account: Account) -> str:
    """One G spans seasons, so it follows the latest rule set among them."""
    version = max((log.seasons[each.terms.season].rule_set for each in account.contracts), default=1)
    return f"pass-through/{version}"


def _statement(log: Log, account: Account, month: str) -> Statement:
    before = shift_month(month, -1)
    deliveries, barred = [], set()
    for contract, days in _days_supplied(account, before):
        terms = contract.terms
        if not log.seasons[terms.season].passes_through:
            barred.add(terms.season)
            continue
        indexation = log.indexation(before, terms.base_month)
        assert indexation, "a month with a missing input waits"
        supply, share = (
            terms.supply(int(before[:4]), days),
            contract.regulated_share(account.retailer, before),
        )
        if share != 1:
            supply = Supply(supply.energy * Fraction(share), supply.value_as_bid * Fraction(share))
        deliveries.append(Delivery(terms.season, terms.id, days, supply, indexation, share))
    return monthly_statement(
        account.reported[month],
        sorted(deliveries, key=lambda each: (each.season, each.contract)),
        account.guarantee_costs.get(before, Fraction()),
        account.refund_in(month),
        sorted(barred),
        log.formula(month),
        flag_not_positive=_rule(log, account) == "pass-through/2",
    )


def _restatement(log: Log, account: Account, month: str, statement: Statement) -> Decision:
    old = {each.market: each.tariff.G for each in account.statements.summaries[month].markets}
    differences = tuple(
        Difference(
            market=each.market,
            before=old.get(each.market),
            after=each.tariff.G,
            change=each.tariff.G - old[each.market] if each.market in old else None,
        )
        for each in statement.markets
    )
    kept = {each.market for each in statement.markets}
    differences += tuple(
        Difference(market=m, before=old[m], after=None, change=None) for m in old if m not in kept
    )
    return TariffRestated(
        rule=_rule(log, account),
        retailer=account.retailer,
        month=month,
        statement=statement,
        differences=differences,
    )


def _restating_duty(log: Log, account: Account) -> Duty | None:
    for month in sorted(account.touched.keys() & account.statements.summaries.keys()):
        if missing_inputs(log, account, month):
            continue
        statement = _statement(log, account, month)
        if statement != account.statements[month]:
            decision = _restatement(log, account, month, statement)
            return Duty(_STEP, "restatement", account.touched[month], lambda _: decision)  # noqa: B023
        # Nothing changed, so there is nothing to look at again.
        del account.touched[month]
    return None


def input_deadline(log: Log, account: Account, month: str) -> Deadline:
    season = (
        log.seasons[account.contracts[0].terms.season]
        if account.contracts
        else next(iter(log.seasons.values()))
    )
    return business_deadline(
        log, season, first_day(month) - ONE_DAY, season.rules.deadlines.tariff_input_days
    )


def _month_duty(log: Log, account: Account, month: str, missing: list[str]) -> Duty:
    retailer, start = account.retailer, at_hour(first_day(month))
    known: datetime = max(start, account.touched.get(month, start), account.contracts_changed_at or start)
    if not missing:
        return Duty(
            _STEP,
            "tariff",
            known,
            lambda _: TariffComputed(
                rule=_rule(log, account),
                retailer=retailer,
                month=month,
                statement=_statement(log, account, month),
            ),
        )
    due = input_deadline(log, account, month)
    indices = [each for each in missing if each.startswith(("IPP of", "CERE of"))]
    who = (("administrator",) if indices else ()) + ((retailer,) if len(indices) < len(missing) else ())
    if month in account.alerted:
        return Duty(_STEP, "tariff_inputs", waiting_on=who, deadline=due.at)
    alert = TariffWaiting(retailer=retailer, month=month, missing=tuple(missing), due=due)
    return Duty(_STEP, "tariff_inputs", max(due.at, known), lambda _: alert, who, due.at)


def account_duties(log: Log, account: Account) -> Iterator[Duty]:
    """The months that wait for inputs, then the next decision. A waiting month holds up no other."""
    if restating := _restating_duty(log, account):
        yield restating
        return
    if account.touched.keys() & account.statements.summaries.keys():
        # A corrected month that now takes an index which was never reported.
        yield Duty(_STEP, "indices", waiting_on=("administrator",))
    for month in open_months(account):
        duty = _month_duty(log, account, month, missing_inputs(log, account, month))
        yield duty
        if duty.due:
            return
