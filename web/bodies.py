"""A request's body and its answer on their way: bounded in size, in shape and in patience."""

import asyncio
import json
import time
from collections import deque
from itertools import accumulate

from starlette.datastructures import FormData, Headers
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import Message, Receive, Scope, Send

from messages import _
from sheets.reader.grid import MAX_FILE_BYTES, MEGABYTE
from web.problems import TooIntricate, too_many_values
from web.service.turns import Turn, out_of_turn

MAX_JSON_BYTES = MEGABYTE
# The largest command, the demand of 2,000 retailers, has 8,000.
MAX_VALUES = 12_000
MAX_DEPTH = 32
STALL_SECONDS = 30
# In the scope's state: by `time.monotonic`, when the connection had the request's last byte.
RECEIVED = "received"
_UPLOADS = ("/document", "/documents", "/sheet")
_FORM_PIECE, _ANSWER_PIECE = 2**14, 2**18
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


def is_api(path: str) -> bool:
    return f"{path}/".startswith("/v1/")


def brings_file(path: str, headers: Headers) -> bool:
    if is_api(path):
        return path.endswith(_UPLOADS)
    return headers.get("content-type", "").startswith("multipart/")


def _too_large(limit: int) -> HTTPException:
    return HTTPException(413, _("The request is larger than {most} MB.", most=limit // MEGABYTE))


def check_shape(body: bytes) -> None:
    """Validation costs by the value, and far more by the faulty one. This builds none of them."""
    if len(body) < MAX_VALUES and body.count(b"[") + body.count(b"{") <= MAX_DEPTH:
        return
    if not (encoding := json.detect_encoding(body)).startswith("utf-8"):
        body = body.decode(encoding, "replace").encode()
    unescaped = body.replace(b"\\\\", b"").replace(b'\\"', b"")
    if unescaped.count(b'"') > 4 * MAX_VALUES:
        raise too_many_values(MAX_VALUES)
    outside_strings = b"".join(unescaped.split(b'"')[::2])
    brackets = outside_strings.translate(None, _NOT_BRACKETS)
    if outside_strings.count(b",") + len(brackets) // 2 > MAX_VALUES:
        raise too_many_values(MAX_VALUES)
    if max(accumulate(1 if each in b"[{" else -1 for each in brackets), default=0) > MAX_DEPTH:
        raise TooIntricate(422, _("is nested more than {most} levels deep", most=MAX_DEPTH))


def check_form(form: FormData) -> None:
    """One field can hold a list, so each word counts as a value."""
    texts = " ".join(value for _name, value in form.multi_items() if isinstance(value, str))
    if len(texts) > MAX_JSON_BYTES:
        raise _too_large(MAX_JSON_BYTES)
    if len(texts.replace(";", " ").split(maxsplit=MAX_VALUES)) > MAX_VALUES:
        raise too_many_values(MAX_VALUES)


class Body:
    """A stated length is refused at once. A body that states none is cut off when it passes the limit."""

    def __init__(self, scope: Scope, headers: Headers, receive: Receive) -> None:
        self._state, self._receive = scope["state"], receive
        self._is_form, file = not is_api(scope["path"]), brings_file(scope["path"], headers)
        self._is_json = not self._is_form and not file
        self._limit = MAX_FILE_BYTES * file + MAX_JSON_BYTES * (self._is_form or not file)
        self._pieces: deque[bytes] | None = None
        stated = headers.get("content-length", "")
        if stated.isdecimal() and int(stated) > self._limit:
            raise _too_large(self._limit)

    async def receive(self, turn: Turn) -> Message:
        """A form's parser is slow, so it gets the body in pieces, a turn for each."""
        if self._pieces is None:
            whole = await self._whole(turn)
            if self._is_json:
                check_shape(whole)
            size = _FORM_PIECE if self._is_form else self._limit
            self._pieces = deque(whole[at : at + size] for at in range(0, len(whole) or 1, size))
        elif self._pieces:
            await turn.take()
        else:
            return await self._receive()
        return {"type": "http.request", "body": self._pieces.popleft(), "more_body": bool(self._pieces)}

    async def _whole(self, turn: Turn) -> bytes:
        if RECEIVED in self._state:
            whole = await self._read(None)
        else:
            async with out_of_turn():
                whole = await self._read(STALL_SECONDS)
        turn.received = self._state[RECEIVED]
        return whole

    async def _read(self, patience: float | None) -> bytes:
        parts, seen, more = [], 0, True
        while more:
            try:
                message = await asyncio.wait_for(self._receive(), patience)
            except TimeoutError:
                raise HTTPException(408, headers={"Connection": "close"}) from None
            if message["type"] == "http.disconnect":
                raise ClientDisconnect
            parts.append(message.get("body", b""))
            seen, more = seen + len(parts[-1]), message.get("more_body", False)
            if seen > self._limit:
                raise _too_large(self._limit)
        self._state.setdefault(RECEIVED, time.monotonic())
        return b"".join(parts)


async def send_in_pieces(send: Send, message: Message) -> None:
    """Sent whole, a large answer would count as done while it lay in memory for a reader that never reads."""
    body = message.get("body", b"")
    if len(body) <= _ANSWER_PIECE:
        return await send(message)
    for end in range(_ANSWER_PIECE, len(body) + _ANSWER_PIECE, _ANSWER_PIECE):
        more = end < len(body) or message.get("more_body", False)
        try:
            async with asyncio.timeout(STALL_SECONDS):
                await send({**message, "body": body[end - _ANSWER_PIECE : end], "more_body": more})
        except TimeoutError:
            raise ClientDisconnect from None
