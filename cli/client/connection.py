"""Requests to the server that SUBASTA_URL names, retried where that is safe."""

import os
import re
import secrets
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from typing import TYPE_CHECKING, Any, NoReturn
from urllib.parse import quote

import typer

from cli.output import BAD_INPUT, CHECK_FAILED, fail, note, print_json, say, say_error
from messages import _, current_language, month

if TYPE_CHECKING:
    import httpx

Json = dict[str, Any]

PAUSES = (0.2, 0.5, 1.0, 2.0, 4.0)
_TRY_AGAIN = (429, 502, 503, 504)
_LOOPBACK = ("127.0.0.1", "::1", "localhost")
_PAGE = 500


def segment(name: str) -> str:
    """A name as one part of a path, whatever it holds."""
    return quote(name, safe="", errors="replace").replace(".", "%2E") or "%20"


@dataclass
class Api:
    """A path without a leading slash is under the season. A failure ends the command."""

    as_json: bool
    season: str = ""
    dry_run: bool = False
    key: str | None = None

    def public(self, path: str = "") -> str:
        return f"/v1/public/seasons/{segment(self.season)}{path}"

    def get(self, path: str, **query: object) -> Json:
        return self._object(self.request("GET", path, query))

    def download(self, path: str, **query: object) -> bytes:
        return self.request("GET", path, query).content

    def items(self, path: str, **query: object) -> Iterator[Json]:
        offset = 0
        while offset is not None:
            page = self.get(path, **query, offset=offset, limit=_PAGE)
            yield from page["items"]
            offset = page["next"]

    def submit(self, path: str, body: Json | bytes, *, part: str = "", **query: object) -> Json:
        """Every attempt carries one idempotency key, so the command counts once.

        A line that gives two commands names one as a `part`, whose key follows from the line's.
        """
        self.key = self.key or secrets.token_hex(16)
        if not re.fullmatch(r"[!-~]{1,200}", self.key):
            fail(_("--key takes up to 200 letters, digits and signs, with no space."), as_json=self.as_json)
        return self._object(
            self.request("POST", path, {**query, "dry_run": self.dry_run or None}, body, part)
        )

    def request(
        self, method: str, path: str, query: Json, body: Json | bytes | None = None, part: str = ""
    ) -> "httpx.Response":
        import json

        import httpx

        url = path if path.startswith("/") else f"/v1/seasons/{segment(self.season)}/{path}"
        headers = {} if url.startswith("/v1/public/") else {"Authorization": f"Bearer {self._token()}"}
        headers["Accept-Language"] = current_language()
        if self.key and method == "POST":
            headers["Idempotency-Key"] = (
                sha256(f"{self.key} {part}".encode()).hexdigest() if part else self.key
            )
        if body is not None:
            headers["Content-Type"] = f"application/{'octet-stream' if isinstance(body, bytes) else 'json'}"
        content = json.dumps(body, default=str).encode() if isinstance(body, dict) else body
        params = tuple(
            (name, str(each).encode(errors="replace").decode())
            for name, value in query.items()
            for each in (value if isinstance(value, list) else [value])
            if each is not None
        )
        repeatable = method != "POST" or self.key is not None
        for pause in (*(PAUSES if repeatable else ()), None):
            try:
                response = self._client.request(method, url, params=params, headers=headers, content=content)
            except httpx.TimeoutException:
                cause = _("it did not answer in time")
            except httpx.RequestError as error:
                cause = _("the connection failed ({detail})", detail=str(error) or type(error).__name__)
            else:
                if response.status_code not in _TRY_AGAIN:
                    return response if response.is_success else self._refuse(response)
                cause = _("it answers with status {status}", status=response.status_code)
            if pause:
                time.sleep(pause)
        server = self._client.base_url.netloc.decode()
        sentences = [_("The server at {server} is not available: {cause}.", server=server, cause=cause)]
        if "Idempotency-Key" in headers and not self.dry_run:
            sentences.append(
                _(
                    "It may have been recorded. Run it again with --key {key}, and it counts once.",
                    key=self.key,
                )
            )
        fail(" ".join(sentences), as_json=self.as_json, status=CHECK_FAILED)

    @cached_property
    def _client(self) -> "httpx.Client":
        import httpx

        try:
            url = httpx.URL(os.environ.get("SUBASTA_URL", "").strip())
        except (httpx.InvalidURL, UnicodeError):
            url = httpx.URL()
        if url.scheme not in ("http", "https") or not url.host:
            fail(_("Set SUBASTA_URL to the server's address, as in https://HOST."), as_json=self.as_json)
        if url.scheme == "http" and url.host not in _LOOPBACK:
            note(_("SUBASTA_URL is not https, so your token and prices travel in clear."))
        return httpx.Client(
            base_url=url, timeout=httpx.Timeout(60, connect=5), trust_env=url.host not in _LOOPBACK
        )

    def _token(self) -> str:
        token = os.environ.get("SUBASTA_TOKEN", "").strip()
        if not re.fullmatch(r"\w+", token, re.ASCII):
            fail(_("Set SUBASTA_TOKEN to the token that you were issued."), as_json=self.as_json)
        return token

    def _object(self, response: "httpx.Response") -> Json:
        media_type = response.headers.get("content-type", "")
        if not media_type.startswith(
            "application/json" if response.is_success else "application/problem+json"
        ):
            message = _(
                "SUBASTA_URL answers {status}, but not as Subasta's API does.", status=response.status_code
            )
            fail(message, as_json=self.as_json, status=CHECK_FAILED)
        document: Json = response.json()
        return document

    def _refuse(self, response: "httpx.Response") -> NoReturn:
        problem = self._object(response)
        say_error(problem["detail"])
        for fault in problem.get("faults", ()):
            say(f"  {fault['location']}: {fault['cause']}", stderr=True)
        for report in problem.get("reports", ()):
            outcome = " ".join(each["detail"] for each in report["refusals"]) or _("Recorded.")
            say(f"  {report['retailer']}, {month(report['month'])}: {outcome}", stderr=True)
        if "position" in problem:
            say(
                _("The refusal is recorded at position {position}.", position=problem["position"]),
                stderr=True,
            )
        if self.as_json:
            print_json({"error": problem["detail"], "faults": [], **problem})
        raise typer.Exit(
            CHECK_FAILED if response.status_code == 409 or response.is_server_error else BAD_INPUT
        )
