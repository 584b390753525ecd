"""A live season with its window open, on a stopped server that each test copies."""

import asyncio
from contextlib import AsyncExitStack, asynccontextmanager
from copy import copy
from types import SimpleNamespace

import pytest
from prometheus_client.parser import text_string_to_metric_families

from benchmarks.bids_season import purchase, sale
from benchmarks.faults.postgres import Node, endpoints_at, oldest_programs
from events.store.schema import migrate
from tests.web.api.site import Site
from tests.worker.conftest import until
from worker.installation import connect
from worker.monitoring import health
from worker.running import running_worker
from worker.settings import Settings

TIMEOUT = 1


@pytest.fixture(scope="package")
async def template(temporal, tmp_path_factory):
    """On the oldest PostgreSQL at hand, which has the fewest means to end a stuck session."""
    folder = tmp_path_factory.mktemp("outages")
    async with Node(folder / "node", oldest_programs()) as node:
        await migrate(node.owner_url)
        settings = Settings(data_dir=folder, rate_limit=100_000)
        async with connect(settings, endpoints_at(node.port)) as installation:
            season = await Site(installation, temporal).live_season()
            async with running_worker(installation, temporal):
                await season.create()
                await asyncio.gather(season.apply("Buyer"), season.apply("Seller", "Project"))
                await season.open_window()
    return SimpleNamespace(node=node, season=season, keys=settings.keys_dir)


@pytest.fixture
async def stack():
    async with AsyncExitStack() as stack:
        yield stack


@pytest.fixture
async def node(template, tmp_path, stack):
    return await stack.enter_async_context(template.node.copy(tmp_path / "node"))


class Process:
    """An API process, as its callers and its monitors see it."""

    def __init__(self, site, season):
        self.site, self.installation, self.season = site, site.installation, copy(season)
        self.season.client = site.public

    async def bid(self, key, price="100", who="Seller"):
        body = sale("Project", price) if who == "Seller" else purchase(who, price)
        # No check of speed: it turns a wait without end into a failure.
        async with asyncio.timeout(30):
            return await self.season.send(who, "POST", "bids", key, json=body)

    async def receipt(self, key, price="100", who="Seller"):
        """Sends the bid again after each 503, as a caller should."""

        async def taken():
            response = await self.bid(key, price, who)
            assert response.status_code in (201, 503), response.text
            return response.is_success and response.json()["receipt"]

        return await until(taken)

    async def readiness(self):
        return await self.site.public.get("/readyz?only=postgres")

    async def until_ready(self):
        async def ready():
            return (await self.readiness()).is_success

        await until(ready)

    async def until_unready_for(self, part):
        async def shown():
            response = await self.readiness()
            return response.status_code == 503 and part in response.json().get("problems", ())

        await until(shown)

    async def metrics(self):
        families = text_string_to_metric_families((await self.site.public.get("/metrics")).text)
        return {each.labels.get("part", each.name): each.value for f in families for each in f.samples}


@pytest.fixture
def process_at(template, temporal, stack, monkeypatch):
    monkeypatch.setattr(health, "_SECONDS", TIMEOUT)

    @asynccontextmanager
    async def running(ports, changes):
        given = {"keys_dir": template.keys, "rate_limit": 100_000, "database_timeout": TIMEOUT} | changes
        async with connect(Settings(**given), endpoints_at(*ports)) as installation:
            yield Process(Site(installation, temporal), template.season)

    return lambda *ports, **changes: stack.enter_async_context(running(ports, changes))


async def bids_in(node):
    return (
        await node.ask("SELECT array_agg(hash ORDER BY position) FROM events WHERE type LIKE 'bid.%'") or []
    )
