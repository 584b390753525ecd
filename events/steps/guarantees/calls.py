"""Calling a guarantee or waiving the call, and correcting either (draft resolution of 2019, arts 9 to 11)."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from pydantic import Field

from events.actors import ADMINISTRATOR
from events.payload import Access, Context, Correction, EventNumber
from events.refusal import Refusal, refuse
from events.state.cover import Cover, status_of
from events.state.guarantee import Call, Guarantee, Waiver
from events.steps.guarantees.causes import Cause, causes_of
from events.steps.guarantees.commands import GuaranteeCommand
from messages import Named
from rules.calendar import Day, day_of
from rules.exact import Pesos, Text, round_half_up


def _known_causes(context: Context, guarantee: Guarantee) -> list[Cause]:
    return [each for each in causes_of(context.log, context.season, guarantee) if each.since <= context.at]


def _not_callable(guarantee: Guarantee) -> Refusal:
    return refuse("not_callable", guarantee_status=Named(status_of(guarantee), "guarantee"))


def _unless_it_could_be_called(
    context: Context, guarantee: Guarantee, day: date, amount: Decimal, replacing: Call | None = None
) -> Iterator[Refusal]:
    """A call is taken for any day with a cause and an instrument, however late it is recorded."""
    causes = _known_causes(context, guarantee)
    if day > day_of(context.at) or not any(each.allows_call(day) for each in causes):
        lasting = [each.since for each in causes if each.lasts]
        yield refuse("wrong_date.call", day=day_of(min(lasting))) if lasting else _not_callable(guarantee)
        return
    counting = [each for each in guarantee.postings if each.counts]
    cover = Cover(counting, [each for each in guarantee.calls if each is not replacing])
    if not cover.existed_on(day):
        yield refuse("no_instrument")
    elif not 0 < amount <= cover.callable_on(day):
        yield refuse("wrong_amount", amount=round_half_up(cover.callable_on(day), 2))


def _parties_to_a_call(context: Context, name: str) -> tuple[str, ...]:
    guarantee = context.season.guarantees[name]
    others = context.season.contracts[guarantee.contract].parties() if guarantee.contract else ()
    return tuple(dict.fromkeys([*others, guarantee.party]))


class _Settlement(GuaranteeCommand):
    ROLES = ADMINISTRATOR
    NOTICE = True

    reason: Text

    def apply(self, context: Context) -> None:
        super().apply(context)
        guarantee = context.season.guarantees[self.guarantee]
        causes = causes_of(context.log, context.season, guarantee)
        answered = {each.forfeit for each in causes if each.called_at or each.waived_at}
        answered -= {each.forfeit for each in causes if each.is_open}
        guarantee.announced = [each for each in guarantee.announced if each not in answered]


class CallGuarantee(_Settlement):
    """Record a call, whole or in part. What is called of a performance guarantee goes back to users in G."""

    TYPE = "guarantee.called"
    PATH = "guarantees/call"

    amount: Pesos
    called_on: Day

    def objections(self, context: Context, guarantee: Guarantee) -> Iterator[Refusal]:
        return _unless_it_could_be_called(context, guarantee, self.called_on, self.amount)

    def parties(self, context: Context) -> tuple[str, ...]:
        return _parties_to_a_call(context, self.guarantee)

    def record(self, context: Context, guarantee: Guarantee) -> None:
        guarantee.calls.append(Call(context.position, context.at, self.called_on, self.amount))


class WaiveCall(_Settlement):
    """Decide to call no more of a guarantee for the causes so far. What is still owed is required anew."""

    TYPE = "guarantee.waived"
    PATH = "guarantees/waiver"
    ACCESS = Access.STAFF

    def objections(self, context: Context, guarantee: Guarantee) -> Iterator[Refusal]:
        if not any(each.lasts for each in _known_causes(context, guarantee)):
            yield _not_callable(guarantee)

    def record(self, context: Context, guarantee: Guarantee) -> None:
        guarantee.waivers.append(Waiver(context.position, context.at))


class CorrectCall(Correction, GuaranteeCommand):
    """Correct a call's amount or day, or annul a call that was never made. G is restated."""

    TYPE = "guarantee.call_corrected"
    PATH = "guarantees/call/correction"
    ROLES = ADMINISTRATOR

    call: EventNumber | None = Field(
        default=None, description="The event that recorded it. Default: the last"
    )
    amount: Pesos | None = None
    called_on: Day | None = None

    def _call(self, guarantee: Guarantee) -> Call | None:
        return next((each for each in reversed(guarantee.calls) if self.call in (None, each.id)), None)

    def _corrected(self, call: Call) -> tuple[date, Decimal]:
        return self.called_on or call.day, call.amount if self.amount is None else self.amount

    def objections(self, context: Context, guarantee: Guarantee) -> Iterator[Refusal]:
        if not (call := self._call(guarantee)):
            yield refuse("not_found.call")
            return
        yield from self.unless_it_changes((call.day, call.amount), self._corrected(call))
        if not self.annul:
            yield from _unless_it_could_be_called(context, guarantee, *self._corrected(call), call)

    def parties(self, context: Context) -> tuple[str, ...]:
        return _parties_to_a_call(context, self.guarantee)

    def record(self, context: Context, guarantee: Guarantee) -> None:
        call = self._call(guarantee)
        assert call
        if self.annul:
            guarantee.calls.remove(call)
        else:
            call.day, call.amount = self._corrected(call)


class AnnulWaiver(GuaranteeCommand):
    """Annul a waiver that was recorded by mistake. Its causes stand again."""

    TYPE = "guarantee.waiver_annulled"
    PATH = "guarantees/waiver/annulment"
    ROLES = ADMINISTRATOR
    RULE_SET = 2
    ACCESS = Access.STAFF
    NOTICE = True
    CORRECTS = True

    waiver: EventNumber | None = Field(
        default=None, description="The event that recorded it. Default: the last"
    )
    reason: Text

    def _waivers(self, guarantee: Guarantee) -> list[Waiver]:
        return [each for each in guarantee.waivers if self.waiver in (None, each.id)]

    def objections(self, context: Context, guarantee: Guarantee) -> Iterator[Refusal]:
        if not self._waivers(guarantee):
            yield refuse("not_found.waiver")

    def record(self, context: Context, guarantee: Guarantee) -> None:
        guarantee.waivers.remove(self._waivers(guarantee)[-1])
