"""What the rules announce about a guarantee. `duties` says when."""

from datetime import datetime
from typing import Literal

from events.payload import Access, Context, Decision, Payload
from events.state.cover import cover_of, first_posted_at
from events.state.guarantee import CallCause, Forfeit, Guarantee, Purpose, Requirement
from events.steps.deadlines import reminders_before
from events.steps.guarantees.causes import causes_of, meeting
from events.steps.guarantees.obligations import renewal_notice_time
from rules.calendar import Deadline, Instant
from rules.exact import Month, Name, Pesos, if_stated


class AboutGuarantee(Payload):
    guarantee: Name

    def subject(self, context: Context) -> str:
        return f"guarantee:{self.guarantee}"

    def parties(self, context: Context) -> tuple[str, ...]:
        return (context.season.guarantees[self.guarantee].party,)


class _GuaranteeDecision(AboutGuarantee, Decision):
    ACCESS = Access.STAFF
    NOTICE = True

    rule: str = "guarantees/2"


def _drop(guarantee: Guarantee, at: datetime, *, lifted: bool = False) -> None:
    """End the last notice, unless it was met."""
    for last in guarantee.requirements[-1:]:
        if not last.dropped_at and not meeting(guarantee, last):
            last.dropped_at, last.lifted = at, lifted
    guarantee.requirement = None


def _withdraw_announcements(context: Context, guarantee: Guarantee) -> None:
    standing = {each.forfeit for each in causes_of(context.log, context.season, guarantee) if each.is_open}
    guarantee.announced = [each for each in guarantee.announced if each in standing]


class GuaranteeRequired(_GuaranteeDecision):
    """`amount` is what must be posted. `total` is stated where part of the cover is still in hand."""

    TYPE = "guarantee.required"
    # The amount gives away the contract's price.
    ACCESS = Access.CONFIDENTIAL

    purpose: Purpose
    amount: Pesos
    index_month: Month | None
    due: Deadline
    total: Pesos | None = if_stated()

    def apply(self, context: Context) -> None:
        guarantee, total = context.season.guarantees[self.guarantee], self.total or self.amount
        before = guarantee.amount, guarantee.index_month
        guarantee.amount, guarantee.index_month, guarantee.closed = total, self.index_month, None
        renews, corrected = (
            cover_of(guarantee).expiry if self.purpose == "renewal" else None,
            guarantee.corrected_at,
        )
        guarantee.requirement = Requirement(
            id=context.position,
            sized_before=before,
            noticed_at=context.at,
            purpose=self.purpose,
            amount=self.amount,
            total=total,
            index_month=self.index_month,
            due=self.due.at,
            reminders=reminders_before(context, self.due.at),
            renews=renews,
            follows_correction=bool(
                renews and corrected and renewal_notice_time(context.log, context.season, renews) < corrected
            ),
            noticed_during_suspension=bool(context.season.suspended_at),
        )
        guarantee.requirements.append(guarantee.requirement)


class GuaranteeResized(_GuaranteeDecision):
    """An open requirement follows the facts. A new `due` starts its period again, and lifts a default."""

    TYPE = "guarantee.resized"
    ACCESS = Access.CONFIDENTIAL

    amount: Pesos
    total: Pesos
    due: Deadline | None

    def apply(self, context: Context) -> None:
        guarantee = context.season.guarantees[self.guarantee]
        asked = guarantee.requirement = guarantee.requirements[-1]
        guarantee.amount, asked.total, asked.amount = self.total, self.total, self.amount
        if self.due:
            asked.noticed_at, asked.due, asked.cure_until = context.at, self.due.at, None
            asked.reminders = reminders_before(context, self.due.at)
            asked.noticed_during_suspension = bool(context.season.suspended_at)
            _withdraw_announcements(context, guarantee)


class GuaranteeReminder(_GuaranteeDecision):
    TYPE = "guarantee.reminded"

    due: Instant

    def apply(self, context: Context) -> None:
        del context.season.guarantees[self.guarantee].requirements[-1].reminders[:1]


class GuaranteeDefaulted(_GuaranteeDecision):
    TYPE = "guarantee.defaulted"

    missed: Instant
    cure_until: Deadline

    def apply(self, context: Context) -> None:
        asked = context.season.guarantees[self.guarantee].requirements[-1]
        asked.cure_until, asked.reminders = self.cure_until.at, reminders_before(context, self.cure_until.at)


class DefaultCured(_GuaranteeDecision):
    TYPE = "guarantee.cured"

    def apply(self, context: Context) -> None:
        guarantee = context.season.guarantees[self.guarantee]
        guarantee.requirements[-1].cure_announced, guarantee.requirement = True, None
        _withdraw_announcements(context, guarantee)


class GuaranteeLifted(_GuaranteeDecision):
    """A requirement, a default or a cause that was announced no longer stands."""

    TYPE = "guarantee.lifted"

    lifted: Literal["requirement", "unneeded_requirement", "default", "cause"]

    def apply(self, context: Context) -> None:
        guarantee = context.season.guarantees[self.guarantee]
        if self.lifted == "default":
            guarantee.requirements[-1].cure_until, guarantee.requirement = None, None
        elif self.lifted != "cause":
            asked = guarantee.requirements[-1]
            if asked.renews and asked.sized_before:
                # With no renewal, the instrument in hand is not held to the renewal's indices.
                guarantee.amount, guarantee.index_month = asked.sized_before
            _drop(guarantee, context.at, lifted=self.lifted == "requirement")
        _withdraw_announcements(context, guarantee)


class GuaranteeCallable(_GuaranteeDecision):
    TYPE = "guarantee.callable"

    cause: CallCause
    since: Instant

    def apply(self, context: Context) -> None:
        season, guarantee = context.season, context.season.guarantees[self.guarantee]
        guarantee.announced.append(Forfeit(self.cause, self.since))
        guarantee.closed = None
        if (
            self.cause == "default_not_cured"
            and guarantee.kind == "payment"
            and not first_posted_at(guarantee)
        ):
            contract = season.contracts[guarantee.contract or ""]
            if guarantee.party == contract.terms.buyer:
                contract.refer_buyer("guarantee", context.at)


class GuaranteeReleased(_GuaranteeDecision):
    """Its instruments go back. One that was called to its last peso ends as called."""

    TYPE = "guarantee.released"

    def apply(self, context: Context) -> None:
        guarantee = context.season.guarantees[self.guarantee]
        spent = guarantee.calls and guarantee.postings and not cover_of(guarantee).instrument
        guarantee.closed = "called" if spent and not guarantee.contract else "released"
        _drop(guarantee, context.at)
        guarantee.released_at, guarantee.announced = context.at, []
        guarantee.give_back(context.at)
