"""From a question to its explanation."""

from datetime import datetime
from importlib import import_module
from typing import Self

from pydantic import Field, model_validator

from audit.bundle.entries import Entry
from audit.explain.commands import explain_command
from audit.explain.context import Derivation, EarlierEvent, EventContext, explain_decision
from audit.explain.facts import Fact
from audit.explain.offers import explain_offer
from audit.explain.reader import G_TYPES, Reader
from audit.questions.history import History, Unanswerable
from audit.replay.verdict import TIME_LIMIT
from audit.wording import shown
from events.catalog import payload_of
from events.payload import Decision
from events.record import Event
from messages import Message, _, name_of
from messages.catalog import names
from rules.exact import Frozen, Month, Name

for _module in ("entry", "award", "contracts", "guarantees", "tariffs", "rule_set_1"):
    import_module(f"audit.explain.{_module}")


class Question(Frozen):
    """One of: an event, an offer, or a retailer's month."""

    event: int | None = Field(default=None, description="The position of a decision or a command")
    offer: Name | None = Field(default=None, description="An offer's id, or a bidder for all its offers")
    retailer: Name | None = None
    month: Month | None = None

    @model_validator(mode="after")
    def _one_thing(self) -> Self:
        asked = [name for name, value in self if value is not None]
        if asked not in (["event"], ["offer"], ["retailer", "month"]):
            raise ValueError(Message("ask about one thing: an event, an offer, or a retailer with a month"))
        return self


class Reference(Frozen):
    position: int
    type: str
    subject: str
    at: datetime


class Explanation(Frozen):
    title: str
    event: Reference
    rule: str | None = Field(description="The version of the rule. A command names none")
    article: str
    formula: str
    inputs: tuple[Fact, ...]
    result: tuple[Fact, ...]
    rests_on: tuple[Reference, ...]
    confirmed: bool = Field(
        description="This event was computed again from those before it, with that result"
    )
    discrepancy: str | None


def _rule_key(event: Event) -> str:
    """Under which code messages/names/explanations.toml has the event's title, article and formula."""
    if event.type in names()["rule_title"]:
        return event.type
    return "bid" if str(event.data.get("command", event.type)).startswith("bid.") else "command"


def _formula(key: str, rule_set: int) -> str:
    """A rule set words a formula anew, as `type/number`, only where it changed it."""
    versions = (f"{key}/{number}" for number in range(rule_set, 1, -1))
    return name_of(next((each for each in versions if each in names()["rule_formula"]), key), "rule_formula")


def _reference(event: Event | EarlierEvent) -> Reference:
    return Reference(position=event.position, type=event.type, subject=event.subject, at=event.at)


def _explanation(
    context: EventContext, derivation: Derivation, discrepancy: str | None, title: str | None = None
) -> Explanation:
    event = context.event
    key = _rule_key(event)
    rests_on = {each.position: each for each in derivation.rests_on}
    return Explanation(
        title=title or name_of(key, "rule_title"),
        event=_reference(event),
        rule=event.data.get("rule"),
        article=name_of(key, "rule_article"),
        formula=_formula(key, context.rule_set),
        inputs=tuple(derivation.inputs),
        result=tuple(derivation.result),
        rests_on=tuple(_reference(rests_on[position]) for position in sorted(rests_on)),
        confirmed=not discrepancy,
        discrepancy=discrepancy,
    )


def explain_next(reader: Reader, entry: Entry) -> Explanation:
    """`entry` is the event after those that `reader` has folded."""
    context = reader.context(entry)
    discrepancy = reader.discrepancy(context)
    payload = payload_of(context.event)
    if isinstance(payload, Decision):
        return _explanation(context, explain_decision(context, payload), discrepancy)
    return _explanation(context, explain_command(context, payload), discrepancy)


def _explain_event(reader: Reader, position: int) -> Explanation:
    reader.history.require_position(position)
    entries = reader.history.entries()
    while (entry := next(entries)).position < position:
        reader.fold(entry)
    return explain_next(reader, entry)


def _position_of_g(history: History, retailer: str, month: str) -> int:
    """Its last word on that month. A month that has a G waits no more."""
    events = (history.whole(entry) for entry in history.entries() if entry.type in G_TYPES)
    found = [e.position for e in events if (e.data.get("retailer"), e.data.get("month")) == (retailer, month)]
    if not found:
        raise Unanswerable(
            _(
                "The log has no G of {retailer} for {month}, and no alert that it waits.",
                retailer=retailer,
                month=shown(month, "month"),
            )
        )
    return found[-1]


def explain(
    history: History, question: Question, season: str | None = None, time_limit: float | None = TIME_LIMIT
) -> Explanation:
    reader = Reader(history, time_limit)
    if question.offer:
        context, derivation, discrepancy = explain_offer(reader, question.offer, history.season_id(season))
        return _explanation(context, derivation, discrepancy, _("What came of {name}", name=question.offer))
    if question.retailer and question.month:
        return _explain_event(reader, _position_of_g(history, question.retailer, question.month))
    return _explain_event(reader, question.event or 0)
