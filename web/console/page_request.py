"""One request to the console: who asks, in which language, and the page that answers."""

import secrets
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any

from fastapi import APIRouter, Depends
from fastapi.routing import APIRoute
from starlette.datastructures import FormData
from starlette.exceptions import HTTPException
from starlette.formparsers import MultiPartException, MultiPartParser
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from events.actors import Actor
from events.views.seasons import season_view
from messages import Language, reading_in
from messages.language import language_named
from sheets.reader.grid import MAX_FILE_BYTES
from web.api.conventions import BINARY, attachment
from web.bodies import check_form
from web.console import cookies
from web.console.navigation import pages_for
from web.console.rendering import PAGE_HEADERS, link, templates
from web.problems import problem_of
from web.service import Service
from web.service.reading import Snapshot
from web.service.tokens import Caller, Unauthenticated

_YEAR = 365 * 86_400
_MAX_FORM_FIELDS = 10_000


class _InMemory(MultiPartParser):
    """Starlette would spool a large file to disk, and a bid's sheet must never lie there in clear."""

    spool_max_size = 2 * MAX_FILE_BYTES


@dataclass
class PageRequest:
    http: Request
    known: Caller | None = None

    @property
    def service(self) -> Service:
        service: Service = self.http.app.state.service
        return service

    @property
    def caller(self) -> Caller:
        if not self.known:
            raise Unauthenticated
        return self.known

    @property
    def actor(self) -> Actor:
        return self.caller.actor

    @property
    def reader(self) -> Actor | None:
        """None is the public."""
        return self.known.actor if self.known else None

    @property
    def language(self) -> Language:
        asked = self.http.query_params.get("lang") or self.http.cookies.get(cookies.LANGUAGE)
        return language_named(asked or "") or "es"

    async def snapshot(self, season: str) -> Snapshot:
        return await self.service.reading.snapshot(season)

    async def form(self) -> FormData:
        """Every form is read through here, so none escapes the check of its origin."""
        request = self.http
        if self.known and request.headers.get("content-type", "").startswith("multipart/form-data"):
            parser = _InMemory(request.headers, request.stream(), max_files=20, max_fields=_MAX_FORM_FIELDS)
            try:
                form = await parser.parse()
            except MultiPartException:
                raise HTTPException(400) from None
        elif request.headers.get("content-type", "").startswith("multipart/"):
            raise Unauthenticated
        else:
            form = await request.form(max_fields=_MAX_FORM_FIELDS)
        cookies.require_proof(request, form)
        check_form(form)
        return form

    def url_with(self, **changes: object) -> str:
        return link(self.http.url.path, **{**self.http.query_params, **changes})

    def page(self, template: str, at: Snapshot | None = None, status: int = 200, **values: Any) -> Response:
        request, reader = self.http, self.reader
        secret, recorded = cookies.browser_secret(request), request.cookies.get(cookies.RECORDED, "")
        html = (
            templates()
            .get_template(f"{template}.html")
            .render(
                request=self,
                reader=reader,
                season=season_view(*at) if at else None,
                here=f"/seasons/{at.season.id}" if at else "",
                pages=pages_for(reader),
                language=self.language,
                csrf=cookies.proof(request, secret),
                new_key=lambda: secrets.token_hex(16),
                recorded=recorded if recorded.isdecimal() else None,
                on_tour=cookies.TOUR in request.cookies and hasattr(request.app.state, "tour"),
                **values,
            )
        )
        response = HTMLResponse(html, status, PAGE_HEADERS)
        if cookies.BROWSER not in request.cookies:
            cookies.set_cookie(request, response, cookies.BROWSER, secret)
        if "lang" in request.query_params:
            cookies.set_cookie(request, response, cookies.LANGUAGE, self.language, _YEAR)
        if recorded:
            response.delete_cookie(cookies.RECORDED)
        return response

    def redirect(self, path: str, recorded: int | None = None) -> Response:
        """The next page says that the event at `recorded` is in the log."""
        response = RedirectResponse(path, 303)
        if recorded:
            cookies.set_cookie(self.http, response, cookies.RECORDED, str(recorded), 60)
        return response

    def failure(self, error: Exception) -> Response:
        if isinstance(error, Unauthenticated):
            back = self.url_with() if self.http.method == "GET" else None
            return self.redirect(link("/sign-in", next=back))
        problem = problem_of(error)
        return self.page("problem", status=problem.status, problem=problem)


def download(content: bytes | str, filename: str, media_type: str = BINARY) -> Response:
    return Response(content, headers=attachment(filename), media_type=media_type)


class _PageRoute(APIRoute):
    """It finds who is signed in, and answers a failure with a page."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle: Callable[[Request], Awaitable[Response]] = super().get_route_handler()

        async def answer(request: Request) -> Response:
            page_request = request.state.page_request = PageRequest(request)
            with reading_in(page_request.language, colombian=True):
                try:
                    with suppress(Unauthenticated):
                        page_request.known = await request.state.signing_in
                    return await handle(request)
                except Exception as error:
                    return page_request.failure(error)

        return answer


async def _page_request(request: Request) -> PageRequest:
    page_request: PageRequest = request.state.page_request
    return page_request


CurrentRequest = Annotated[PageRequest, Depends(_page_request)]


def page_router(prefix: str = "") -> APIRouter:
    return APIRouter(prefix=prefix, route_class=_PageRoute, include_in_schema=False)
