"""Notices and passwords go only to a server that proves who it is."""

import asyncio
import shutil
import ssl
import subprocess
from datetime import UTC, datetime

import pytest
from aiosmtpd.smtp import AuthResult
from aiosmtplib import SMTPException

from events.actors import SYSTEM
from events.record import GENESIS, Draft, chain
from tests.worker.notices.inboxes import mail_server, webhook, write_receivers
from worker.notices import channels
from worker.notices.channels import Mail, NotDelivered, Webhook
from worker.notices.receivers import MailServer, Receiver

NOW = datetime(2019, 2, 26, 15, tzinfo=UTC)
NOTICE = chain(
    Draft("s", "window.closed", 1, NOW, NOW, SYSTEM, "season:s", (), {"bids": []}), "live", 1, GENESIS
)

pytestmark = pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")


@pytest.fixture
def tls(tmp_path):
    request = "req -x509 -newkey ed25519 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    files = ("-keyout", tmp_path / "key.pem", "-out", tmp_path / "cert.pem")
    subprocess.run(["openssl", *request.split(), *files], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "cert.pem", tmp_path / "key.pem")
    return context


@pytest.fixture
def trust(tmp_path, monkeypatch):
    def trust_the_certificate():
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "cert.pem"))
        channels._tls.cache_clear()

    yield trust_the_certificate
    channels._tls.cache_clear()


async def test_a_webhook_needs_a_trusted_certificate(tls, trust, tmp_path):
    write_receivers(tmp_path / "notices.toml")
    async with webhook(tls=tls) as inbox:
        channel = Webhook(f"https://127.0.0.1:{inbox.port}/hook?token=private", tmp_path / "secret")
        with pytest.raises(NotDelivered, match="CERTIFICATE") as refused:
            await channel.send([NOTICE])
        trust()
        await channel.send([NOTICE])

    assert inbox.types == ["window.closed"] and "private" not in str(refused.value)


async def test_mail_logs_in_only_after_starttls_with_a_trusted_certificate(tls, trust, tmp_path):
    logins = []

    def log_in(_server, _session, _envelope, _mechanism, given):
        logins.append((given.login, given.password))
        return AuthResult(success=True)

    def mail_to(inbox):
        server = MailServer(
            host="127.0.0.1", port=inbox.port, sender="a@example.org", username="a", password_file="password"
        )
        return Mail(server, Receiver(name="desk", role="operator", email="b@example.org"), tmp_path)

    (tmp_path / "password").write_text("invented\n")
    async with (
        mail_server(authenticator=log_in, auth_require_tls=False) as plain,
        mail_server(authenticator=log_in, tls_context=tls, auth_required=True) as secured,
    ):
        for inbox in (plain, secured):
            with pytest.raises((SMTPException, ssl.SSLError)):
                await mail_to(inbox).send([NOTICE])
        assert logins == []
        trust()
        await mail_to(secured).send([NOTICE])

    assert logins == [(b"a", b"invented")]
    assert [each["Subject"] for each in secured.got] == ["[Subasta] Cerró la recepción de ofertas"]


async def test_a_mail_can_be_given_up_at_any_point_so_that_a_worker_can_stop(tmp_path):
    async with mail_server("refusing") as inbox, asyncio.timeout(60):
        server = MailServer(host="127.0.0.1", port=inbox.port, security="none", sender="a@example.org")
        channel = Mail(server, Receiver(name="desk", role="operator", email="b@example.org"), tmp_path)
        for turns in range(1, 60):
            posted_form = asyncio.create_task(channel.send([NOTICE]))
            for _ in range(turns):
                await asyncio.sleep(0)
            expected = asyncio.CancelledError if posted_form.cancel() else SMTPException
            (outcome,) = await asyncio.gather(posted_form, return_exceptions=True)
            assert isinstance(outcome, expected)
