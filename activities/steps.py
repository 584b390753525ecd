"""One activity for each step of the timeline. Their names are in stored histories: never rename one."""

import asyncio
from collections.abc import Awaitable, Callable

import structlog
from temporalio import activity

from activities.deciding import carry_out
from activities.messages import Progress, Scope
from events.agenda import Track
from events.duty import Step
from events.store.ledger import Ledger

_HEARTBEAT_SECONDS = 2


async def _heartbeat() -> None:
    while True:
        await asyncio.sleep(_HEARTBEAT_SECONDS)
        activity.heartbeat()


class StepActivities:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger

    def all(self) -> list[Callable[[Scope], Awaitable[Progress]]]:
        return [
            self.prequalify_applicants,
            self.keep_bid_window,
            self.open_and_score,
            self.clear_auction,
            self.assign_complementary,
            self.draft_contracts,
            self.follow_contracts,
            self.follow_guarantees,
            self.pass_through,
        ]

    @activity.defn
    async def prequalify_applicants(self, scope: Scope) -> Progress:
        return await self._run(scope, "auction", Step.PREQUALIFICATION)

    @activity.defn
    async def keep_bid_window(self, scope: Scope) -> Progress:
        return await self._run(scope, "auction", Step.BID_WINDOW)

    @activity.defn
    async def open_and_score(self, scope: Scope) -> Progress:
        return await self._run(scope, "auction", Step.SCORING)

    @activity.defn
    async def clear_auction(self, scope: Scope) -> Progress:
        return await self._run(scope, "auction", Step.CLEARING)

    @activity.defn
    async def assign_complementary(self, scope: Scope) -> Progress:
        return await self._run(scope, "auction", Step.COMPLEMENTARY)

    @activity.defn
    async def draft_contracts(self, scope: Scope) -> Progress:
        return await self._run(scope, "auction", Step.CONTRACTS)

    @activity.defn
    async def follow_contracts(self, scope: Scope) -> Progress:
        return await self._run(scope, "contracts", Step.CONTRACTS)

    @activity.defn
    async def follow_guarantees(self, scope: Scope) -> Progress:
        return await self._run(scope, "guarantees", Step.GUARANTEES)

    @activity.defn
    async def pass_through(self, scope: Scope) -> Progress:
        return await self._run(scope, "pass-through", Step.PASS_THROUGH)

    async def _run(self, scope: Scope, track: Track, step: Step) -> Progress:
        # Heartbeats let Temporal tell a long clearing from a dead worker within seconds.
        beating = asyncio.create_task(_heartbeat())
        ids = {"season": scope.season, "workflow_id": activity.info().workflow_id}
        try:
            with structlog.contextvars.bound_contextvars(**ids):
                return await carry_out(self._ledger, scope, track, step)
        finally:
            beating.cancel()
