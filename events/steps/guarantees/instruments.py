"""Posting an instrument, its document, the reviewer's verdict on it, and correcting what was typed."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Annotated, NamedTuple, Self

from pydantic import Field, model_validator

from events.actors import ADMINISTRATOR, PARTICIPANTS, Role
from events.payload import Access, Context, Correction, Digest, EventNumber, Safeguard
from events.refusal import Refusal, refuse
from events.state.document import Document
from events.state.guarantee import Guarantee, Posting
from events.steps.deadlines import business_deadline, reminders_before
from events.steps.guarantees.causes import meeting
from events.steps.guarantees.commands import GuaranteeCommand
from events.steps.guarantees.obligations import application_of, first_day_owed, renewal_deadline, size
from events.steps.guarantees.standing import Standing
from messages import Message, Named
from rules.calendar import ONE_DAY, Day, day_of
from rules.exact import Name, Pesos, Text
from rules.guarantees import Instrument, instrument_faults, minimum_expiry
from rules.rulebook import InstrumentKind

_Posting = Annotated[EventNumber | None, Field(description="The event that posted it. Default: the last")]


class _Terms(NamedTuple):
    """The whole amount owed, the least that this instrument must be for, and the least to stand alone."""

    total: Decimal
    index_month: str | None
    least: Decimal
    alone: Decimal


def _terms_for(context: Context, standing: Standing, new: Instrument) -> _Terms | None:
    guarantee, asked, cover = standing.guarantee, standing.requirement, standing.cover
    if asked:
        # A corrected index lowers what is asked at once, and raises it only with notice.
        total, month = min(asked.total, standing.total(asked.index_month)), asked.index_month
    elif cover.expiry and new.valid_until <= cover.expiry:
        total, month = standing.total_to_keep, guarantee.index_month
    elif sizing := size(context.log, context.season, guarantee, context.at):
        total, month = sizing
    else:
        return None
    amended = cover.amended_by(new)
    alone = total + (amended.drawn if amended else 0)
    others = sum(each.left for each in cover.in_hand if each is not amended)
    tops_up = asked and asked.purpose != "renewal" and standing.has_cover
    return _Terms(total, month, alone - others if tops_up else alone, alone)


def _latest_start(standing: Standing, today: date) -> date:
    """The last day from which a new instrument leaves no gap."""
    start, asked = max(today, first_day_owed(standing.season, standing.guarantee)), standing.requirement
    held = standing.cover.instrument if standing.has_cover else None
    if not held or (asked and asked.purpose != "renewal"):
        return start
    return held.valid_from if held.valid_from > today else max(today, held.valid_until + ONE_DAY)


def _used_elsewhere(context: Context, guarantee: Guarantee, instrument: Instrument) -> Iterator[Refusal]:
    if context.log.user_of(instrument) not in (None, guarantee):
        yield refuse("already_posted")


class PostGuarantee(GuaranteeCommand):
    """Post an instrument: the first, a renewal, an amendment, or one that makes up for a call."""

    TYPE = "guarantee.posted"
    PATH = "guarantees/instrument"
    ROLES = PARTICIPANTS

    instrument: Instrument

    def objections(self, context: Context, guarantee: Guarantee) -> Iterator[Refusal]:
        if guarantee.closed:
            yield refuse("closed", guarantee_status=Named(guarantee.closed, "guarantee"))
            return
        season = context.season
        if guarantee.kind == "bid_bond" and not guarantee.postings and not guarantee.requirement:
            closes, later = (
                season.timetable.corrections_close,
                season.rules.prequalification.bid_bond_after_qualification,
            )
            if (
                context.running_time >= closes
                and not later
                and not application_of(season, guarantee).qualified
            ):
                yield refuse("late.corrections", at=closes)
        yield from _used_elsewhere(context, guarantee, self.instrument)
        yield from self._if_it_adds_nothing(guarantee)
        yield from self._if_it_falls_short(context, Standing(context.log, season, guarantee))

    def _if_it_adds_nothing(self, guarantee: Guarantee) -> Iterator[Refusal]:
        """The same instrument may come again extended or raised, or after it was given back or rejected."""
        new, identity = self.instrument, self.instrument.identity
        live = (
            each
            for each in reversed(guarantee.postings)
            if each.accepted is not False and not each.returned_at
        )
        old = next((each.instrument for each in live if each.instrument.identity == identity), None)
        if (
            old
            and new.valid_until <= old.valid_until
            and new.amount <= old.amount
            and new.valid_from >= old.valid_from
        ):
            yield refuse("already_posted")

    def _if_it_falls_short(self, context: Context, standing: Standing) -> Iterator[Refusal]:
        season, new, asked = context.season, self.instrument, standing.requirement
        if not (terms := _terms_for(context, standing, new)):
            yield refuse("not_sized")
            return
        rules, until, held = season.rules.guarantees, standing.needed_until, standing.cover.expiry
        expiry = minimum_expiry(standing.guarantee.kind, new.valid_from, until, rules)
        if held and standing.has_cover:
            # A renewal must outlast what it renews, and anything else must last as long.
            outlast = held + ONE_DAY if asked and asked.purpose == "renewal" else held
            expiry = max(expiry, min(outlast, until or outlast))
        start = _latest_start(standing, day_of(context.at))
        faults = [
            refuse(why, **values) for why, values in instrument_faults(new, terms.least, start, expiry, rules)
        ]
        yield from faults
        is_last = until is not None and new.valid_until >= until
        if (
            not faults
            and not is_last
            and renewal_deadline(context.log, season, new.valid_until).at <= context.at
        ):
            yield refuse("too_short.renewal")

    def safeguards(self, context: Context) -> Iterator[Safeguard]:
        strict = context.season.rules.strict.instrument_review
        if not context.season.guarantees[self.guarantee].next_document:
            yield Safeguard(refuse("no_document"), strict)
        if self.instrument.cost > self.instrument.amount:
            yield Safeguard(refuse("cost_above_amount"), strict)

    def apply(self, context: Context) -> None:
        """One that awaits its review is not in the cover yet, so it changes nothing in G."""
        guarantee = context.season.guarantees[self.guarantee]
        if not context.season.rules.strict.instrument_review:
            return super().apply(context)
        self.record(context, guarantee)
        guarantee.note_change(context.at, keeping=("cover",))
        guarantee.requirement = Standing(context.log, context.season, guarantee).requirement

    def record(self, context: Context, guarantee: Guarantee) -> None:
        standing = Standing(context.log, context.season, guarantee)
        terms = _terms_for(context, standing, self.instrument)
        assert terms, "one that cannot be sized is refused"
        posting = Posting(
            context.position,
            context.at,
            self.instrument,
            tops_up=self.instrument.amount < terms.alone,
            document=guarantee.next_document,
            needs_acceptance=context.season.rules.strict.instrument_review,
        )
        if not standing.requirement:
            guarantee.amount, guarantee.index_month = terms.total, terms.index_month
        guarantee.postings.append(posting)
        guarantee.next_document = None
        context.log.note_instrument(guarantee, posting.instrument)


class AttachInstrumentDocument(GuaranteeCommand):
    """An instrument's document. It goes with the next posting, unless it names an earlier one."""

    TYPE = "guarantee.document_attached"
    ROLES = PARTICIPANTS
    RULE_SET = 2

    sha256: Digest
    filename: Name
    posting: EventNumber | None = None

    def objections(self, context: Context, guarantee: Guarantee) -> Iterator[Refusal]:
        posting = guarantee.posting(self.posting) if self.posting else None
        if guarantee.closed:
            yield refuse("closed", guarantee_status=Named(guarantee.closed, "guarantee"))
        elif self.posting and not posting:
            yield refuse("not_found.instrument")
        elif posting and posting.document:
            yield refuse("already_recorded.document")

    def record(self, context: Context, guarantee: Guarantee) -> None:
        document = Document(self.sha256, self.filename)
        if self.posting and (posting := guarantee.posting(self.posting)):
            posting.document = document
        else:
            guarantee.next_document = document

    def apply(self, context: Context) -> None:
        """A document changes no standing."""
        self.record(context, context.season.guarantees[self.guarantee])


class ReviewInstrument(GuaranteeCommand):
    """A verdict on an instrument. An acceptance dates from the posting. A second verdict corrects it."""

    TYPE = "guarantee.instrument_reviewed"
    PATH = "guarantees/verdict"
    ROLES = frozenset({Role.REVIEWER})
    RULE_SET = 2
    ACCESS = Access.REVIEW
    NOTICE = True

    posting: EventNumber = Field(description="The event that posted it, so that none is judged unseen")
    accepted: bool
    reason: Text | None = None
    mend_days: int | None = Field(
        default=None, ge=0, le=60, description="Business days to mend a rejection. Default: the rulebook's"
    )

    def objections(self, context: Context, guarantee: Guarantee) -> Iterator[Refusal]:
        posting = guarantee.posting(self.posting)
        if not posting:
            yield refuse("not_found.instrument")
        elif posting.accepted == self.accepted:
            yield refuse("no_change.correction")
        elif not self.reason and (not self.accepted or posting.accepted is not None):
            yield refuse("invalid.verdict_reason")
        elif self.accepted:
            yield from _used_elsewhere(context, guarantee, posting.instrument)

    def record(self, context: Context, guarantee: Guarantee) -> None:
        posting, season = guarantee.posting(self.posting), context.season
        assert posting
        if posting.accepted is False:
            guarantee.corrected_at = context.at
        met = [each for each in guarantee.requirements[-1:] if meeting(guarantee, each) is posting]
        posting.accepted, posting.reason = self.accepted, self.reason
        days = season.rules.guarantees.mend_days if self.mend_days is None else self.mend_days
        mend_by = business_deadline(context.log, season, day_of(context.running_time), days).at
        posted = min(posting.at, context.running_time)
        for asked in () if self.accepted else met:
            asked.cure_announced = False
            # Only a period that was still running is extended.
            if asked.cure_until and posted < asked.cure_until:
                asked.cure_until = max(asked.cure_until, mend_by)
            elif not asked.cure_until and posted < asked.due:
                asked.due = max(asked.due, mend_by)
            asked.reminders = reminders_before(context, asked.cure_until or asked.due)


class CorrectInstrument(Correction, GuaranteeCommand):
    """Correct what was typed of an instrument, or annul its posting. What then lacks is required anew."""

    TYPE = "guarantee.instrument_corrected"
    PATH = "guarantees/instrument/correction"
    ROLES = ADMINISTRATOR

    posting: _Posting = None
    kind: InstrumentKind | None = None
    issuer: Name | None = None
    foreign_issuer: bool | None = None
    reference: Name | None = None
    amount: Pesos | None = None
    valid_from: Day | None = None
    valid_until: Day | None = None
    cost: Pesos | None = None

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.valid_from and self.valid_until and self.valid_until < self.valid_from:
            raise ValueError(Message("its validity ends before it starts"))
        return self

    def _corrected(self, old: Instrument) -> Instrument:
        stated = {name: getattr(self, name) for name in Instrument.model_fields}
        return Instrument.model_construct(**dict(old) | {n: v for n, v in stated.items() if v is not None})

    def objections(self, context: Context, guarantee: Guarantee) -> Iterator[Refusal]:
        if not (posting := guarantee.posting(self.posting)):
            yield refuse("not_found.instrument")
            return
        new = self._corrected(posting.instrument)
        yield from self.unless_it_changes(dict(posting.instrument), dict(new))
        if new.valid_until < new.valid_from:
            yield refuse("wrong_date.validity")
        yield from () if self.annul else _used_elsewhere(context, guarantee, new)

    def record(self, context: Context, guarantee: Guarantee) -> None:
        posting = guarantee.posting(self.posting)
        assert posting
        if not self.annul:
            typed, posting.instrument = posting.instrument, self._corrected(posting.instrument)
            for asked in (each for each in guarantee.requirements if each.renews == typed.valid_until):
                # Its last days come sooner. If it lasts longer instead, the notice is lifted.
                asked.renews = min(typed.valid_until, posting.instrument.valid_until)
            context.log.note_instrument(guarantee, posting.instrument)
            return
        for asked in guarantee.requirements:
            if meeting(guarantee, asked) is posting:
                asked.dropped_at = asked.dropped_at or posting.at
        guarantee.postings.remove(posting)
