"""Moving a log's state forward by one event."""

from datetime import datetime

from events.catalog import payload_of
from events.payload import Context, Payload
from events.quotas import note_usage
from events.record import Draft, Event, chain
from events.rule_set_1.overrides import EFFECTS
from events.state.log import Log
from events.steps.guarantees.dependencies import note_changes


def context_of(log: Log, event: Draft) -> Context:
    return Context(log, event.season, event.actor, event.at)


def fold(log: Log, event: Event, payload: Payload | None = None) -> None:
    """`payload` saves reading the event's data again where the caller already has."""
    payload = payload or payload_of(event)
    log.now = event.at
    context = context_of(log, event)
    if context.follows_rule_set_1 and (superseded := EFFECTS.get(type(payload))):
        superseded(payload, context)
    else:
        payload.apply(context)
    note_changes(context, payload, event.subject)
    note_usage(log, event, payload)
    log.position, log.head = event.position, event.hash


def next_event(context: Context, payload: Payload, recorded_at: datetime) -> Event:
    """The event that would record `payload` at the head of the log."""
    draft = Draft(
        season=context.season_id,
        type=payload.TYPE,
        version=payload.VERSION,
        at=context.at,
        recorded_at=recorded_at,
        actor=context.actor,
        subject=payload.subject(context),
        parties=payload.parties(context),
        data=payload.model_dump(mode="json"),
    )
    return chain(draft, context.log.id, context.position, context.log.head)
