"""An event as it is stored: canonical bytes (RFC 8785) in a hash chain.

The header is public and carries the body's hash. So a body can be left out and the chain still verifies.
"""

import secrets
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache
from hashlib import sha256
from typing import Any

import orjson
import rfc8785

from events.actors import Actor

GENESIS = "0" * 64


def _is_plain(value: object) -> bool:
    """Without floats, and with keys that sort alike in UTF-8 and in UTF-16."""
    if isinstance(value, dict):
        return "".join(value).isascii() and all(map(_is_plain, value.values()))
    if isinstance(value, (list, tuple)):
        return all(map(_is_plain, value))
    return value is None or isinstance(value, (str, int))


def canonical(value: Any) -> bytes:
    # For a plain value orjson writes the same bytes as the reference, several times faster.
    with suppress(TypeError):
        if _is_plain(value):
            return orjson.dumps(value, option=orjson.OPT_SORT_KEYS | orjson.OPT_STRICT_INTEGER)
    return rfc8785.dumps(value)


def digest(content: bytes) -> str:
    return sha256(content).hexdigest()


@lru_cache(maxsize=64)
def timestamp(moment: datetime) -> str:
    return moment.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ")


@dataclass(frozen=True, slots=True)
class Draft:
    """An event before it has a place in the chain. `at` is business time, `recorded_at` real time."""

    season: str | None
    type: str
    version: int
    at: datetime
    recorded_at: datetime
    actor: Actor
    subject: str
    parties: tuple[str, ...]
    data: dict[str, Any]


@dataclass(frozen=True, slots=True)
class Event(Draft):
    log: str
    position: int
    previous: str
    hash: str
    header: bytes
    body: bytes


@lru_cache(maxsize=1024)
def _actor(**fields: Any) -> Actor:
    return Actor.model_validate(fields)


def read_event(header: bytes, body: bytes) -> Event:
    return parsed_event(header, body, orjson.loads(header), orjson.loads(body))


def parsed_event(header: bytes, body: bytes, head: dict[str, Any], content: dict[str, Any]) -> Event:
    """For a reader that has parsed the two parts already."""
    return Event(
        log=head["log"],
        position=head["position"],
        season=head["season"],
        type=head["type"],
        version=head["version"],
        at=datetime.fromisoformat(head["at"]),
        recorded_at=datetime.fromisoformat(head["recorded_at"]),
        previous=head["previous"],
        hash=digest(header),
        actor=_actor(**content["actor"]),
        subject=content["subject"],
        parties=tuple(content["parties"]),
        data=content["data"],
        header=header,
        body=body,
    )


def chain(draft: Draft, log: str, position: int, previous: str) -> Event:
    body = canonical(
        {
            "actor": draft.actor.model_dump(mode="json"),
            "data": draft.data,
            "parties": draft.parties,
            # Without it, a body that was left out could be guessed from its hash.
            "salt": secrets.token_hex(16),
            "subject": draft.subject,
        }
    )
    header = canonical(
        {
            "at": timestamp(draft.at),
            "body_hash": digest(body),
            "log": log,
            "position": position,
            "previous": previous,
            "recorded_at": timestamp(draft.recorded_at),
            "season": draft.season,
            "type": draft.type,
            "version": draft.version,
        }
    )
    return read_event(header, body)
