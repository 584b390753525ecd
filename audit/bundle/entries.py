"""The events of a bundle that has been verified."""

import re
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

import orjson

from audit.bundle.chain import parts_of
from audit.bundle.format import Bundle
from audit.findings import Broken
from events.record import Event, parsed_event
from messages import _

_BODY_KEYS = {"actor", "data", "parties", "salt", "subject"}
_ACTOR_KEYS = {"name", "party", "role"}
_is_time = re.compile(r"2\d{3}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{6}Z", re.ASCII).fullmatch


class Entry(NamedTuple):
    """An event's public header, and the whole event unless its body was left out."""

    position: int
    season: str | None
    type: str
    version: int
    at: datetime
    recorded_at: datetime
    event: Event | None


def _entry(header: bytes, body: bytes | None) -> Entry:
    head = orjson.loads(header)
    named = isinstance(head["type"], str) and isinstance(head["season"], str | None)
    if not (named and _is_time(head["at"]) and _is_time(head["recorded_at"])):
        raise ValueError
    if body:
        content = orjson.loads(body)
        shaped = content.keys() == _BODY_KEYS and content["actor"].keys() == _ACTOR_KEYS
        if not shaped or (type(content["data"]), type(content["parties"]), type(content["subject"])) != (
            dict,
            list,
            str,
        ):
            raise ValueError
        event = parsed_event(header, body, head, content)
        return Entry(
            event.position, event.season, event.type, event.version, event.at, event.recorded_at, event
        )
    times = datetime.fromisoformat(head["at"]), datetime.fromisoformat(head["recorded_at"])
    return Entry(head["position"], head["season"], head["type"], head["version"], *times, None)


def entries(bundle: Bundle) -> Iterator[Entry]:
    """Raises Broken at an event that is well hashed but has not the form of one."""
    for line in bundle.lines():
        try:
            entry = _entry(*parts_of(line))
        except (AttributeError, TypeError, ValueError):
            raise Broken("malformed", _("its header or its body has not the form of an event.")) from None
        yield entry
