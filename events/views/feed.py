"""An event as a reader gets it: always its header, and its body where that is the reader's to see."""

from typing import Any

import orjson
from pydantic import Field

from events.actors import Actor
from events.catalog import may_read
from events.record import Event
from rules.exact import Frozen


class EventView(Frozen):
    position: int
    hash: str = Field(description="The SHA-256 of `header` in canonical form (RFC 8785)")
    header: dict[str, Any]
    body: dict[str, Any] | None = Field(description="Null where it is not yours to read")


def event_view(event: Event, reader: Actor | None) -> EventView:
    body = orjson.loads(event.body) if may_read(reader, event) else None
    return EventView(position=event.position, hash=event.hash, header=orjson.loads(event.header), body=body)
