"""The HTTP application: the API, the console and the probes."""

from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from temporalio.client import Client

from web.api import (
    auction,
    audit,
    bidding,
    commands,
    contracts,
    operations,
    prequalification,
    seasons,
    tariffs,
    tokens,
    uploads,
)
from web.api.description import describe
from web.console.routes import add_console
from web.gate import Gate
from web.probes import probes
from web.problems import problem_response
from web.service import Service
from worker.installation import Installation

# Routes are tried in order, so the bids' come first.
_ROUTERS = (
    bidding.router,
    auction.router,
    seasons.public,
    seasons.router,
    commands.router,
    uploads.router,
    prequalification.router,
    contracts.router,
    tariffs.router,
    tokens.router,
    operations.router,
    audit.public,
    audit.router,
)


class _Application(FastAPI):
    def openapi(self) -> dict[str, Any]:
        return describe(self)


async def _as_problem(_: Request, error: Exception) -> Response:
    return problem_response(error)


def create_app(installation: Installation, temporal: Client) -> FastAPI:
    """Routes find the service at `request.app.state.service`. `temporal` may be lazy, or down."""
    # FastAPI's documentation pages load scripts from a CDN, and its own error bodies quote the input.
    app = _Application(
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        # Its spans would export URLs and the text of exceptions, past the filters of our own logs.
        telemetry={"tracing": False, "metrics": False, "logs": False},
        generate_unique_id_function=lambda route: route.name,
        exception_handlers={HTTPException: _as_problem, RequestValidationError: _as_problem},
    )
    app.state.service = Service.of(installation, temporal)
    app.add_middleware(Gate, installation=installation)
    for router in (*_ROUTERS, probes(installation, temporal)):
        app.include_router(router)
    add_console(app)
    return app
