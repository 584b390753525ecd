"""Every failure as an RFC 9457 problem document. None quotes a figure of the request."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from http import HTTPStatus

import structlog
from fastapi.exceptions import RequestValidationError
from pydantic import Field
from starlette.exceptions import HTTPException
from starlette.responses import Response

from events.intake import InvalidContent
from events.refusal import Refusal
from events.store.command_handler import KeyReused, SeasonRefused
from events.store.ledger import UnknownSeason
from events.store.queries import UNAVAILABLE
from events.views.policy import Forbidden, NotFound
from messages import _, name_of, ngettext
from messages.validation import MAX_FAULTS, ContentFault, validation_faults
from rules.exact import Frozen
from sheets.faults import BadInput
from web.service.outcomes import Refused, ReportOutcome
from web.service.tokens import Unauthenticated

MEDIA_TYPE = "application/problem+json"
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "1"}, 503: {"Retry-After": "1"}}
_CODES = {
    400: "malformed",
    404: "not_found",
    405: "method_not_allowed",
    408: "timeout",
    413: "too_large",
    429: "too_many",
}
_logger = structlog.get_logger()


class Fault(Frozen):
    """`location` is a path in the JSON, or a place in the sheet, which the other fields then give apart."""

    location: str
    cause: str
    sheet: str | None = None
    row: int | None = None
    column: str | None = None


class Problem(Frozen):
    type: str = "about:blank"
    title: str
    status: int
    code: str = Field(description="For programs. With several refusals, the first one's")
    detail: str
    faults: tuple[Fault, ...] | None = None
    refusals: tuple[Refusal, ...] | None = None
    position: int | None = Field(default=None, description="The event that records the refusal")
    reports: tuple[ReportOutcome, ...] | None = None


class TooIntricate(HTTPException):
    """Invalid content, found while the body is read, where FastAPI lets no other kind of error through."""


def too_many_values(most: int) -> TooIntricate:
    return TooIntricate(422, _("has more than {most} values", most=Decimal(most)))


def _problem(status: int, code: str, detail: object, **members: object) -> Problem:
    title = name_of(status, "http_title")
    return Problem.model_validate(
        {"title": title, "status": status, "code": code, "detail": str(detail), **members}
    )


def _invalid(faults: Sequence[Fault | ContentFault]) -> Problem:
    listed = [
        each if isinstance(each, Fault) else Fault(location=each.location, cause=str(each.cause))
        for each in faults[:MAX_FAULTS]
    ]
    detail = ngettext(
        "The request has {count} fault. Nothing was recorded.",
        "The request has {count} faults. Nothing was recorded.",
        len(faults),
    )
    return _problem(422, "invalid", detail, faults=listed)


def problem_of(error: Exception) -> Problem:
    """An error that was not foreseen is logged, and its text is kept from the caller."""
    match error:
        case Refused(refusals=found):
            status = 404 if found[0].code == "not_found" and not error.reports else 409
            return _problem(
                status, found[0].code, error, refusals=found, position=error.position, reports=error.reports
            )
        case SeasonRefused(refusals=found):
            return _problem(409, found[0].code, error, refusals=[each.worded() for each in found])
        case KeyReused():
            return _problem(409, "key_reused", error)
        case Unauthenticated():
            return _problem(401, "unauthenticated", error)
        case Forbidden():
            return _problem(403, "forbidden", error)
        case NotFound():
            return _problem(404, "not_found", error)
        case UnknownSeason():
            return _problem(404, "not_found", _("There is no such season."))
        case InvalidContent():
            return _invalid(error.faults)
        case RequestValidationError():
            return _invalid(validation_faults(error.errors()))
        case BadInput():
            return _invalid(
                [
                    Fault(location=f.location, cause=f.cause, sheet=f.sheet, row=f.row, column=f.column)
                    for f in error.faults
                ]
            )
        case TooIntricate():
            return _invalid([ContentFault("body", error.detail)])
        case HTTPException():
            status = error.status_code
            # The framework's own errors come in English.
            generic = status == 400 or error.detail == HTTPStatus(status).phrase
            detail = name_of(status, "http_title") if generic else error.detail
            return _problem(status, _CODES.get(status, "error"), detail)
    if isinstance(error, UNAVAILABLE):
        _logger.warning("database unavailable", error=type(error).__name__)
        detail = _("The database does not answer. Send the request again, with the same idempotency key.")
        return _problem(503, "unavailable", detail)
    _logger.error("request failed", exc_info=error)
    return _problem(500, "internal", _("The request failed. Give its X-Request-Id to the operator."))


def problem_response(error: Exception) -> Response:
    problem = problem_of(error)
    own: Mapping[str, str] = (error.headers or {}) if isinstance(error, HTTPException) else {}
    headers = {**_HEADERS.get(problem.status, {}), **own}
    return Response(problem.model_dump_json(exclude_none=True), problem.status, headers, MEDIA_TYPE)
