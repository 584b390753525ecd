"""The events of a bundle that has been verified."""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

import orjson

from audit.bundle import Bundle
from audit.chain import parts_of
from audit.findings import Broken
from events.record import Event, read_event, timestamp

_BODY_KEYS = {"actor", "data", "parties", "salt", "subject"}


class Entry(NamedTuple):
    """An event's public header, and the whole event unless its body was left out."""

    position: int
    season: str | None
    type: str
    version: int
    at: datetime
    recorded_at: datetime
    event: Event | None


def _instant(text: str) -> datetime:
    moment = datetime.fromisoformat(text)
    if moment.tzinfo is None or timestamp(moment) != text:
        raise ValueError(text)
    return moment


def _entry(header: bytes, body: bytes | None) -> Entry:
    head = orjson.loads(header)
    if not isinstance(head["type"], str) or not isinstance(head["season"], str | None):
        raise TypeError
    event = read_event(header, body) if body else None
    if event and not (
        orjson.loads(event.body).keys() == _BODY_KEYS
        and isinstance(event.data, dict)
        and all(isinstance(each, str) for each in (event.subject, *event.parties))
    ):
        raise TypeError
    times = _instant(head["at"]), _instant(head["recorded_at"])
    return Entry(head["position"], head["season"], head["type"], head["version"], *times, event)


def entries(bundle: Bundle) -> Iterator[Entry]:
    """Raises Broken at an event that is well hashed but has not the form of one."""
    for line in bundle.lines():
        try:
            entry = _entry(*parts_of(line))
        except (KeyError, TypeError, ValueError, OverflowError):
            raise Broken("malformed", "its header or its body has not the form of an event.") from None
        yield entry
