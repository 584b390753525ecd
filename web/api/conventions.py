"""What every route shares.

    @router.get("/things", **only(Access.STAFF.value))
    async def list_things(service: CurrentService, caller: CurrentCaller, paging: Paging) -> Page[Thing]:
        return paging.of(things(...))

The gate has checked the token of every path under /v1 but /v1/public. To fail, raise one of the
exceptions of `web.problems`. A name that a user chose may hold a slash, so it goes in the query or the
body, never in the path. Each route also needs its row in tests/web/api/roles.py.

No route may keep the processor for long: work that grows with the input or the log calls `give_way` between
its parts, or goes to `sheet_job`. A path that takes a file ends as `web.bodies` expects.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Generic, TypeVar
from urllib.parse import quote

from fastapi import Depends, Query, Request, Response
from pydantic import Field

from events.actors import Role
from events.views.policy import require
from rules.exact import Frozen
from web.service import Service
from web.service.tokens import Caller

_Item = TypeVar("_Item")

EVERY_ROLE = frozenset(Role) - {Role.SYSTEM}
SEASON = "/v1/seasons/{season}"
BINARY = "application/octet-stream"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


# Dependencies are coroutines, because FastAPI sends plain functions to a thread.
async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


async def _caller(request: Request) -> Caller:
    caller: Caller = request.state.caller
    return caller


CurrentService = Annotated[Service, Depends(_service)]
CurrentCaller = Annotated[Caller, Depends(_caller)]


def only(roles: Collection[Role], **openapi: Any) -> dict[str, Any]:
    """A route's arguments that refuse other roles before its input is validated, and say so in OpenAPI."""

    async def check(request: Request) -> None:
        require(request.state.caller.actor, roles)

    return {"dependencies": [Depends(check)], "openapi_extra": {"x-roles": sorted(roles), **openapi}}


class Page(Frozen, Generic[_Item]):
    items: tuple[_Item, ...]
    total: int
    next: int | None = Field(description="Pass it as `offset` to go on. Null on the last page")


@dataclass(frozen=True, slots=True)
class Window:
    offset: int
    limit: int

    def of(self, items: Sequence[_Item]) -> Page[_Item]:
        end = self.offset + self.limit
        shown = tuple(items[self.offset : end])
        return Page(items=shown, total=len(items), next=end if end < len(items) else None)


Limit = Annotated[int, Query(ge=1, le=500, description="The most items to return")]


async def _window(offset: Annotated[int, Query(ge=0, le=10**9)] = 0, limit: Limit = 100) -> Window:
    return Window(offset, limit)


Paging = Annotated[Window, Depends(_window)]


def gives_file(media_type: str) -> dict[str, Any]:
    """The arguments of a route that answers with a file."""
    content = {media_type: {"schema": {"type": "string", "format": "binary"}}}
    return {"response_class": Response, "responses": {200: {"description": "The file", "content": content}}}


def attachment(filename: str) -> dict[str, str]:
    """Headers under which a browser saves the content and never shows it (RFC 6266)."""
    plain = re.sub(r"[^A-Za-z0-9._-]", "_", filename)
    disposition = f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(filename, safe='')}"
    return {"Content-Disposition": disposition}
