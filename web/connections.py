"""Limits on what a connection sends before it is a request. Uvicorn's fast parser sets none."""

import asyncio
import time

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from web.bodies import RECEIVED

MAX_HEAD_BYTES = 2**15
MAX_HEADERS = 100
MAX_PIPELINED = 16
# Past so many pieces, a body must bring so many bytes in each, on average.
_FREE_PIECES, _LEAST_PIECE_BYTES = 2000, 128


class BoundedConnection(HttpToolsProtocol):
    """An error raised in one of the parser's callbacks is answered with 400, and ends the connection."""

    _head_bytes = _body_bytes = _pieces = _bytes_without_progress = 0

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._close_if_idle()

    def _close_if_idle(self) -> None:
        self.timeout_keep_alive_task = self.loop.call_later(
            self.timeout_keep_alive, self.timeout_keep_alive_handler
        )

    def data_received(self, data: bytes) -> None:
        self._bytes_without_progress += len(data)
        super().data_received(data)
        if self.transport.is_closing():
            return
        # The parser gathers a header without a word until it ends.
        if self._bytes_without_progress > MAX_HEAD_BYTES:
            self.send_400_response("Invalid HTTP request received.")
        elif not self.timeout_keep_alive_task and (self.cycle is None or self.cycle.response_complete):
            self._close_if_idle()

    def on_message_begin(self) -> None:
        if len(self.pipeline) >= MAX_PIPELINED:
            raise ValueError("too many requests ahead of their answers")
        self._head_bytes = self._body_bytes = self._pieces = 0
        super().on_message_begin()

    def _count_head(self, size: int) -> None:
        self._head_bytes += size
        if self._head_bytes > MAX_HEAD_BYTES or len(self.headers) > MAX_HEADERS:
            raise ValueError("the head is too large")

    def on_url(self, url: bytes) -> None:
        super().on_url(url)
        self._count_head(len(url))

    def on_header(self, name: bytes, value: bytes) -> None:
        super().on_header(name, value)
        self._count_head(len(name) + len(value))

    def on_body(self, body: bytes) -> None:
        self._bytes_without_progress = 0
        self._pieces += 1
        self._body_bytes += len(body)
        if self._pieces > _FREE_PIECES + self._body_bytes // _LEAST_PIECE_BYTES:
            raise ValueError("the body comes in too many pieces")
        super().on_body(body)

    def on_message_complete(self) -> None:
        self._bytes_without_progress = 0
        # Behind an answer that it leaves unread, a client could hold a bid back and keep its time.
        if not self.pipeline:
            self.scope["state"].setdefault(RECEIVED, time.monotonic())
        super().on_message_complete()
