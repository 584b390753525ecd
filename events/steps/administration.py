"""What interrupts a season: addenda, suspension, cancellation and incidents."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Literal

from pydantic import Field

from events.actors import ADMINISTRATOR, Role
from events.duty import if_suspended
from events.payload import Access, Command, Context
from events.refusal import Refusal, refuse
from events.state.cover import first_posted_at
from events.state.season import Season
from events.steps.deadlines import business_deadline, reminders_before
from events.steps.guarantees.obligations import is_owed_by_a_signer
from messages import Named
from rules.calendar import Day, Instant, day_of
from rules.exact import Text
from rules.timetable import MILESTONES, Timetable


class _Announcement(Command):
    ROLES = ADMINISTRATOR
    ACCESS = Access.PUBLIC
    NOTICE = True
    MILESTONE = True

    reason: Text

    def parties(self, context: Context) -> tuple[str, ...]:
        # The body is public, so it must not list who takes part.
        return ()


def if_closed(season: Season) -> Iterator[Refusal]:
    if season.status in ("void", "cancelled", "finished"):
        yield refuse("season_over", season_status=Named(season.status, "season"))


def _standing_date(season: Season, milestone: str) -> datetime | None:
    """The date in force, which after the award may have been counted in business days."""
    contract = next(iter(season.contracts.values()), None)
    if contract and milestone in ("signature", "registration"):
        return contract.sign_by if milestone == "signature" else contract.register_by
    return season.timetable.milestones().get(milestone)


class AmendTimetable(_Announcement):
    """An addendum. It moves dates that have not passed; the others stay."""

    TYPE = "season.amended"
    PATH = "addenda"

    applications_open: Instant | None = None
    applications_close: Instant | None = None
    corrections_close: Instant | None = None
    qualification: Instant | None = None
    bids_open: Instant | None = None
    bids_close: Instant | None = None
    signature: Instant | None = None
    registration: Instant | None = None
    guarantees: Instant | None = None
    supply_start: Day | None = None

    def _moves(self) -> dict[str, datetime]:
        return {name: getattr(self, name) for name in MILESTONES if getattr(self, name)}

    def _amended(self, season: Season) -> Timetable:
        standing = {name: _standing_date(season, name) for name in ("signature", "registration")}
        supply_start = self.supply_start or season.timetable.supply_start
        return season.timetable.model_copy(update={**standing, **self._moves(), "supply_start": supply_start})

    def refusals(self, context: Context) -> Iterator[Refusal]:
        season = context.season
        yield from if_closed(season)
        # Contracts may be drafted the moment that the season resumes, so the supply start can move before.
        yield from if_suspended(season) if self._moves() else ()
        yield from self.unless_its_dates_can_move(context)
        if self.supply_start and season.contracts:
            yield refuse("already_passed.drafted")
        yield from self.unless_in_order(season)

    def unless_its_dates_can_move(self, context: Context) -> Iterator[Refusal]:
        if not self._moves() and not self.supply_start:
            yield refuse("no_change.addendum")
        for name, moment in self._moves().items():
            standing = _standing_date(context.season, name)
            if standing and standing <= context.at:
                yield refuse("already_passed.milestone", milestone=Named(name, "field"))
            elif moment <= context.at:
                yield refuse("in_the_past.milestone", milestone=Named(name, "field"))

    def unless_in_order(self, season: Season) -> Iterator[Refusal]:
        # A long suspension may have pushed the close past the supply start, which is no fault of this one.
        inherited = season.timetable.faults()
        for fault in self._amended(season).faults():
            if fault not in inherited:
                yield refuse("out_of_order", fault=fault.cause)

    def apply(self, context: Context) -> None:
        season = context.season
        season.timetable = self._amended(season)
        if self.supply_start:
            season.supply_start_set_at, season.drafts = context.at, None
        for contract in season.contracts.values():
            contract.sign_by = self.signature or contract.sign_by
            contract.register_by = self.registration or contract.register_by
            if self.registration if contract.is_signed else self.signature:
                due = contract.register_by if contract.is_signed else contract.sign_by
                contract.reminders = reminders_before(context, due)
        for guarantee in season.guarantees.values():
            requirement = guarantee.requirement
            if (
                self.guarantees
                and requirement
                and guarantee.kind != "bid_bond"
                and not first_posted_at(guarantee)
                and requirement.due > context.at
            ):
                # The date is for those who signed. An assignee's own period is never shortened.
                keeps_its_period = season.rule_set > 1 and not is_owed_by_a_signer(season, guarantee)
                requirement.due = (
                    max(self.guarantees, requirement.due) if keeps_its_period else self.guarantees
                )
                requirement.reminders = reminders_before(context, requirement.due)


class SuspendSeason(_Announcement):
    """Stop the season's deadlines, as by court order. The monthly pass-through goes on."""

    TYPE = "season.suspended"
    PATH = "suspension"

    def refusals(self, context: Context) -> Iterator[Refusal]:
        yield from if_closed(context.season)
        yield from if_suspended(context.season)

    def apply(self, context: Context) -> None:
        context.season.suspended_at = context.at


def _postpone(context: Context, since: datetime, delay: timedelta) -> None:
    season, days = context.season, context.log.business_days

    def later(moment: datetime) -> datetime:
        return days.postpone(moment, delay) if moment > since else moment

    # The timetable moves as a whole, which keeps its order and the length of each window.
    ahead = {name: moment + delay for name, moment in season.timetable.milestones().items() if moment > since}
    season.timetable = season.timetable.model_copy(update=ahead)
    for contract in season.contracts.values():
        contract.sign_by = later(contract.sign_by)
        contract.register_by = max(later(contract.register_by), contract.sign_by)
        contract.reminders = [later(moment) for moment in contract.reminders]
    for application in season.applications.values():
        application.correct_by = {item: later(moment) for item, moment in application.correct_by.items()}
    for requirement in (each for guarantee in season.guarantees.values() for each in guarantee.requirements):
        if requirement.noticed_during_suspension:
            # Its whole period is still to run.
            rules, start = season.rules.guarantees, day_of(since + delay)
            period = rules.renewal_notice_days if requirement.purpose == "renewal" else rules.posting_days
            requirement.due = max(requirement.due, business_deadline(context.log, season, start, period).at)
            requirement.reminders = reminders_before(context, requirement.due)
            requirement.noticed_during_suspension = False
            continue
        requirement.due = later(requirement.due)
        requirement.reminders = [later(moment) for moment in requirement.reminders]
        requirement.cure_until = requirement.cure_until and later(requirement.cure_until)


class ResumeSeason(_Announcement):
    """Every deadline that was still ahead moves by the length of the suspension, plus any extra days."""

    TYPE = "season.resumed"
    PATH = "resumption"

    extra_days: int = Field(default=0, ge=0, le=365)

    def refusals(self, context: Context) -> Iterator[Refusal]:
        if not context.season.suspended_at:
            yield refuse("not_suspended")

    def apply(self, context: Context) -> None:
        season = context.season
        since = season.suspended_at or context.at
        delay = context.at - since + timedelta(days=self.extra_days)
        _postpone(context, since, delay)
        season.suspensions.append((since, delay))
        season.suspended_at = None
        season.ready_at = context.at


class CancelSeason(_Announcement):
    """End the season with no supply. Unopened bids stay sealed, and guarantees are released."""

    TYPE = "season.cancelled"
    PATH = "cancellation"

    def refusals(self, context: Context) -> Iterator[Refusal]:
        yield from if_closed(context.season)
        if any(contract.registration for contract in context.season.contracts.values()):
            yield refuse("contracts_registered")

    def apply(self, context: Context) -> None:
        season = context.season
        season.outcome, season.ended_at, season.suspended_at = "cancelled", context.at, None
        for contract in season.contracts.values():
            if not contract.closed:
                contract.closed, contract.closed_at = "cancelled", context.at


class ReportIncident(Command):
    """The worker could not open or clear. Nothing is awarded until the administrator orders a retry."""

    TYPE = "incident.raised"
    ROLES = frozenset({Role.SYSTEM})
    ACCESS = Access.STAFF
    NOTICE = True

    cause: Literal["solver_timeout", "unreadable_envelope"]
    detail: str

    def refusals(self, context: Context) -> Iterator[Refusal]:
        season = context.season
        if season.incident or season.award or season.ended_at or not season.window_closed_at:
            yield refuse("nothing_to_report")

    def apply(self, context: Context) -> None:
        context.season.incident = self.cause


class RetryAfterIncident(Command):
    """Try the opening or the clearing again, optionally with more time for the solver."""

    TYPE = "incident.retried"
    PATH = "retry"
    ROLES = ADMINISTRATOR
    ACCESS = Access.STAFF

    reason: Text
    time_limit_seconds: int | None = Field(default=None, ge=1, le=86_400)

    def refusals(self, context: Context) -> Iterator[Refusal]:
        if not context.season.incident:
            yield refuse("no_incident")

    def apply(self, context: Context) -> None:
        season = context.season
        season.incident, season.ready_at = None, context.at
        season.time_limit_seconds = self.time_limit_seconds or season.time_limit_seconds
