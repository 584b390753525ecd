"""What every request passes before its body is read: an id, its language, token, rate and size."""

import secrets
import time

import structlog
from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from messages import _, reading_in
from messages.language import negotiate
from sheets.reader.grid import MAX_FILE_BYTES, MEGABYTE
from web.problems import problem_response
from web.rates import RateLimiter
from web.service.tokens import Authenticator, Unauthenticated
from worker.installation import Installation

MAX_JSON_BYTES = MEGABYTE
_UPLOADS = ("/documents", "/sheet")
_PROBES = ("/healthz", "/readyz", "/metrics")
_SAFE_HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}


def _size_limit(path: str) -> int:
    if not path.startswith("/v1/"):
        return MAX_FILE_BYTES + MAX_JSON_BYTES  # a page's form, with its file
    return MAX_FILE_BYTES if path.endswith(_UPLOADS) else MAX_JSON_BYTES


def _too_large(limit: int) -> HTTPException:
    return HTTPException(413, _("The request is larger than {most} MB.", most=limit // MEGABYTE))


def _limited(scope: Scope, receive: Receive) -> Receive:
    """A stated length is refused at once. A body that states none is cut off when it passes the limit."""
    limit, seen = _size_limit(scope["path"]), 0
    stated = Headers(scope=scope).get("content-length", "")
    if stated.isdecimal() and int(stated) > limit:
        raise _too_large(limit)

    async def counting() -> Message:
        nonlocal seen
        message = await receive()
        seen += len(message.get("body", b""))
        if seen > limit:
            raise _too_large(limit)
        return message

    return counting


class Gate:
    """Plain ASGI, because Starlette's request middleware costs more than a bid does."""

    def __init__(self, app: ASGIApp, installation: Installation) -> None:
        self._app = app
        self._logger = structlog.get_logger(__name__).bind()
        self._tokens = Authenticator(installation.pool)
        self._rates = RateLimiter(installation.settings.rate_limit)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        request_id, started, status = secrets.token_hex(8), time.perf_counter(), None
        language = negotiate(Headers(scope=scope).get("accept-language", ""))

        async def marking(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status, headers = message["status"], MutableHeaders(scope=message)
                for name, value in {**_SAFE_HEADERS, "X-Request-Id": request_id}.items():
                    headers.setdefault(name, value)
            await send(message)

        with structlog.contextvars.bound_contextvars(request_id=request_id), reading_in(language):
            try:
                await self._admit(scope)
                await self._app(scope, _limited(scope, receive), marking)
            except ClientDisconnect:
                pass  # nobody is left to answer, and nothing was recorded
            except Exception as error:
                if status is not None:
                    raise
                await problem_response(error)(scope, receive, marking)
            if scope["path"] not in _PROBES:
                self._logger.info("request", **_summary(scope, status, time.perf_counter() - started))

    async def _admit(self, scope: Scope) -> None:
        path = scope["path"]
        if path in _PROBES:
            return
        address = f"address {(scope.get('client') or ('',))[0]}"
        if not f"{path}/".startswith("/v1/") or f"{path}/".startswith("/v1/public/"):
            return self._count(address)
        scheme, _space, token = Headers(scope=scope).get("authorization", "").partition(" ")
        try:
            caller = await self._tokens.authenticate(token.strip() if scheme.lower() == "bearer" else "")
        except Unauthenticated:
            self._count(address)
            raise
        scope.setdefault("state", {})["caller"] = caller
        # By token alone: a rival behind the same proxy must not be able to use up a bidder's allowance.
        self._count(caller.token_id)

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
