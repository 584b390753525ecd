"""For how long each guarantee is owed, which ones succeed it, and how much it must cover."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from events.state.application import Application
from events.state.contract import Contract, Tenure
from events.state.guarantee import Guarantee
from events.state.log import Log
from events.state.season import Season
from events.steps.deadlines import business_deadline
from rules.calendar import ONE_DAY, Deadline, at_hour, day_of, end_of_term, month_of, shift_month
from rules.guarantees import contract_guarantee_amount, startup_amount
from rules.prequalification import Side

_INSTANT = timedelta(microseconds=1)
_Path = tuple[Guarantee, ...]


class Sizing(NamedTuple):
    amount: Decimal
    index_month: str | None = None


def side_of(season: Season, guarantee: Guarantee) -> Side:
    if guarantee.kind == "bid_bond":
        return application_of(season, guarantee).side
    return "buyer" if guarantee.kind == "payment" else "seller"


def application_of(season: Season, guarantee: Guarantee) -> Application:
    """Of a bid bond or a start-up guarantee."""
    return season.applications[guarantee.application or ""]


def tenures_of(season: Season, guarantee: Guarantee) -> list[tuple[Contract, Tenure]]:
    """What it is given for. None, if it was owed only by an assignment that has been undone."""
    if guarantee.contract:
        contract = season.contracts[guarantee.contract]
        own = contract.tenures[side_of(season, guarantee)]
        return [(contract, each) for each in own if each.guarantee is guarantee]
    contracts = application_of(season, guarantee).contracts if guarantee.kind == "startup" else ()
    return [
        (c, each) for c in contracts for each in c.tenures.get("seller", ()) if each.party == guarantee.party
    ]


def first_day_owed(season: Season, guarantee: Guarantee) -> date:
    return min((tenure.first for _, tenure in tenures_of(season, guarantee)), default=date.min)


def is_owed_by_a_signer(season: Season, guarantee: Guarantee) -> bool:
    return first_day_owed(season, guarantee) == date.min


def successors(season: Season, guarantee: Guarantee) -> list[Guarantee]:
    """It answers for each of these until that one is posted."""
    side = side_of(season, guarantee)
    if guarantee.kind == "bid_bond":
        application = application_of(season, guarantee)
        first = [each.tenures[side][0].guarantee for each in application.contracts if each.tenures]
        return [*first, application.startup] if application.startup else first
    following = [
        contract.tenure(side, tenure.last + ONE_DAY)
        for contract, tenure in tenures_of(season, guarantee)
        if tenure.last < contract.last_day
    ]
    if guarantee.contract:
        return [each.guarantee for each in following]
    startups = application_of(season, guarantee).startups
    return [startups[party] for party in dict.fromkeys(each.party for each in following)]


def taken_up_at(season: Season, guarantee: Guarantee) -> datetime | None:
    """When it was first posted, with an instrument that starts in time."""
    start = first_day_owed(season, guarantee)
    timely = (
        each.at
        for each in guarantee.postings
        if each.counts and each.instrument.valid_from <= max(start, day_of(each.at))
    )
    return next(timely, None)


def _unsigned(season: Season, guarantee: Guarantee) -> list[Contract]:
    """The contracts that the applicant itself was awarded and that were not, or are not yet, signed."""
    application = application_of(season, guarantee)
    own = guarantee.party == application.company
    return [each for each in application.contracts if own and not each.is_signed]


def latest_if_all_known(moments: list[datetime | None]) -> datetime | None:
    known = [each for each in moments if each]
    return max(known) if len(known) == len(moments) else None


def _bid_bond_end(season: Season, application: Application) -> datetime | None:
    """Whoever has no bid standing at the close owes nothing, once the window cannot be opened again."""
    if application.id not in season.bids and season.window_closed_at:
        if application.qualified is False:
            return season.window_closed_at
        return season.first_share_at or season.ended_at
    decided = [max(c.signatures.values()) if c.is_signed else c.closed_at for c in application.contracts]
    return latest_if_all_known([season.ended_at, *decided])


def _own_end(season: Season, guarantee: Guarantee) -> datetime | None:
    if guarantee.kind == "bid_bond":
        return _bid_bond_end(season, application_of(season, guarantee))
    ends: list[datetime | None] = [at_hour(each.last + ONE_DAY) for _, each in tenures_of(season, guarantee)]
    if guarantee.contract:
        return ends[0] if ends else guarantee.owed_since
    end = latest_if_all_known(
        [guarantee.owed_since, *ends, *(each.closed_at for each in _unsigned(season, guarantee))]
    )
    operating = application_of(season, guarantee).operating_since
    return min(at_hour(operating), end or at_hour(operating)) if operating else end


def owed_until(season: Season, guarantee: Guarantee, path: _Path = ()) -> datetime | None:
    """When it is no longer owed, were there no cause against it. None while that is not known."""
    if season.outcome == "cancelled":
        return season.ended_at
    moments, path = [_own_end(season, guarantee)], (*path, guarantee)
    # Start-up guarantees can succeed each other in a circle, when contracts change hands both ways.
    for successor in (each for each in successors(season, guarantee) if each not in path):
        freed = [taken_up_at(season, successor), owed_until(season, successor, path)]
        moments.append(min(filter(None, freed), default=None))
    return latest_if_all_known(moments)


def last_day_of(end: datetime | None) -> date | None:
    return day_of(end - _INSTANT) if end else None


def index_month(log: Log, base_month: str, at: datetime) -> str | None:
    """The latest month up to `at` for which a contract's price can be indexed."""
    month = month_of(day_of(at))
    while month >= base_month and base_month in log.ipp:
        if month in log.ipp and month in log.cere:
            return month
        month = shift_month(month, -1)
    return None


def indexed_amount(log: Log, season: Season, guarantee: Guarantee, month: str) -> Decimal:
    """Of a contract's guarantee, on that month's indices as they are known now."""
    terms = season.contracts[guarantee.contract or ""].terms
    indexation = log.indexation(month, terms.base_month)
    assert indexation, "indices are never withdrawn"
    return contract_guarantee_amount(guarantee.kind, terms, indexation, season.rules.guarantees)


def contracts_behind_startup(season: Season, guarantee: Guarantee, day: date) -> list[Contract]:
    """Those that its giver still holds on `day` or later, or has handed to someone who has not posted."""
    startups = application_of(season, guarantee).startups
    held = [
        contract
        for contract, tenure in tenures_of(season, guarantee)
        if tenure.last >= day
        or (
            contract.last_day >= day
            and not taken_up_at(season, startups[contract.holder("seller", tenure.last + ONE_DAY)])
        )
    ]
    return [*dict.fromkeys(held), *(each for each in _unsigned(season, guarantee) if not each.closed)]


def size(log: Log, season: Season, guarantee: Guarantee, at: datetime) -> Sizing | None:
    """None while the indices that it needs have not been reported."""
    if guarantee.contract:
        month = index_month(log, season.contracts[guarantee.contract].terms.base_month, at)
        return Sizing(indexed_amount(log, season, guarantee, month), month) if month else None
    if guarantee.kind == "bid_bond":
        return Sizing(guarantee.amount or Decimal(0))
    # One that is owed again for a past fault is sized on what was under contract then.
    held = contracts_behind_startup(season, guarantee, day_of(at)) or contracts_behind_startup(
        season, guarantee, date.min
    )
    energy = sum(each.terms.yearly_supply().energy for each in held)
    return Sizing(startup_amount(energy, season.rules.guarantees))


def renewal_deadline(log: Log, season: Season, expiry: date) -> Deadline:
    return business_deadline(log, season, expiry, -season.rules.guarantees.renewal_days)


def renewal_notice_time(log: Log, season: Season, expiry: date) -> datetime:
    due = day_of(renewal_deadline(log, season, expiry).at)
    return business_deadline(log, season, due, -season.rules.guarantees.renewal_notice_days).at


def last_days_start(log: Log, season: Season, expiry: date) -> datetime:
    """When an instrument's last business days begin."""
    first = business_deadline(log, season, expiry + ONE_DAY, -season.rules.guarantees.last_days)
    return at_hour(day_of(first.at))


def plant_deadline(log: Log, season: Season, application: Application) -> Deadline:
    """Its grace runs from the supply start, never from before the contracts, and not under suspension."""
    months = season.rules.guarantees.startup_grace_months + application.extension_months
    end = at_hour(end_of_term(season.timetable.supply_start, months) + ONE_DAY)
    drafted = application.contracts[0].drafted_at
    earliest = at_hour(end_of_term(day_of(drafted), months) + ONE_DAY)
    for since, length in season.suspensions:
        if season.supply_start_set_at <= since < end + ONE_DAY:
            end += length
        if drafted <= since < earliest + ONE_DAY:
            earliest += length
    # The floor is for an auction that ran past its own supply start.
    end = max(end, earliest) if day_of(drafted) > season.timetable.supply_start else end
    return business_deadline(log, season, day_of(end), 0)
