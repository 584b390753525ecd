"""How much one sender may add to a log in a real day. A bid or a withdrawal that is admitted counts for none.

Usage is folded from the log, so every process sees the same. What passes a quota is answered and not
recorded, so replay never meets a quota, and one can change without a new rule set.
"""

from datetime import datetime
from decimal import Decimal

from events.actors import Actor, Role
from events.admission import CommandRefused
from events.crypto.signing import RECEIPTED
from events.payload import Payload
from events.record import Event
from events.refusal import Refusal, refuse
from events.state.log import Log
from events.state.usage import Usage
from rules.calendar import day_of

_MEGABYTE = 1_000_000
QUOTAS = {
    # Apart, so that no other mistakes can keep a late bid off the record.
    "refused_bids": 1000,
    "refusals": 1000,
    "applications": 500,
    "objections": 200,
    "command_bytes": 50 * _MEGABYTE,
    "document_bytes": 1000 * _MEGABYTE,
}
_COUNTED = {"application.submitted": "applications", "objection.filed": "objections"}
_DOCUMENTS = ("document.attached", "guarantee.document_attached")


def sender_of(actor: Actor) -> str:
    """A company, whatever its tokens and its side, or a member of staff."""
    return f"company {actor.party}" if actor.party else f"{actor.role} {actor.name}"


def usage_of(log: Log, actor: Actor, real_time: datetime) -> Usage:
    usage, day = log.usage.get(sender_of(actor)), day_of(real_time)
    return usage if usage and usage.day >= day else Usage(day)


def _quotas_of(payload: Payload, actor: Actor) -> tuple[str, ...]:
    if isinstance(payload, CommandRefused):
        return ("refused_bids" if payload.command in RECEIPTED else "refusals",)
    if not actor.party or payload.TYPE in RECEIPTED:
        return ()
    return ("command_bytes", _COUNTED[payload.TYPE]) if payload.TYPE in _COUNTED else ("command_bytes",)


def note_usage(log: Log, event: Event, payload: Payload) -> None:
    if event.actor.role == Role.SYSTEM or not (quotas := _quotas_of(payload, event.actor)):
        return
    usage = log.usage[sender_of(event.actor)] = usage_of(log, event.actor, event.recorded_at)
    for quota in quotas:
        usage.spent[quota] += len(event.header) + len(event.body) if quota == "command_bytes" else 1
    if event.type in _DOCUMENTS:
        usage.note_document((event.season or "", event.data["sha256"]))


def _over(quota: str) -> Refusal:
    most = QUOTAS[quota] // _MEGABYTE if quota.endswith("_bytes") else QUOTAS[quota]
    return refuse(f"over_quota.{quota}", most=Decimal(most))


def over_quota(
    log: Log, actor: Actor, real_time: datetime, payload: Payload, document_bytes: int = 0
) -> tuple[Refusal, ...]:
    """Why `payload` is not to be recorded, if so. `document_bytes` are the day's, with any that it brings."""
    refused = isinstance(payload, CommandRefused)
    if document_bytes > QUOTAS["document_bytes"] and not refused:
        return (_over("document_bytes"),)
    for quota in _quotas_of(payload, actor):
        if usage_of(log, actor, real_time).spent[quota] >= QUOTAS[quota]:
            return (*(payload.refusals if isinstance(payload, CommandRefused) else ()), _over(quota))
    return ()
