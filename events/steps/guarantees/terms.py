"""How much a guarantee must cover, and for how long it is owed."""

from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from events.state.application import Application
from events.state.guarantee import Forfeit, Guarantee
from events.state.log import Log
from events.state.season import Season
from events.steps.deadlines import business_deadline
from rules.calendar import ONE_DAY, Deadline, at_hour, day_of, end_of_term, month_of, shift_month
from rules.guarantees import contract_guarantee_amount, startup_amount


class Sizing(NamedTuple):
    amount: Decimal
    index_month: str | None = None


def index_month(log: Log, base_month: str, at: datetime) -> str | None:
    """The latest month up to `at` for which a contract's price can be indexed."""
    month = month_of(day_of(at))
    while month >= base_month and base_month in log.ipp:
        if month in log.ipp and month in log.cere:
            return month
        month = shift_month(month, -1)
    return None


def size(log: Log, season: Season, guarantee: Guarantee, at: datetime) -> Sizing | None:
    """None while the indices that it needs have not been reported."""
    rules = season.rules.guarantees
    if guarantee.contract:
        terms = season.contracts[guarantee.contract].terms
        month = index_month(log, terms.base_month, at)
        indexation = month and log.indexation(month, terms.base_month)
        if not indexation:
            return None
        return Sizing(contract_guarantee_amount(guarantee.kind, terms, indexation, rules), month)
    if guarantee.kind == "startup":
        contracts = season.applications[guarantee.application or ""].contracts
        return Sizing(startup_amount(sum(each.terms.yearly_supply().energy for each in contracts), rules))
    return Sizing(guarantee.amount or Decimal(0))


def needed_until(season: Season, guarantee: Guarantee) -> date | None:
    if not guarantee.contract:
        return None
    if guarantee.handed_over:
        return guarantee.handed_over[0] - ONE_DAY
    return season.contracts[guarantee.contract].last_day


def is_covered_to_the_end(season: Season, guarantee: Guarantee) -> bool:
    held, until = guarantee.instrument, needed_until(season, guarantee)
    return held is not None and until is not None and held.valid_until >= until


def latest_start(season: Season, guarantee: Guarantee, today: date) -> date:
    """The last day from which a new instrument leaves no gap."""
    if held := guarantee.instrument:
        return held.valid_from if held.valid_from > today else max(today, held.valid_until + ONE_DAY)
    if guarantee.contract:
        holders = season.contracts[guarantee.contract].holders[
            "buyer" if guarantee.kind == "payment" else "seller"
        ]
        return max(today, *(since for since, party in holders if party == guarantee.party))
    return today


def renewal_deadline(log: Log, season: Season, expiry: date) -> Deadline:
    return business_deadline(log, season, expiry, -season.rules.guarantees.renewal_days)


def _bid_bond_release(season: Season, application: Application) -> datetime | None:
    """On losing, or once each contract is signed and its other guarantees are posted."""
    if application.qualified is False and season.window_closed_at:
        return season.window_closed_at
    moments = [season.ended_at]
    for contract in application.contracts:
        posted = contract.guarantees[application.side].first_posted_at if contract.is_signed else None
        moments.append(posted or contract.closed_at)
    if (startup := application.startup) and not startup.closed:
        moments.append(startup.first_posted_at)
    known = [moment for moment in moments if moment]
    return max(known) if len(known) == len(moments) else None


def _startup_release(application: Application) -> datetime | None:
    if application.operation_recorded_at:
        return application.operation_recorded_at
    ends = [contract.closed_at for contract in application.contracts if contract.closed_at]
    return max(ends) if len(ends) == len(application.contracts) else None


def release_time(season: Season, guarantee: Guarantee) -> datetime | None:
    """None while it depends on something that has not happened."""
    if season.outcome == "cancelled":
        return season.ended_at
    if guarantee.application:
        application = season.applications[guarantee.application]
        return (
            _startup_release(application)
            if guarantee.kind == "startup"
            else _bid_bond_release(season, application)
        )
    contract = season.contracts[guarantee.contract or ""]
    ends = at_hour(contract.last_day + ONE_DAY)
    if guarantee.withdrawn_at:
        return guarantee.withdrawn_at
    postings = [each.first_posted_at for each in guarantee.successors() if each.first_posted_at]
    if guarantee.handed_over and postings:
        return max(min(postings), min(ends, at_hour(guarantee.handed_over[0])))
    return max(ends, contract.terminated_at or ends)


def plant_deadline(log: Log, season: Season) -> Deadline:
    last_day = end_of_term(season.timetable.supply_start, season.rules.guarantees.startup_grace_months)
    return business_deadline(log, season, last_day + ONE_DAY, 0)


def forfeit(log: Log, season: Season, guarantee: Guarantee) -> Forfeit | None:
    """A cause to call it, other than its own default, that has not been dealt with."""
    found = guarantee.forfeit
    if guarantee.kind == "startup":
        deadline = plant_deadline(log, season).at
        operating = season.applications[guarantee.application or ""].operating_since
        found = None if operating and operating <= day_of(deadline) else Forfeit("plant_late", deadline)
    return found if found and found.cause not in guarantee.settled_causes else None
