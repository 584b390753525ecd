"""What supervisors and Prometheus ask. None of it needs a token, so none of it names a company or a price."""

import asyncio
from typing import Literal

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from temporalio.client import Client

from worker.installation import Installation
from worker.monitoring.health import bid_checks, postgres_answers, temporal_answers
from worker.monitoring.metrics import Metrics


def probes(installation: Installation, temporal: Client) -> APIRouter:
    router, metrics = APIRouter(include_in_schema=False), Metrics(installation, temporal)

    @router.get("/healthz")
    async def alive() -> dict[str, bool]:
        """It asks no server: restarting this process would mend neither."""
        return {"alive": True}

    @router.get("/readyz")
    async def ready(only: Literal["postgres"] | None = None) -> JSONResponse:
        """A load balancer asks with `?only=postgres`, because bids are taken while Temporal is down."""
        checks = {"postgres": postgres_answers(installation)}
        if only is None:
            checks["temporal"] = temporal_answers(temporal)
        needs, answered = await asyncio.gather(bid_checks(installation), asyncio.gather(*checks.values()))
        answers = dict(zip(checks, answered, strict=True))
        problems = [part for part, passes in needs.items() if not passes] if answers["postgres"] else []
        is_ready = all(answered) and not problems
        body = {"ready": is_ready, **answers} | ({"problems": problems} if problems else {})
        return JSONResponse(body, 200 if is_ready else 503)

    @router.get("/metrics")
    async def scrape() -> Response:
        return Response(await metrics.exposition(), media_type=CONTENT_TYPE_PLAIN_0_0_4)

    return router
