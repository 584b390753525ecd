"""What every request passes before its body is read: an id, its language, token, rate, size and turn."""

import asyncio
import re
import secrets
import time
from contextlib import suppress
from functools import partial

import structlog
from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from events.quotas import sender_of
from messages import _, reading_in
from messages.language import negotiate
from web.bodies import Body, brings_file, is_api, send_in_pieces
from web.console.cookies import SESSION
from web.problems import problem_response
from web.rates import BURST_SECONDS, RateLimiter
from web.service.deadline import in_time, request_deadline
from web.service.tokens import Authenticator, Caller, Unauthenticated
from web.service.turns import MOST_PRESENT, Shares, Turn
from worker.installation import Installation

_PROBES = ("/healthz", "/readyz", "/metrics")
_SAFE_HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
_SESSION_COOKIE = re.compile(rf"(?:^|; ?){SESSION}=(\w+)")
_MAX_LANGUAGES_LENGTH = 500


def _address(scope: Scope) -> str:
    return f"address {(scope.get('client') or ('',))[0]}"


def _share_and_sender(scope: Scope, headers: Headers, caller: Caller | None) -> tuple[str, str]:
    """Reading and files are apart from commands, so that a company's own do not hold up its bid."""
    path, who = scope["path"], sender_of(caller.actor) if caller else None
    kind = "reads" if scope["method"] != "POST" else "files" if brings_file(path, headers) else "commands"
    if path in _PROBES:
        return path, f"{path} {_address(scope)}"
    return f"{kind} {who}" if who else "public", f"{kind} {who or _address(scope)}"


class Gate:
    """Plain ASGI, because Starlette's request middleware costs more than a bid does."""

    def __init__(self, app: ASGIApp, installation: Installation) -> None:
        self._app = app
        self._logger = structlog.get_logger(__name__).bind()
        self._tokens = Authenticator(installation.pool)
        self._database_timeout = installation.ledger.timeout
        self._outcomes = installation.command_handler.outcomes
        self._rates = RateLimiter(installation.settings.rate_limit)
        self._shares = Shares(max(MOST_PRESENT, installation.settings.rate_limit * BURST_SECONDS))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        request_id, started, status = secrets.token_hex(8), time.perf_counter(), None
        headers = Headers(scope=scope)
        language = negotiate(headers.get("accept-language", "")[:_MAX_LANGUAGES_LENGTH])
        turn: Turn | None = None

        async def marking(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status, own = message["status"], MutableHeaders(scope=message)
                for name, value in {**_SAFE_HEADERS, "X-Request-Id": request_id}.items():
                    own.setdefault(name, value)
                if message["status"] >= 500 and scope["method"] == "POST":
                    self._outcomes.note_failure()
            if turn:
                turn.leave()  # how fast the answer is read is the caller's affair
            await send_in_pieces(send, message)

        async def answer(body: Body, turn: Turn) -> None:
            """Wording a failure is part of the request's cost."""
            try:
                await self._app(scope, partial(body.receive, turn), marking)
            except Exception as error:
                await fail(error)

        async def fail(error: Exception) -> None:
            if isinstance(error, ClientDisconnect):
                return  # nobody is left to answer
            if status is not None:
                raise error
            await problem_response(error)(scope, receive, marking)

        with (
            structlog.contextvars.bound_contextvars(request_id=request_id),
            reading_in(language),
            request_deadline(self._database_timeout),
        ):
            try:
                with self._shares.identifying():
                    caller = await self._admit(scope, headers)
                body = Body(scope, headers, receive)
                async with self._shares.turn(*_share_and_sender(scope, headers, caller)) as turn:
                    await turn.paying_for(answer(body, turn))
            except Exception as error:
                await fail(error)
            if scope["path"] not in _PROBES:
                self._logger.info("request", **_summary(scope, status, time.perf_counter() - started))

    async def _admit(self, scope: Scope, headers: Headers) -> Caller | None:
        path, state, caller = scope["path"], scope.setdefault("state", {}), None
        if path in _PROBES:
            return None
        if not is_api(path):
            found = _SESSION_COOKIE.search(headers.get("cookie", ""))
            # The console awaits it again, and answers a failure with a page.
            state["signing_in"] = asyncio.ensure_future(self._tokens.authenticate(found[1] if found else ""))
            with suppress(Exception):
                caller = await in_time(asyncio.shield(state["signing_in"]))
        elif not f"{path}/".startswith("/v1/public/"):
            scheme, _space, token = headers.get("authorization", "").partition(" ")
            try:
                bearer = token.strip() if scheme.lower() == "bearer" else ""
                caller = await in_time(self._tokens.authenticate(bearer))
            except Unauthenticated:
                self._count(_address(scope))
                raise
        if caller:
            state["caller"] = caller
        # By token alone: a rival behind the same proxy must not be able to use up a bidder's allowance.
        self._count(caller.token_id if caller else _address(scope))
        return caller

    def _count(self, caller: str) -> None:
        if not self._rates.allows(caller):
            raise HTTPException(429, _("The limit is {most} requests a second.", most=self._rates.per_second))


def _summary(scope: Scope, status: int | None, seconds: float) -> dict[str, object]:
    """The route's pattern stands for the URL, which is the caller's own text."""
    caller = scope.get("state", {}).get("caller")
    # Only these answers show that the path names a real season.
    named = status is not None and (status < 300 or status == 409)
    return {
        "season": scope.get("path_params", {}).get("season") if named else None,
        "method": scope["method"],
        "route": getattr(scope.get("route"), "path", None),
        "status": status,
        "token": caller.token_id if caller else None,
        "milliseconds": round(seconds * 1000),
    }
