"""The hash chain, checked one line at a time."""

from hashlib import sha256
from typing import Any, NamedTuple

import orjson

from audit.findings import Broken
from events.record import GENESIS, canonical
from messages import _

_LINE_KEYS = {"body", "hash", "header"}
_HEADER_KEYS = {"at", "body_hash", "log", "position", "previous", "recorded_at", "season", "type", "version"}
_BODY_START = len(b'{"body":')
_HASH_MARK = b',"hash":"'
_HEADER_OFFSET = len(_HASH_MARK) + 64 + len(b'","header":')


class Link(NamedTuple):
    """An event whose hashes hold. `body` is None if it was left out."""

    header: dict[str, Any]
    body: dict[str, Any] | None
    hash: str


def parts_of(line: bytes) -> tuple[bytes, bytes | None]:
    """The header and the body of a canonical line. A header is flat, so the last mark is the line's own."""
    mark = line.rfind(_HASH_MARK)
    body = line[_BODY_START:mark]
    return line[mark + _HEADER_OFFSET : -1], None if body == b"null" else body


def _parse(line: bytes) -> tuple[dict[str, Any], bytes]:
    """Its content, and its canonical bytes."""
    try:
        content = orjson.loads(line)
        # orjson is many times faster, and differs from RFC 8785 only in the order of some rare keys.
        written = orjson.dumps(content, option=orjson.OPT_SORT_KEYS)
        if written != line and canonical(content) == line:
            written = line
    except (ValueError, TypeError, RecursionError):
        raise Broken("unreadable", _("its line is not the JSON of an event.")) from None
    if (
        type(content) is not dict
        or content.keys() != _LINE_KEYS
        or type(content["header"]) is not dict
        or content["header"].keys() != _HEADER_KEYS
        or not (content["body"] is None or type(content["body"]) is dict)
    ):
        raise Broken("unreadable", _("its line lacks a field of an event, or has one too many."))
    return content, written


class Chain:
    def __init__(self, log: str) -> None:
        self.log = log
        self.position = 0
        self.head = GENESIS
        # The first line whose content holds, but whose bytes are not the exported ones.
        self.first_not_canonical: int | None = None

    def follow(self, line: bytes) -> Link:
        """Raises Broken, which is then about the event at `position + 1`."""
        content, written = _parse(line)
        header, expected = content["header"], self.position + 1
        header_bytes, body_bytes = parts_of(written)
        if sha256(header_bytes).hexdigest() != content["hash"]:
            raise Broken("changed", _("its header does not have the hash that its line states."))
        if body_bytes is not None and sha256(body_bytes).hexdigest() != header["body_hash"]:
            raise Broken("changed", _("its body does not have the hash that its header states."))
        if type(header["position"]) is not int or type(header["version"]) is not int:
            raise Broken("unreadable", _("its position or its version is not a whole number."))
        if header["position"] > expected:
            detail = _(
                "it was dropped or moved: event {other} stands in its place.", other=header["position"]
            )
            raise Broken("out_of_place", detail)
        if header["position"] < expected:
            raise Broken("doubled", _("event {other} appears again in its place.", other=header["position"]))
        if header["previous"] != self.head:
            detail = _("it does not follow the event before it: one of the two was changed and hashed again.")
            raise Broken("unlinked", detail)
        if header["log"] != self.log:
            raise Broken("wrong_log", _("it belongs to another log than the manifest's."))
        if written != line and self.first_not_canonical is None:
            self.first_not_canonical = expected
        self.position, self.head = expected, content["hash"]
        return Link(header, content["body"], self.head)
