"""What every route that gives a command shares: the idempotency key, the dry run and the answer."""

from typing import Annotated, Any

from fastapi import Depends, Header, Query, Request, Response

from events.intake import InvalidContent
from events.payload import Command
from web.api.conventions import BINARY, only
from web.service.faults import validation_faults
from web.service.outcomes import Accepted, DryRun, Manner, Reports

FILE_BODY = {"required": True, "content": {BINARY: {"schema": {"type": "string", "format": "binary"}}}}
_KEY = "Any text of yours. A repeat of the request counts once, and gets the first answer again"


async def _manner(
    request: Request,
    idempotency_key: Annotated[
        str | None, Header(alias="Idempotency-Key", min_length=1, max_length=200, description=_KEY)
    ] = None,
    dry_run: Annotated[bool, Query(description="Validate, and record nothing")] = False,
) -> Manner:
    # A misspelt dry_run must not become a binding bid.
    known = {"dry_run", *(each.alias for each in request.scope["route"].dependant.query_params)}
    if unknown := sorted(request.query_params.keys() - known):
        errors = ({"type": "extra_forbidden", "loc": ("query", name), "msg": ""} for name in unknown)
        raise InvalidContent(validation_faults(errors))
    return Manner(idempotency_key, dry_run)


Sending = Annotated[Manner, Depends(_manner)]


def records(command: type[Command], *, upload: bool = False) -> dict[str, Any]:
    """The arguments of a route that gives `command`. An upload's body is the file itself."""
    openapi = {"x-event": command.TYPE, **({"requestBody": FILE_BODY} if upload else {})}
    return {
        **only(command.ROLES, **openapi),
        "status_code": 201,
        "response_model": Accepted,
        "response_description": "It is in the log",
        "responses": {200: {"model": DryRun, "description": "The outcome of a dry run"}},
    }


def answer(outcome: Accepted | DryRun | Reports, manner: Manner) -> Response:
    return Response(outcome.model_dump_json(), 200 if manner.dry_run else 201, media_type="application/json")
