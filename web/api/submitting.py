"""What every route that takes a command shares: the role, the idempotency key, the dry run and the answer.

It is one dependency that reads the request itself, because each that FastAPI resolves slows a rush of bids.
"""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Annotated, Any, TypeVarTuple

from fastapi import Depends, Request, Response
from pydantic import BaseModel

from events.intake import InvalidContent
from events.payload import Command
from events.views.policy import require
from messages import _
from messages.validation import ContentFault, validation_faults
from web.api.conventions import BINARY
from web.service.commands import Commands
from web.service.outcomes import Accepted, DryRun, SubmitOptions
from web.service.tokens import Caller

_Arguments = TypeVarTuple("_Arguments")
_MAX_KEY = 200
_FILE_BODY = {"required": True, "content": {BINARY: {"schema": {"type": "string", "format": "binary"}}}}
_PARAMETERS = [
    {
        "name": "Idempotency-Key",
        "in": "header",
        "description": "Any text of yours. A repeat of the request counts once, and gets the first answer",
        "schema": {"type": "string", "minLength": 1, "maxLength": _MAX_KEY},
    },
    {
        "name": "dry_run",
        "in": "query",
        "description": "Validate, and record nothing",
        "schema": {"type": "boolean", "default": False},
    },
]


@dataclass(frozen=True, slots=True)
class Submitter:
    commands: Commands
    caller: Caller
    options: SubmitOptions

    async def answer(
        self,
        method: Callable[[Caller, *_Arguments, SubmitOptions], Awaitable[BaseModel]],
        *arguments: *_Arguments,
    ) -> Response:
        """`method` is one of `commands`. Its caller and its options are added here."""
        outcome = await method(self.caller, *arguments, self.options)
        status = 200 if self.options.dry_run else 201
        return Response(outcome.model_dump_json(), status, media_type="application/json")


def _options(request: Request) -> SubmitOptions:
    key, query = request.headers.get("idempotency-key"), request.query_params
    # A misspelt dry_run must not become a binding bid.
    route = request.scope["route"].dependant
    known = {"dry_run", *(each.alias for part in (route, *route.dependencies) for each in part.query_params)}
    unknown = sorted(query.keys() - known)
    faults = validation_faults({"type": "extra_forbidden", "loc": ("query", n), "msg": ""} for n in unknown)
    dry_run = [each.lower() for each in query.getlist("dry_run")]
    if dry_run not in ([], ["true"], ["false"]):
        faults.append(ContentFault("query.dry_run", _("must be true or false")))
    if key is not None and not 0 < len(key) <= _MAX_KEY:
        faults.append(
            ContentFault("header.Idempotency-Key", _("must have 1 to {most} characters", most=_MAX_KEY))
        )
    if faults:
        raise InvalidContent(faults)
    return SubmitOptions(key, dry_run == ["true"])


async def submitter_of(request: Request) -> Submitter:
    caller: Caller = request.state.caller
    require(caller.actor, request.scope["route"].openapi_extra["x-roles"])
    return Submitter(request.app.state.service.commands, caller, _options(request))


Submitting = Annotated[Submitter, Depends(submitter_of)]


def records(command: type[Command], *, upload: bool = False) -> dict[str, Any]:
    """The arguments of a route that submits `command` through `Submitting`. An upload's body is the file."""
    openapi = {"x-roles": sorted(command.ROLES), "x-event": command.TYPE, "parameters": _PARAMETERS}
    return {
        "openapi_extra": openapi | ({"requestBody": _FILE_BODY} if upload else {}),
        "status_code": 201,
        "response_model": Accepted,
        "response_description": "It is in the log",
        "responses": {200: {"model": DryRun, "description": "The outcome of a dry run"}},
    }
