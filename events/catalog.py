"""Every event type by name and version.

Stored events are never rewritten: a changed shape is a new class with the next VERSION, beside the old.
"""

from collections.abc import Iterator
from importlib import import_module
from pkgutil import walk_packages

import events.rule_set_1
import events.steps
from events.actors import Actor
from events.admission import CommandRefused
from events.payload import Access, Command, Payload
from events.record import Draft
from messages import Message


class UnknownEventType(Exception):
    """The log was written by a later version of Subasta."""


def _with_a_type(base: type[Payload]) -> Iterator[type[Payload]]:
    for subclass in base.__subclasses__():
        if "TYPE" in vars(subclass):
            yield subclass
        yield from _with_a_type(subclass)


for _module in walk_packages(events.steps.__path__, "events.steps."):
    import_module(_module.name)

CATALOG: dict[tuple[str, int], type[Payload]] = {
    (each.TYPE, each.VERSION): each
    for each in _with_a_type(Payload)  # type: ignore[type-abstract]
}


def plain_commands() -> dict[str, type[Command]]:
    """By type, the latest version of each command whose request is the event's own data."""
    return {
        event_type: each
        for (event_type, _), each in sorted(CATALOG.items())
        if issubclass(each, Command) and each.PATH
    }


def payload_class(event_type: str, version: int) -> type[Payload]:
    try:
        return CATALOG[event_type, version]
    except KeyError:
        raise UnknownEventType(
            Message(
                "This Subasta does not know version {version} of {type}.",
                version=version,
                type=repr(event_type),
            )
        ) from None


def payload_of(event: Draft) -> Payload:
    return payload_class(event.type, event.version).model_validate(event.data)


def may_read(reader: Actor | None, event: Draft) -> bool:
    """Whether `reader`, or the public for None, may see an event's body. Its header is always public."""
    access = payload_class(event.type, event.version).ACCESS
    if reader is None:
        return access is Access.PUBLIC
    if event.type == CommandRefused.TYPE and reader == event.actor:
        return True
    return reader.role in access.value or (reader.party is not None and reader.party in event.parties)
