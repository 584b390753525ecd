"""Explaining why a command was admitted or refused."""

import orjson

from audit.explain.context import CALENDAR, Derivation, EventContext, fact
from events.admission import CommandRefused
from events.payload import Payload


def explain_command(context: EventContext, payload: Payload) -> Derivation:
    event, refused = context.event, payload if isinstance(payload, CommandRefused) else None
    name, asked = (refused.command, refused.data) if refused else (event.type, event.data)
    inputs = [fact("command", name), fact("given by", event.actor), fact("given at", event.at)]
    for field, value in asked.items():
        inputs.append(fact(field, orjson.dumps(value).decode() if isinstance(value, dict | list) else value))
    rests_on = context.of_type(*CALENDAR)
    if not event.subject.startswith("season:"):
        rests_on += context.about(event.subject)
    season = context.log.seasons.get(event.season or "")
    if season and name.startswith("bid."):
        inputs += [fact(f"timetable.{e}", getattr(season.timetable, e)) for e in ("bids_open", "bids_close")]
        rests_on += context.of_type("limits.sealed", "window.closed")
        if application := season.applications.get(asked["application"]):
            inputs += [
                fact("qualified", application.qualified),
                fact("bid bond", application.bond.instrument),
            ]
            rests_on += context.about(f"guarantee:{application.bond.id}")
    reasons = [fact(each.code, each.detail) for each in refused.refusals] if refused else []
    return Derivation(inputs, [fact("admitted", not refused), *reasons], rests_on)
