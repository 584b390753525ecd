"""Explaining why a command was admitted or refused."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import orjson
from pydantic import ValidationError

from audit.explain.context import CALENDAR, Derivation, EventContext
from audit.explain.facts import Fact, Worded, fact, labelled
from audit.wording import field_title, shown
from events.admission import CommandRefused
from events.catalog import UnknownEventType, payload_class
from events.payload import Payload
from events.state.cover import cover_of
from messages import _


def _fields(name: str, version: int, asked: dict[str, Any]) -> Iterator[Fact]:
    typed = asked
    # A forged refusal can hold anything, and is then shown as it is written.
    with suppress(UnknownEventType, ValidationError):
        typed = asked | dict(payload_class(name, version).model_validate(asked))
    for key, value in asked.items():
        written = orjson.dumps(value).decode() if isinstance(value, dict | list) else value
        yield labelled(key, field_title(key, name), Worded(written, shown(typed[key], key)))


def explain_command(context: EventContext, payload: Payload) -> Derivation:
    event, refused = context.event, payload if isinstance(payload, CommandRefused) else None
    name, asked = (refused.command, refused.data) if refused else (event.type, event.data)
    inputs = [fact("command", name), fact("given by", event.actor), fact("given at", event.at)]
    inputs += _fields(name, (refused or event).version, asked)
    rests_on = context.of_type(*CALENDAR)
    if not event.subject.startswith("season:"):
        rests_on += context.about(event.subject)
    season = context.log.seasons.get(event.season or "")
    if season and name.startswith("bid."):
        inputs += [
            fact("timetable.bids_open", season.timetable.bids_open),
            fact("timetable.bids_close", season.timetable.bids_close),
        ]
        rests_on += context.of_type("limits.sealed", "window.closed")
        if application := season.applications.get(asked["application"]):
            inputs += [
                fact("qualified", application.qualified),
                fact("bid bond", cover_of(application.bond).instrument),
            ]
            rests_on += context.about(f"guarantee:{application.bond.id}")
    reasons = [
        labelled(each.code, _("Reason for the refusal"), Worded(each.detail, str(each.words())))
        for each in (refused.refusals if refused else ())
    ]
    return Derivation(inputs, [fact("admitted", not refused), *reasons], rests_on)
