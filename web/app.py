"""The HTTP application: the API, the console and the probes."""

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from temporalio.client import Client

from web.gate import Gate
from web.problems import problem_response
from web.service import Service
from worker.installation import Installation


async def _as_problem(_: Request, error: Exception) -> Response:
    return problem_response(error)


def create_app(installation: Installation, temporal: Client) -> FastAPI:
    """Routes find the service at `request.app.state.service`. `temporal` may be lazy, or down."""
    # FastAPI's documentation pages load scripts from a CDN, and its own error bodies quote the input.
    app = FastAPI(
        docs_url=None,
        redoc_url=None,
        exception_handlers={HTTPException: _as_problem, RequestValidationError: _as_problem},
    )
    app.state.service = Service.of(installation, temporal)
    app.add_middleware(Gate, installation=installation)
    # The console's router is included here, with include_in_schema=False.
    return app
