"""The two ways to a receiver. `send` returns only once the other side has taken the notices."""

import hmac
import ssl
import time
from base64 import b64decode, b64encode
from datetime import UTC, datetime
from email.message import EmailMessage
from email.utils import format_datetime
from functools import cache
from pathlib import Path
from typing import ClassVar, Protocol

import aiosmtplib
import httpx
import orjson

from events.record import Event, digest
from events.state.log import LIVE_LOG
from messages import _
from messages.system import system_cause
from sheets.faults import BadInput, Fault
from worker.notices.receivers import LOOPBACK_HOSTS, MailServer, Receiver
from worker.notices.wording import subject_of, text_of

_MIN_SECRET_BYTES = 24


class NotDelivered(Exception):
    """Its text holds no address, which may have a token in it."""


class Channel(Protocol):
    batch: ClassVar[int]

    async def send(self, notices: list[Event]) -> None: ...


def notice_id(notice: Event) -> str:
    """The same for every attempt. By the hash, because a restored database may use a position again."""
    return f"notice_{notice.hash[:32]}"


@cache
def _tls() -> ssl.SSLContext:
    return ssl.create_default_context()


def _unusable(path: Path, cause: str) -> BadInput:
    return BadInput([Fault(str(path), None, None, None, cause)])


def _read_secret(path: Path) -> str:
    try:
        return path.read_text("utf-8-sig").strip()
    except OSError as error:
        raise _unusable(path, _("cannot be read: {cause}", cause=system_cause(error))) from None
    except ValueError:
        raise _unusable(path, _("is not text in UTF-8")) from None


class Webhook:
    """Signed as the Standard Webhooks specification says, so that its libraries can verify it."""

    batch: ClassVar[int] = 1

    def __init__(self, url: str, secret_file: Path) -> None:
        self._url = url
        try:
            self._key = b64decode(_read_secret(secret_file).removeprefix("whsec_"), validate=True)
        except ValueError:
            self._key = b""
        if len(self._key) < _MIN_SECRET_BYTES:
            raise _unusable(
                secret_file, _("must hold {count} or more random bytes in base64", count=_MIN_SECRET_BYTES)
            )

    async def send(self, notices: list[Event]) -> None:
        (notice,) = notices
        name, now = notice_id(notice), int(time.time())
        payload = orjson.dumps(
            {
                "id": name,
                "type": notice.type,
                "season": notice.season,
                "rehearsal": notice.log != LIVE_LOG,
                "hash": notice.hash,
                "header": orjson.loads(notice.header),
                "body": orjson.loads(notice.body),
            }
        )
        signature = hmac.digest(self._key, f"{name}.{now}.".encode() + payload, "sha256")
        headers = {
            "content-type": "application/json",
            "webhook-id": name,
            "webhook-timestamp": str(now),
            "webhook-signature": f"v1,{b64encode(signature).decode()}",
        }
        # The answer's body is never read, so it cannot be endless.
        proxied = httpx.URL(self._url).host not in LOOPBACK_HOSTS
        try:
            async with (
                httpx.AsyncClient(verify=_tls(), timeout=None, trust_env=proxied) as client,
                client.stream("POST", self._url, content=payload, headers=headers) as answer,
            ):
                if not answer.is_success:
                    raise NotDelivered(f"the webhook answered {answer.status_code}")
        except httpx.HTTPError as error:
            raise NotDelivered(f"{type(error).__name__}: {error}") from None


class Mail:
    """Notices that wait together share a mail, so that an award is not hundreds of them."""

    batch: ClassVar[int] = 100

    def __init__(self, server: MailServer, receiver: Receiver, folder: Path) -> None:
        self._server = server
        self._receiver = receiver
        self._password = _read_secret(folder / server.password_file) if server.password_file else None

    async def send(self, notices: list[Event]) -> None:
        server, receiver = self._server, self._receiver
        named = {notice_id(each): each for each in notices}
        name = digest(" ".join([receiver.name, *named]).encode())[:32]
        message = EmailMessage()
        message["From"], message["To"] = server.sender, receiver.email
        message["Subject"] = subject_of(notices, receiver.language)
        message["Date"] = format_datetime(datetime.now(UTC))
        message["Message-ID"] = f"<{name}@{server.sender.partition('@')[2]}>"
        message["Auto-Submitted"] = "auto-generated"
        message.set_content(text_of(named, receiver.language), cte="quoted-printable")
        # The caller limits the time. The library's timeouts and its QUIT can outlast a cancellation.
        client = aiosmtplib.SMTP(
            timeout=None,
            hostname=server.host,
            port=server.port,
            username=server.username,
            password=self._password,
            use_tls=server.security == "tls",
            start_tls=server.security == "starttls",
            tls_context=_tls(),
        )
        try:
            await client.connect()
            await client.send_message(message)
        finally:
            client.close()


def channel_of(receiver: Receiver, server: MailServer | None, folder: Path) -> Channel:
    """Paths to secrets are relative to `folder`."""
    if receiver.webhook and receiver.secret_file:
        return Webhook(receiver.webhook, folder / receiver.secret_file)
    assert server, "the file is refused without it"
    return Mail(server, receiver, folder)
