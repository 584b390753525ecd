"""The causes for which a guarantee answers, each with its days, and what has been done about them.

Nothing here depends on what was announced, or on the order in which the facts were recorded. The one
exception is that a call or a waiver answers only for the faults that were on record by then.
"""

from collections.abc import Iterator
from datetime import date, datetime
from typing import NamedTuple

from events.state.contract import Contract, Tenure
from events.state.cover import Cover, cover_of
from events.state.guarantee import CallCause, Forfeit, Guarantee, Posting, Requirement
from events.state.log import Log
from events.state.season import Season
from events.steps.guarantees.obligations import (
    application_of,
    indexed_amount,
    last_day_of,
    last_days_start,
    owed_until,
    plant_deadline,
    side_of,
    successors,
    taken_up_at,
    tenures_of,
)
from rules.calendar import at_hour, day_of


class Cause(NamedTuple):
    """`until` is when it was put right. `blamed_by` is the event that recorded it, if a person did."""

    code: CallCause
    against: Guarantee
    since: datetime
    until: datetime | None = None
    blamed_by: int = 0
    # Since when a call or a waiver has dealt with it. Further calls can follow a call, but not a waiver.
    called_at: datetime | None = None
    waived_at: datetime | None = None

    @property
    def is_open(self) -> bool:
        return not (self.until or self.called_at or self.waived_at)

    @property
    def lasts(self) -> bool:
        """Whether it can still be called, or called further."""
        return not (self.until or self.waived_at)

    @property
    def forfeit(self) -> Forfeit:
        return Forfeit(self.code, self.since)

    def allows_call(self, day: date) -> bool:
        ends = [day_of(each) for each in (self.until, self.waived_at) if each]
        return day_of(self.since) <= day <= min(ends, default=day)


def meeting(guarantee: Guarantee, requirement: Requirement) -> Posting | None:
    """One that has no verdict meets it for now: a slow reviewer is not the giver's fault."""
    met = None
    for each in reversed(guarantee.postings):
        if each.id < requirement.id:
            break
        if each.accepted is not False:
            met = each
    return met


def rests_on_wrong_index(log: Log, season: Season, guarantee: Guarantee, requirement: Requirement) -> bool:
    month = requirement.index_month
    return month is not None and indexed_amount(log, season, guarantee, month) != requirement.total


def _put_right_at(guarantee: Guarantee, requirement: Requirement) -> datetime | None:
    met, dropped = meeting(guarantee, requirement), requirement.dropped_at
    return min(met.at, dropped or met.at) if met else dropped


def _reached(season: Season, moment: datetime) -> bool:
    """A period does not run out under suspension."""
    return not season.suspended_at or moment <= season.suspended_at


def _defaults(log: Log, season: Season, guarantee: Guarantee) -> Iterator[Cause]:
    for requirement in guarantee.requirements:
        since = requirement.cure_until
        if since and not requirement.lifted and _reached(season, since):
            end = owed_until(season, guarantee)
            until = _put_right_at(guarantee, requirement)
            ran_out = since <= (until or since) and (not end or since < end)
            if ran_out and not rests_on_wrong_index(log, season, guarantee, requirement):
                yield Cause("default_not_cured", guarantee, since, until)


def _non_renewals(log: Log, season: Season, guarantee: Guarantee) -> Iterator[Cause]:
    """It holds under suspension too, because the instrument expires all the same."""
    unrenewed = set()
    expiries = {each.instrument.valid_until for each in guarantee.postings if each.counts}
    for requirement in guarantee.requirements:
        expiry = requirement.renews
        if not expiry or requirement.lifted or expiry not in expiries or expiry in unrenewed:
            continue
        # Where a correction, and not the calendar, brought the need to renew, its giver gets the full period.
        if requirement.follows_correction and not _reached(season, requirement.due):
            continue
        warned = requirement.due if requirement.follows_correction else requirement.noticed_at
        since = max(last_days_start(log, season, expiry), warned)
        until = _put_right_at(guarantee, requirement)
        if (until and until < since) or day_of(since) > expiry:
            continue
        needed = last_day_of(owed_until(season, guarantee))
        if (not needed or expiry < needed) and not _was_spent(guarantee, expiry, day_of(since)):
            unrenewed.add(expiry)
            yield Cause("not_renewed", guarantee, since, until)


def _was_spent(guarantee: Guarantee, expiry: date, by: date) -> bool:
    earlier = [each for each in guarantee.calls if each.day < by]
    return bool(earlier) and not Cover((e for e in guarantee.postings if e.counts), earlier).callable_on(
        expiry
    )


def _fault_time(log: Log, season: Season, guarantee: Guarantee, contract: Contract) -> datetime:
    """A known fault is callable before the instrument that covers it ends."""
    assert contract.termination
    effective = contract.termination.effective
    expiries = [each.terms.valid_until for each in cover_of(guarantee).held if each.valid_from < effective]
    if max(expiries, default=None) != contract.last_day:
        return at_hour(effective)
    return min(last_days_start(log, season, contract.last_day), contract.termination.at)


def _faults_under(
    log: Log, season: Season, guarantee: Guarantee, contract: Contract, tenure: Tenure
) -> Iterator[Cause]:
    side, ended = side_of(season, guarantee), contract.termination
    if ended and ended.at_fault == side and tenure.last == contract.last_day:
        operating = season.applications[contract.terms.project].operating_since
        if guarantee.contract or not operating or operating > contract.last_day:
            since = _fault_time(log, season, guarantee, contract)
            yield Cause("terminated_at_fault", guarantee, since, blamed_by=ended.blamed_by)
    for breach in contract.breaches if guarantee.contract else ():
        if breach.side == side and tenure.first <= breach.day <= tenure.last:
            yield Cause("breach", guarantee, at_hour(breach.day), blamed_by=breach.blamed_by)


def _plant_late(log: Log, season: Season, guarantee: Guarantee) -> Iterator[Cause]:
    application = application_of(season, guarantee)
    deadline, operating = plant_deadline(log, season, application).at, application.operating_since
    day = day_of(deadline)
    holds = any(tenure.first <= day <= tenure.last for _, tenure in tenures_of(season, guarantee))
    if holds and _reached(season, deadline) and (not operating or operating > day):
        yield Cause("plant_late", guarantee, deadline)


def _bidders_faults(season: Season, bond: Guarantee) -> Iterator[Cause]:
    application = application_of(season, bond)
    ruling = application.overturned
    for contract in application.contracts:
        if contract.closed == "lapsed" and application.side not in contract.signatures:
            yield Cause("failed_to_sign", bond, contract.sign_by)
    if (
        ruling
        and ruling.at_fault
        and any(c.closed == "terminated" and not c.is_signed for c in application.contracts)
    ):
        yield Cause("qualification_overturned", bond, ruling.at, blamed_by=ruling.blamed_by)


def _own_causes(log: Log, season: Season, guarantee: Guarantee) -> Iterator[Cause]:
    if guarantee.kind == "bid_bond":
        if not season.window_closed_at or guarantee.application not in season.bids:
            return
        yield from _bidders_faults(season, guarantee)
    yield from _defaults(log, season, guarantee)
    yield from _non_renewals(log, season, guarantee)
    for contract, tenure in tenures_of(season, guarantee):
        yield from _faults_under(log, season, guarantee, contract, tenure)
    if guarantee.kind == "startup":
        yield from _plant_late(log, season, guarantee)


def _predecessors(season: Season, guarantee: Guarantee) -> list[Guarantee]:
    if guarantee.kind == "bid_bond":
        return []
    if guarantee.contract:
        contract = season.contracts[guarantee.contract]
        applicants = (
            season.applications.get(name) for name in (contract.terms.project, contract.terms.buyer)
        )
        candidates = [*contract.guarantees, *(each.bond for each in applicants if each)]
    else:
        application = application_of(season, guarantee)
        candidates = [*application.startups.values(), application.bond]
    return [each for each in candidates if guarantee in successors(season, each)]


def _answering(season: Season, guarantee: Guarantee, since: datetime) -> list[Guarantee]:
    """Itself, and those that stood in for it because it was unposted at `since`."""
    found = [guarantee]
    for each in found:
        if since <= (taken_up_at(season, each) or since):
            found += [earlier for earlier in _predecessors(season, each) if earlier not in found]
    return found


def _with_answers(season: Season, cause: Cause) -> Cause:
    answering = _answering(season, cause.against, cause.since)
    calls = [call for each in answering for call in each.calls if call.id > cause.blamed_by]
    waivers = [waiver for each in answering for waiver in each.waivers if waiver.id > cause.blamed_by]
    called = (each.at for each in calls if each.at >= cause.since and each.day >= day_of(cause.since))
    return cause._replace(
        called_at=min(called, default=None),
        waived_at=min((each.at for each in waivers if each.at >= cause.since), default=None),
    )


def _causes(log: Log, season: Season, guarantee: Guarantee, path: tuple[Guarantee, ...]) -> Iterator[Cause]:
    yield from (_with_answers(season, each) for each in _own_causes(log, season, guarantee))
    path = (*path, guarantee)
    for successor in (each for each in successors(season, guarantee) if each not in path):
        posted = taken_up_at(season, successor)
        for cause in _causes(log, season, successor, path):
            if posted and posted < cause.since:
                continue
            if cause.code in ("default_not_cured", "failed_to_post"):
                # Posting late cures the default. It does not undo having failed to post.
                yield cause._replace(code="failed_to_post", until=None)
            else:
                yield cause._replace(until=min(filter(None, (cause.until, posted)), default=None))


def causes_of(log: Log, season: Season, guarantee: Guarantee) -> list[Cause]:
    """Past, present and foreseen, earliest first: its own, and those of the unposted ones that succeed it."""
    found = _causes(log, season, guarantee, ())
    if season.outcome == "cancelled" and season.ended_at:
        found = (each for each in found if each.since <= season.ended_at)
    return sorted(found, key=lambda each: (each.since, each.code))
