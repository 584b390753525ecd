"""Under rule set 1: how much a guarantee must cover, and for how long it is owed."""

from datetime import date, datetime

from events.rule_set_1.flags import flags, latest_guarantee, successors
from events.state.application import Application
from events.state.guarantee import Forfeit, Guarantee
from events.state.log import Log
from events.state.season import Season
from events.steps.deadlines import business_deadline
from events.steps.guarantees import obligations
from events.steps.guarantees.obligations import Sizing
from rules.calendar import ONE_DAY, Deadline, at_hour, day_of, end_of_term
from rules.guarantees import startup_amount


def size(log: Log, season: Season, guarantee: Guarantee, at: datetime) -> Sizing | None:
    if guarantee.kind != "startup":
        return obligations.size(log, season, guarantee, at)
    contracts = season.applications[guarantee.application or ""].contracts
    energy = sum(each.terms.yearly_supply().energy for each in contracts)
    return Sizing(startup_amount(energy, season.rules.guarantees))


def needed_until(season: Season, guarantee: Guarantee) -> date | None:
    if not guarantee.contract:
        return None
    passed = flags(season, guarantee).handed_over
    return passed[0] - ONE_DAY if passed else season.contracts[guarantee.contract].last_day


def is_covered_to_the_end(season: Season, guarantee: Guarantee) -> bool:
    held, until = flags(season, guarantee).instrument, needed_until(season, guarantee)
    return held is not None and until is not None and held.valid_until >= until


def latest_start(season: Season, guarantee: Guarantee, today: date) -> date:
    """The last day from which a new instrument leaves no gap."""
    if held := flags(season, guarantee).instrument:
        return held.valid_from if held.valid_from > today else max(today, held.valid_until + ONE_DAY)
    if guarantee.contract:
        holders = season.contracts[guarantee.contract].holders[obligations.side_of(season, guarantee)]
        return max(today, *(since for since, party in holders if party == guarantee.party))
    return today


def _bid_bond_release(season: Season, application: Application) -> datetime | None:
    """On losing, or once each contract is signed and its other guarantees are posted."""
    if application.qualified is False and season.window_closed_at:
        return season.window_closed_at
    moments = [season.ended_at]
    for contract in application.contracts:
        owed = latest_guarantee(contract, application.side)
        moments.append((owed and flags(season, owed).first_posted_at) or contract.closed_at)
    if (startup := application.startup) and not startup.closed:
        moments.append(flags(season, startup).first_posted_at)
    return obligations.latest_if_all_known(moments)


def release_time(season: Season, guarantee: Guarantee) -> datetime | None:
    """None while it depends on something that has not happened."""
    own = flags(season, guarantee)
    if season.outcome == "cancelled":
        return season.ended_at
    if guarantee.application:
        application = season.applications[guarantee.application]
        if guarantee.kind == "bid_bond":
            return _bid_bond_release(season, application)
        ends = [contract.closed_at for contract in application.contracts]
        return own.operation_recorded_at or obligations.latest_if_all_known(ends)
    contract = season.contracts[guarantee.contract or ""]
    end = at_hour(contract.last_day + ONE_DAY)
    if own.withdrawn_at:
        return own.withdrawn_at
    postings = [at for each in successors(season, guarantee) if (at := flags(season, each).first_posted_at)]
    if own.handed_over and postings:
        return max(min(postings), min(end, at_hour(own.handed_over[0])))
    return max(end, contract.termination.at if contract.termination else end)


def plant_deadline(log: Log, season: Season) -> Deadline:
    last_day = end_of_term(season.timetable.supply_start, season.rules.guarantees.startup_grace_months)
    return business_deadline(log, season, last_day + ONE_DAY, 0)


def forfeit(log: Log, season: Season, guarantee: Guarantee) -> Forfeit | None:
    """A cause to call it, other than its own default, that has not been dealt with."""
    own = flags(season, guarantee)
    found = own.forfeit
    if guarantee.kind == "startup":
        deadline = plant_deadline(log, season).at
        operating = season.applications[guarantee.application or ""].operating_since
        found = None if operating and operating <= day_of(deadline) else Forfeit("plant_late", deadline)
    return found if found and found.cause not in own.settled_causes else None
