"""The OpenAPI document: FastAPI's, with what the gate and the problem documents add to every route."""

from importlib import metadata
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi

from web.problems import MEDIA_TYPE, Problem

_SUMMARY = """\
Colombia's long-term renewable energy auctions, from prequalification to the monthly tariff.

Send a token as `Authorization: Bearer TOKEN`; only `/v1/public` answers without one. Figures with
decimals are strings. A participant sees only what is its company's, and gets 404 for the rest.
Each command takes an `Idempotency-Key` and `dry_run`. Failures are RFC 9457 problem documents.
Sentences for people follow `Accept-Language`, in English or Spanish. Codes and keys never change.
"""
_PROBLEMS = {
    "400": "The body cannot be read",
    "401": "The token is missing, unknown, expired or revoked",
    "403": "The role cannot do this",
    "404": "There is no such thing that you can see",
    "409": "The rules refuse it and the refusal is recorded, or the idempotency key was used otherwise",
    "413": "The request is too large",
    "422": "The input has faults. Nothing was recorded",
    "429": "Too many requests",
    "503": "The database does not answer. Send it again with the same idempotency key",
}
_SCHEMAS = "#/components/schemas/"


def _complete(path: str, method: str, operation: dict[str, Any]) -> None:
    guarded = not path.startswith("/v1/public/")
    left_out = {
        *(() if guarded else ("401", "403")),
        *(() if method == "post" else ("400", "413")),
        *(() if "x-event" in operation else ("409",)),
    }
    operation["responses"] |= {
        status: {"$ref": f"#/components/responses/{status}"} for status in _PROBLEMS if status not in left_out
    }
    operation["security"] = [{"token": []}] if guarded else []
    notes = [operation.get("description", "")]
    if roles := operation.get("x-roles"):
        notes.append(f"Roles: {', '.join(roles)}.")
    if event := operation.get("x-event"):
        notes.append(f"Recorded as `{event}`.")
    operation["description"] = "\n\n".join(filter(None, notes))


def describe(app: FastAPI) -> dict[str, Any]:
    if app.openapi_schema:
        return app.openapi_schema
    version = metadata.version("subasta")
    document = get_openapi(title="Subasta", version=version, description=_SUMMARY, routes=app.routes)
    for path, operations in document["paths"].items():
        for method, operation in operations.items() if path.startswith("/v1/") else ():
            _complete(path, method, operation)
    components, problem = document["components"], Problem.model_json_schema(ref_template=_SCHEMAS + "{model}")
    for unused in ("HTTPValidationError", "ValidationError"):
        components["schemas"].pop(unused, None)
    components["schemas"] = {**problem.pop("$defs"), "Problem": problem, **components["schemas"]}
    components["responses"] = {
        status: {"description": text, "content": {MEDIA_TYPE: {"schema": {"$ref": f"{_SCHEMAS}Problem"}}}}
        for status, text in _PROBLEMS.items()
    }
    components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    app.openapi_schema = document
    return document
