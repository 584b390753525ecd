"""A TCP proxy on loopback whose connections can go silent, as when a firewall forgets them."""

import asyncio
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Self

from worker.embedded.ports import LOOPBACK


@dataclass(eq=False)
class _Link:
    writers: list[asyncio.StreamWriter] = field(default_factory=list)
    silent: bool = False


class Proxy:
    """`target` is a port on loopback. Changing it leads new connections elsewhere, like a moved address."""

    port: int

    def __init__(self, target: int) -> None:
        self.target = target
        self.silenced = asyncio.Event()
        self._flowing = asyncio.Event()
        self._flowing.set()
        self._last_words: bytes | None = None
        self._links: dict[_Link, asyncio.Task[None]] = {}

    async def __aenter__(self) -> Self:
        self._server = await asyncio.start_server(self._accept, LOOPBACK)
        self.port = self._server.sockets[0].getsockname()[1]
        return self

    async def __aexit__(self, *_: object) -> None:
        self._server.close()
        self.cut()

    def freeze(self) -> None:
        """Hold every byte until `thaw`, also on new connections."""
        self._flowing.clear()

    def thaw(self) -> None:
        self._flowing.set()

    def silence(self) -> None:
        """The open connections carry nothing more, not even their end. New ones work."""
        for link in self._links:
            link.silent = True

    def silence_after(self, sent: bytes) -> None:
        """Silence the next connection whose client sends these bytes, once they are passed on."""
        self._last_words = sent
        self.silenced.clear()

    def cut(self, only_silent: bool = False) -> None:
        for link in [each for each in self._links if each.silent or not only_silent]:
            self._links.pop(link).cancel()
            for writer in link.writers:
                writer.transport.abort()

    def _accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        link = _Link([writer])
        self._links[link] = asyncio.create_task(self._carry(link, reader, writer))

    async def _carry(self, link: _Link, client: asyncio.StreamReader, back: asyncio.StreamWriter) -> None:
        with suppress(OSError):
            server, forth = await asyncio.open_connection(LOOPBACK, self.target)
            link.writers.append(forth)
            await asyncio.gather(self._pass(link, client, forth, True), self._pass(link, server, back, False))
        if not link.silent:
            back.close()
            self._links.pop(link, None)

    async def _pass(
        self, link: _Link, source: asyncio.StreamReader, sink: asyncio.StreamWriter, from_client: bool
    ) -> None:
        with suppress(OSError):
            while chunk := await source.read(1 << 16):
                await self._flowing.wait()
                if link.silent:
                    return
                sink.write(chunk)
                if from_client and self._last_words and self._last_words in chunk:
                    link.silent, self._last_words = True, None
                    self.silenced.set()
                await sink.drain()
        await self._flowing.wait()
        if not link.silent:
            sink.close()
