"""Receivers on loopback."""

import asyncio
import email
import email.policy
import hmac
import json
from base64 import b64encode
from contextlib import asynccontextmanager

from aiosmtpd.smtp import SMTP

SECRET = b"an invented secret of 32 bytes.."


class Inbox:
    """`state` is "up", "refusing" or "silent"."""

    def __init__(self, state="up"):
        self.state, self.attempts, self.got, self.port = state, [], [], None

    @property
    def types(self):
        return [notice["type"] for notice in self.got]

    async def handle_request(self, reader, writer):
        head = (await reader.readuntil(b"\r\n\r\n")).decode().splitlines()[1:-1]
        headers = dict(line.split(": ", 1) for line in head)
        payload = await reader.readexactly(int(headers["Content-Length"]))
        signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.".encode() + payload
        genuine = (
            headers["webhook-signature"] == f"v1,{b64encode(hmac.digest(SECRET, signed, 'sha256')).decode()}"
        )
        self.attempts.append(headers["webhook-id"])
        if self.state == "silent":
            await reader.read()
        elif self.state == "up" and genuine:
            self.got.append(json.loads(payload))
            writer.write(b"HTTP/1.1 204 No Content\r\n\r\n")
        else:
            writer.write(b"HTTP/1.1 500 Down\r\nContent-Length: 0\r\n\r\n")
        writer.close()

    async def handle_DATA(self, _server, _session, envelope):
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        self.attempts.append(message["Message-ID"])
        if self.state != "up":
            return "451 Try again later"
        self.got.append(message)
        return "250 OK"


@asynccontextmanager
async def _listening(inbox, server):
    inbox.port = server.sockets[0].getsockname()[1]
    try:
        yield inbox
    finally:
        server.close()


@asynccontextmanager
async def webhook(state="up", tls=None):
    inbox = Inbox(state)
    async with _listening(inbox, await asyncio.start_server(inbox.handle_request, "127.0.0.1", ssl=tls)):
        yield inbox


@asynccontextmanager
async def mail_server(state="up", **options):
    inbox, loop = Inbox(state), asyncio.get_running_loop()
    server = await loop.create_server(lambda: SMTP(inbox, hostname="localhost", **options), "127.0.0.1")
    async with _listening(inbox, server):
        yield inbox


@asynccontextmanager
async def mail_server_for(connections):
    """It turns away any connection beyond those, and counts them in `turned_away`."""
    inbox, open_now = Inbox(), set()
    inbox.turned_away = 0

    class Limited(SMTP):
        def connection_made(self, transport):
            if len(open_now) >= connections:
                inbox.turned_away += 1
                transport.write(b"421 Too many connections\r\n")
                return transport.close()
            open_now.add(self)
            super().connection_made(transport)

        def connection_lost(self, error):
            if self in open_now:
                open_now.remove(self)
                super().connection_lost(error)

    server = await asyncio.get_running_loop().create_server(lambda: Limited(inbox, hostname="x"), "127.0.0.1")
    async with _listening(inbox, server):
        yield inbox


def _table(values):
    return "".join(f"{key} = {json.dumps(value)}\n" for key, value in values.items())


def write_receivers(file, smtp=None, **receivers):
    """Each receiver is its keys, where `webhook` may be an inbox."""
    (file.parent / "secret").write_text(f"whsec_{b64encode(SECRET).decode()}\n")
    text = ""
    if smtp:
        server = {"host": "127.0.0.1", "port": smtp.port, "security": "none", "sender": "subasta@example.org"}
        text = f"[smtp]\n{_table(server)}"
    for name, keys in receivers.items():
        if inbox := keys.get("webhook"):
            keys = keys | {"webhook": f"http://127.0.0.1:{inbox.port}/hook", "secret_file": "secret"}
        text += f"[[receiver]]\n{_table({'name': name, **keys})}"
    file.with_suffix(".new").write_text(text)
    file.with_suffix(".new").replace(file)
    return file
