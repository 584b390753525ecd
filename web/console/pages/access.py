"""Signing in and out, and the administrator's tokens."""

import re
from typing import Any

from pydantic import ValidationError
from starlette.responses import Response

from events.actors import ADMINISTRATOR
from events.intake import InvalidContent
from events.views.policy import require
from messages.validation import validation_faults
from web.console import cookies
from web.console.forms.entries import gathered, read_entries
from web.console.forms.fields import fields_of
from web.console.listing import PageNumber, paged
from web.console.page_request import CurrentRequest, PageRequest, page_router
from web.service import tokens

router = page_router()


def _local(path: object) -> str:
    """Only a page of this site: browsers read `//host` and `/\\host` as another's."""
    return path if isinstance(path, str) and re.fullmatch(r"/(?!/)[\w./?=&%+~-]*", path, re.ASCII) else "/"


def signed_in(request: PageRequest, token: str, path: str) -> Response:
    response = request.redirect(path)
    cookies.set_cookie(request.http, response, cookies.SESSION, token)
    return response


@router.get("/sign-in")
async def ask_for_token(request: CurrentRequest, next: str = "/") -> Response:
    return request.page("sign_in", next=_local(next), refused=False)


@router.post("/sign-in")
async def sign_in(request: CurrentRequest) -> Response:
    form = await request.form()
    token, path = str(form.get("token", "")).strip(), _local(form.get("next"))
    try:
        await tokens.authenticate(request.service.installation.pool, token)
    except tokens.Unauthenticated:
        return request.page("sign_in", status=401, next=path, refused=True)
    return signed_in(request, token, path)


@router.post("/sign-out")
async def sign_out(request: CurrentRequest) -> Response:
    await request.form()
    response = request.redirect("/")
    response.delete_cookie(cookies.SESSION)
    return response


async def _tokens_page(request: PageRequest, page: int = 1, status: int = 200, **values: Any) -> Response:
    installation = request.service.installation
    records, now = await tokens.list_tokens(installation.pool), await installation.ledger.real_time()
    values = {"issued": None, "faults": (), "entries": {"days": "30"}, **values}
    return request.page("tokens", status=status, now=now, **paged(records[::-1], page), **values)


@router.get("/tokens")
async def list_tokens(request: CurrentRequest, page: PageNumber = 1) -> Response:
    require(request.actor, ADMINISTRATOR)
    return await _tokens_page(request, page)


@router.post("/tokens")
async def issue_token(request: CurrentRequest) -> Response:
    form, fields = await request.form(), fields_of(tokens.TokenRequest)
    require(request.actor, ADMINISTRATOR)
    entries = gathered(form, fields)
    values, faults = read_entries(entries, fields)
    try:
        asked = tokens.TokenRequest.model_validate(values)
    except ValidationError as error:
        faults += validation_faults(error.errors())
    if faults:
        return await _tokens_page(request, status=422, faults=faults, entries=entries)
    try:
        issued = await tokens.issue(request.service.installation.pool, asked, request.caller.token_id)
    except InvalidContent as error:
        return await _tokens_page(request, status=422, faults=error.faults, entries=entries)
    return await _tokens_page(request, issued=issued)


@router.post("/tokens/revoke")
async def revoke_token(request: CurrentRequest) -> Response:
    form = await request.form()
    require(request.actor, ADMINISTRATOR)
    await tokens.revoke(request.service.installation.pool, str(form.get("id", "")))
    return request.redirect("/tokens")
