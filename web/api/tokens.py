"""Issuing and revoking tokens. The first administrator's comes from `subasta token issue`."""

from fastapi import APIRouter

from events.actors import ADMINISTRATOR, Actor, Role
from events.payload import Access
from events.views.policy import NotFound
from rules.exact import Frozen
from web.api.conventions import EVERY_ROLE, CurrentCaller, CurrentService, Page, Paging, only
from web.service.tokens import IssuedToken, TokenRecord, TokenRequest, issue, list_tokens, revoke

router = APIRouter(prefix="/v1", tags=["Tokens"])


class Identity(Frozen):
    actor: Actor
    token_id: str


@router.get("/me", **only(EVERY_ROLE))
async def read_identity(caller: CurrentCaller) -> Identity:
    """Who the token says that you are."""
    return Identity(actor=caller.actor, token_id=caller.token_id)


@router.post("/tokens", status_code=201, **only(ADMINISTRATOR))
async def issue_token(request: TokenRequest, service: CurrentService, caller: CurrentCaller) -> IssuedToken:
    """Only its hash is kept, so the answer cannot be had again."""
    return await issue(service.installation.pool, request, caller.token_id)


@router.get("/tokens", name="list_tokens", **only(Access.CONFIDENTIAL.value))
async def list_every_token(service: CurrentService, paging: Paging) -> Page[TokenRecord]:
    """Every token ever issued, with its issuer."""
    return paging.of(await list_tokens(service.installation.pool))


@router.delete("/tokens/{id}", **only(EVERY_ROLE))
async def revoke_token(id: str, service: CurrentService, caller: CurrentCaller) -> TokenRecord:
    """It stops working at once. An administrator can revoke any token, and anyone the one in use."""
    if caller.actor.role != Role.ADMINISTRATOR and id != caller.token_id:
        raise NotFound("token")
    return await revoke(service.installation.pool, id)
