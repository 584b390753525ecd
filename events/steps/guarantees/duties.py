"""What is to be announced about a guarantee next: the difference between its standing and what was said."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from events.duty import DecisionInputs, Duty, Step, paused
from events.payload import Decision
from events.state.guarantee import Guarantee, Purpose, Requirement
from events.state.log import Log
from events.state.season import Season
from events.steps.deadlines import business_deadline
from events.steps.guarantees.causes import meeting
from events.steps.guarantees.decisions import (
    DefaultCured,
    GuaranteeCallable,
    GuaranteeDefaulted,
    GuaranteeLifted,
    GuaranteeReleased,
    GuaranteeReminder,
    GuaranteeRequired,
    GuaranteeResized,
)
from events.steps.guarantees.obligations import (
    Sizing,
    application_of,
    index_month,
    is_owed_by_a_signer,
    renewal_deadline,
    size,
)
from events.steps.guarantees.standing import Standing
from rules.calendar import ONE_DAY, Deadline, at_hour, day_of, first_day

_STEP = Step.GUARANTEES


def _at(task: str, due: datetime, decision: Decision) -> Duty:
    return Duty(_STEP, task, due, lambda _: decision)


def _deadline(standing: Standing, purpose: Purpose, noticed: datetime) -> Deadline:
    """The whole period counts from the notice, however late that is."""
    log, season, guarantee = standing.log, standing.season, standing.guarantee
    rules, stated, expiry = season.rules.guarantees, season.timetable.guarantees, standing.cover.expiry
    if purpose == "renewal" and expiry:
        counted = business_deadline(log, season, day_of(noticed), rules.renewal_notice_days)
        return max(renewal_deadline(log, season, expiry), counted, key=lambda each: each.at)
    counted = business_deadline(log, season, day_of(noticed), rules.posting_days)
    if guarantee.kind == "bid_bond":
        # It is of no use after the close, and that date is public.
        closes = season.timetable.bids_close
        return Deadline(at=closes) if noticed < closes < counted.at else counted
    if purpose == "first" and stated and stated > noticed:
        signed_today = day_of(noticed) == day_of(guarantee.owed_since)
        is_signer = is_owed_by_a_signer(season, guarantee)
        if stated > counted.at or (signed_today and is_signer and not guarantee.requirements):
            return Deadline(at=stated)
    return counted


def _requiring(standing: Standing, purpose: Purpose, due: datetime) -> Duty:
    log, season, guarantee = standing.log, standing.season, standing.guarantee
    if guarantee.contract and not guarantee.index_month:
        base = season.contracts[guarantee.contract].terms.base_month
        if not (month := index_month(log, base, max(due, log.now))):
            return Duty(_STEP, "indices", waiting_on=("administrator",))
        due = max(due, at_hour(first_day(month)), log.indices_reported_at[base])

    def require(inputs: DecisionInputs) -> Decision:
        sizing = size(log, season, guarantee, inputs.at)
        if purpose != "renewal" and standing.has_cover:
            sizing = Sizing(standing.total_to_keep, guarantee.index_month)
        assert sizing, "indices are never withdrawn"
        amount = standing.to_post(purpose, sizing.amount)
        return GuaranteeRequired(
            guarantee=guarantee.id,
            purpose=purpose,
            amount=amount,
            total=None if amount == sizing.amount else sizing.amount,
            index_month=sizing.index_month,
            due=_deadline(standing, purpose, inputs.at),
        )

    return Duty(_STEP, "requirement", due, require)


def _revising(standing: Standing, asked: Requirement) -> Duty | None:
    """An open requirement follows the facts, and nobody stays in default on another's mistake."""
    guarantee, now = standing.guarantee, standing.known_at
    corrected = bool(guarantee.corrected_at and guarantee.corrected_at >= asked.noticed_at)
    total = standing.total(asked.index_month)
    amount = standing.to_post(asked.purpose, total)
    # What was to be renewed may last longer than was thought, or be needed for less time.
    expiry = standing.cover.expiry
    outlasts = (
        asked.renews
        and expiry
        and standing.has_cover
        and (expiry > asked.renews or not standing.renewal_time)
    )
    if outlasts or not amount or not standing.is_owed_at(now):
        return _at(
            "lifting",
            now,
            GuaranteeLifted(
                guarantee=guarantee.id, lifted="requirement" if corrected else "unneeded_requirement"
            ),
        )
    if (amount, total) == (asked.amount, asked.total):
        return None
    was_wrong = corrected or (asked.index_month is not None and total != asked.total)
    rises = amount > asked.amount

    def resize(inputs: DecisionInputs) -> Decision:
        missed = asked.cure_until or inputs.at >= asked.due
        restarts = was_wrong if missed else rises
        due = _deadline(standing, asked.purpose, inputs.at) if restarts else None
        return GuaranteeResized(guarantee=guarantee.id, amount=amount, total=total, due=due)

    # More is never asked of a party in default under the old deadline: the rest is required afterwards.
    if rises and not was_wrong and (asked.cure_until or now >= asked.due):
        return None
    return Duty(_STEP, "resizing", now, resize)


def _can_default(standing: Standing) -> bool:
    """A bid bond is owed only for a bid that stands at the close."""
    season, guarantee = standing.season, standing.guarantee
    return guarantee.kind != "bid_bond" or bool(
        season.window_closed_at and guarantee.application in season.bids
    )


def _awaiting(standing: Standing, asked: Requirement) -> Duty:
    """It goes by when the instrument came, not by what was recorded first, so an outage changes nothing."""
    log, season, guarantee = standing.log, standing.season, standing.guarantee
    name, party, met = guarantee.id, (guarantee.party,), meeting(guarantee, asked)
    due = asked.cure_until or asked.due
    task = "cure" if asked.cure_until else "renewal" if asked.purpose == "renewal" else "guarantee"

    def default(inputs: DecisionInputs) -> Decision:
        # The cure period counts from the notice, which the party cannot have had earlier.
        cure = business_deadline(log, season, day_of(inputs.at), season.rules.guarantees.cure_days)
        return GuaranteeDefaulted(guarantee=name, missed=due, cure_until=cure)

    if met and met.at < asked.due:
        return _at("lifting", met.at, GuaranteeLifted(guarantee=name, lifted="default"))
    if met and asked.cure_until:
        return _at("cure", met.at, DefaultCured(guarantee=name))
    if asked.reminders and not met:
        return Duty(
            _STEP, task, asked.reminders[0], lambda _: GuaranteeReminder(guarantee=name, due=due), party, due
        )
    if asked.cure_until or not _can_default(standing):
        return Duty(_STEP, task, waiting_on=party, deadline=due)
    return Duty(_STEP, task, due, default, party, due)


def _keeping(standing: Standing) -> Duty | None:
    """Requiring an instrument, and following that requirement."""
    season, guarantee, asked = standing.season, standing.guarantee, standing.requirement
    if any(each.awaits_review for each in guarantee.postings):
        return Duty(
            _STEP, "instrument_review", waiting_on=("reviewer",), deadline=asked.due if asked else None
        )
    if asked:
        revision = None if meeting(guarantee, asked) else _revising(standing, asked)
        awaited = revision or (paused(_STEP) if season.suspended_at else _awaiting(standing, asked))
        renewal = standing.renewal_time if asked.purpose != "renewal" and not revision else None
        # A top-up that never comes must not let the rest expire unrenewed.
        overtaken = renewal and (not awaited.due or renewal < awaited.due) and standing.is_owed_at(renewal)
        return _requiring(standing, "renewal", renewal) if renewal and overtaken else awaited
    if guarantee.kind == "bid_bond" and application_of(season, guarantee).qualified is False:
        # It is only held in case an objection is upheld.
        return None
    need = standing.next_need
    if not need or not standing.is_owed_at(need[1]):
        return None
    # An instrument expires under suspension too, so its giver is told in time. No period runs meanwhile.
    return paused(_STEP) if season.suspended_at and need[0] != "renewal" else _requiring(standing, *need)


def _announcing(standing: Standing) -> Duty | None:
    guarantee = standing.guarantee
    name, causes = guarantee.id, [each.forfeit for each in standing.open_causes]
    if any(each not in causes for each in guarantee.announced):
        return _at("lifting", standing.known_at, GuaranteeLifted(guarantee=name, lifted="cause"))
    new = next((each for each in causes if each not in guarantee.announced), None)
    return new and _at(
        "forfeit", new.since, GuaranteeCallable(guarantee=name, cause=new.cause, since=new.since)
    )


def _ending(standing: Standing) -> Duty | None:
    guarantee, release = standing.guarantee, standing.release_time
    if guarantee.closed or standing.season.suspended_at or not standing.ends_at:
        return None
    if release and release == standing.ends_at:
        return _at("release", release, GuaranteeReleased(guarantee=guarantee.id))
    if standing.requirement and not standing.is_owed_again and not meeting(guarantee, standing.requirement):
        # It is held for a cause, but no new instrument is owed after its end.
        return _at(
            "lifting",
            standing.ends_at,
            GuaranteeLifted(guarantee=guarantee.id, lifted="unneeded_requirement"),
        )
    return _at("release", release, GuaranteeReleased(guarantee=guarantee.id)) if release else None


def _duties(standing: Standing) -> Iterator[Duty]:
    guarantee, expiry = standing.guarantee, standing.cover.expiry
    if guarantee.callable:
        deadline = at_hour(expiry + ONE_DAY) if expiry else None
        yield Duty(_STEP, "call", waiting_on=("administrator",), deadline=deadline)
    keeping = _keeping(standing)
    # A cure or a new amount is announced first, since it withdraws the causes that it ends.
    urgent = keeping and keeping.task in ("cure", "resizing", "lifting") and not keeping.waiting_on
    options = [
        _ending(standing),
        *([keeping, _announcing(standing)] if urgent else [_announcing(standing), keeping]),
    ]
    timed = [(each.due, each) for each in options if each and each.due]
    if urgent and keeping and not any(d.task == "release" and due <= standing.known_at for due, d in timed):
        timed = [(standing.known_at, keeping)]
    first = min(timed, key=lambda each: each[0], default=None)
    if keeping and keeping.waiting_on and (not first or first[1] is not keeping):
        yield replace(keeping, due=None, decide=None)
    if first:
        yield replace(first[1], due=max(first[0], standing.known_at))
    elif not guarantee.closed and not guarantee.callable and not keeping:
        yield paused(_STEP) if standing.season.suspended_at else Duty(_STEP, "release")


def guarantee_duties(log: Log, season: Season, guarantee: Guarantee) -> list[Duty]:
    """Who is awaited, and last the next decision."""
    found: list[Duty] | None = guarantee.derived.get("duties")
    if found is None:
        unasked = guarantee.kind == "bid_bond" and not (
            guarantee.postings or guarantee.requirements or application_of(season, guarantee).qualified
        )
        found = [] if unasked else list(_duties(Standing(log, season, guarantee)))
        # Only the choice of a first month of indices looks at the clock.
        if guarantee.index_month or not guarantee.contract:
            guarantee.derived["duties"] = found
    return found
