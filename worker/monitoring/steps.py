"""A season's eight steps: which one it is in, and each one's dates."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from events.agenda import auction_duty
from events.duty import Step
from events.state.contract import Contract
from events.state.cover import first_posted_at
from events.state.log import Log
from events.state.season import Season
from rules.calendar import ONE_DAY, at_hour
from rules.exact import Frozen

StepState = Literal["done", "current", "coming", "skipped"]


class StepStatus(Frozen):
    number: int
    code: str = Field(description="One of: " + ", ".join(step.name.lower() for step in Step))
    state: StepState = Field(description="`skipped`: the auction ended before it was done")
    starts_at: datetime | None = Field(description="As it happened, or else as planned. Null if unknown")
    ends_at: datetime | None


def current_step(log: Log, season: Season, tariffs_remain: bool) -> Step | None:
    """The last three overlap, so after the award it is the first one that someone has yet to get through."""
    if duty := auction_duty(log, season):
        return duty.step
    if season.outcome != "awarded":
        return None
    running = [contract for contract in season.contracts.values() if not contract.closed]
    if any(not contract.registration for contract in running):
        return Step.CONTRACTS
    owed = [each for each in season.guarantees.values() if each.kind != "bid_bond" and not each.closed]
    if running and any(not first_posted_at(each) for each in owed):
        return Step.GUARANTEES
    return Step.PASS_THROUGH if running or tariffs_remain else None


def _first_undone(season: Season) -> int:
    """Of a season that has no current step."""
    if season.outcome == "awarded":
        return len(Step) + 1
    done = (season.prequalification_closed, season.window_closed_at, season.book, season.award)
    return 1 + sum(map(bool, (*done, season.complementary_done)))


def _settled_by(contract: Contract) -> datetime:
    if contract.closed and not contract.is_signed:
        return contract.sign_by
    return contract.registration.at if contract.registration else contract.register_by


def _dates(season: Season) -> dict[Step, tuple[datetime | None, datetime | None]]:
    plan, contracts = season.timetable, season.contracts.values()
    closed = season.window_closed_at or plan.bids_close
    awarded = season.ended_at if season.outcome == "awarded" else None
    first_postings = [
        moment
        for each in season.guarantees.values()
        if each.kind != "bid_bond"
        and (moment := first_posted_at(each) or (each.requirement.due if each.requirement else None))
    ]
    return {
        Step.PREQUALIFICATION: (plan.applications_open, plan.qualification),
        Step.BID_WINDOW: (plan.bids_open, closed),
        Step.SCORING: (closed, season.awarded_at),
        Step.CLEARING: (season.awarded_at, season.awarded_at),
        Step.COMPLEMENTARY: (season.awarded_at, awarded),
        Step.CONTRACTS: (awarded, max(map(_settled_by, contracts), default=plan.registration)),
        Step.GUARANTEES: (awarded, max(first_postings, default=plan.guarantees)),
        Step.PASS_THROUGH: (
            at_hour(plan.supply_start),
            max((at_hour(each.last_day + ONE_DAY) for each in contracts), default=None),
        ),
    }


def step_statuses(season: Season, current: Step | None) -> tuple[StepStatus, ...]:
    def state(step: Step) -> StepState:
        if current is None:
            return "done" if step < _first_undone(season) else "skipped"
        return "done" if step < current else "current" if step == current else "coming"

    return tuple(
        StepStatus(
            number=step,
            code=step.name.lower(),
            state=state(step),
            starts_at=None if state(step) == "skipped" else starts,
            ends_at=None if state(step) == "skipped" else ends,
        )
        for step, (starts, ends) in _dates(season).items()
    )
