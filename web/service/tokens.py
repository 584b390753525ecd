"""Bearer tokens: random, stored only as a hash, with an expiry, and revocable at once in every process."""

import asyncio
import re
import secrets
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal, Self

from pydantic import Field, model_validator

from events.actors import PARTICIPANTS, Actor, Role
from events.intake import InvalidContent
from events.record import canonical, digest
from events.state.companies import other_spelling
from events.store.queries import Pool
from events.views.policy import NotFound
from messages import Message, _
from messages.validation import ContentFault
from rules.exact import Frozen, Name

_SHAPE = re.compile(r"subasta_[0-9a-f]{64}")
_VALID = "revoked_at IS NULL AND expires_at > now()"
_COLUMNS = "id, name, role, party, issued_at, issued_by, expires_at, revoked_at"


class Unauthenticated(Exception):
    def __init__(self) -> None:
        super().__init__(_("The token is missing, unknown, expired or revoked."))


class TokenRequest(Frozen):
    name: Name = Field(description="Who holds it. Events carry this name; a custodian's is the ceremony's")
    role: Literal["administrator", "reviewer", "seller", "buyer", "auditor", "operator", "custodian"]
    party: Name | None = Field(default=None, description="The company, for a seller or a buyer")
    days: int = Field(default=30, ge=1, le=366, description="Until it expires")

    @model_validator(mode="after")
    def _only_participants_have_a_company(self) -> Self:
        if (self.role in PARTICIPANTS) != (self.party is not None):
            raise ValueError(Message("a seller or a buyer needs a party, and no other role has one"))
        return self


class TokenRecord(Frozen):
    id: str
    name: str
    role: Role
    party: str | None
    issued_at: datetime
    issued_by: str | None = Field(description="The id of the issuer's token. Null: by database access")
    expires_at: datetime
    revoked_at: datetime | None


class IssuedToken(TokenRecord):
    token: str = Field(repr=False, description="It is shown this once")


@dataclass(frozen=True, slots=True)
class Caller:
    """Someone who has shown a valid token."""

    actor: Actor
    token_id: str
    token: str = field(repr=False)

    def seed(self, season: str, key: str | None) -> bytes | None:
        """Makes a retry's salt repeat. It takes the token itself, so the stored hash cannot give it."""
        if key is None:
            return None
        return bytes.fromhex(digest(canonical(["seal", season, key, self.token])))


async def issue(pool: Pool, request: TokenRequest, issued_by: str | None = None) -> IssuedToken:
    """Raises InvalidContent for a second spelling of a company."""
    if request.party:
        parties = await pool.fetch(
            "SELECT DISTINCT party FROM tokens WHERE party IS NOT NULL AND revoked_at IS NULL"
        )
        if spelling := other_spelling(request.party, (party for (party,) in parties)):
            cause = _(
                "another token spells it {spelling}: use that spelling, or revoke that token",
                spelling=spelling,
            )
            raise InvalidContent([ContentFault("party", cause)])
    token = f"subasta_{secrets.token_hex(32)}"
    (row,) = await pool.fetch(
        "INSERT INTO tokens (id, hash, name, role, party, issued_by, expires_at)"
        f" VALUES ($1, $2, $3, $4, $5, $6, now() + make_interval(days => $7)) RETURNING {_COLUMNS}",
        secrets.token_hex(6),
        digest(token.encode()),
        request.name,
        request.role,
        request.party,
        issued_by,
        request.days,
    )
    return IssuedToken(**row, token=token)


async def _callers(pool: Pool, tokens: Iterable[str]) -> dict[str, Caller]:
    """The valid ones, by token."""
    by_hash = {digest(token.encode()): token for token in tokens}
    query = f"SELECT hash, id, name, role, party FROM tokens WHERE hash = ANY($1) AND {_VALID}"
    return {
        by_hash[hashed]: Caller(Actor(name=name, role=role, party=party), token_id, by_hash[hashed])
        for hashed, token_id, name, role, party in await pool.fetch(query, list(by_hash))
    }


async def authenticate(pool: Pool, token: str) -> Caller:
    return await Authenticator(pool).authenticate(token)


class Authenticator:
    """Tokens that arrive together share one query. None is cached: each is looked up after it arrives."""

    def __init__(self, pool: Pool) -> None:
        self._pool = pool
        self._waiting: set[str] = set()
        self._next: asyncio.Task[dict[str, Caller]] | None = None

    async def authenticate(self, token: str) -> Caller:
        if not _SHAPE.fullmatch(token):
            raise Unauthenticated
        self._waiting.add(token)
        self._next = self._next or asyncio.create_task(self._look_up())
        if not (caller := (await asyncio.shield(self._next)).get(token)):
            raise Unauthenticated
        return caller

    async def _look_up(self) -> dict[str, Caller]:
        tokens, self._waiting, self._next = self._waiting, set(), None
        return await _callers(self._pool, tokens)


async def revoke(pool: Pool, token_id: str) -> TokenRecord:
    query = f"UPDATE tokens SET revoked_at = coalesce(revoked_at, now()) WHERE id = $1 RETURNING {_COLUMNS}"
    row = await pool.fetchrow(query, token_id) if token_id.isprintable() else None
    if row is None:
        raise NotFound("token")
    return TokenRecord(**row)


async def list_tokens(pool: Pool) -> list[TokenRecord]:
    rows = await pool.fetch(f"SELECT {_COLUMNS} FROM tokens ORDER BY issued_at, id")
    return [TokenRecord(**row) for row in rows]


async def has_administrator(pool: Pool) -> bool:
    query = f"SELECT EXISTS (SELECT FROM tokens WHERE role = 'administrator' AND {_VALID})"
    return bool(await pool.fetchval(query))
