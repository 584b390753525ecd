"""An installation behind its API, called in this process."""

from contextlib import asynccontextmanager

import httpx

from benchmarks.bids_season import LiveSeason
from tests.seasons import rehearse, script
from web.app import create_app
from web.service.tokens import TokenRequest, issue
from worker.installation import connect
from worker.running import running_worker
from worker.settings import Settings

# Invented: a fifth buyer, whose price is too low to win, and so is never published.
LOSING_PRICE = "77.31"
_LOSER = {
    "format = 1": "format = 2",
    "C4,C4,280,135,4": f"C4,C4,280,135,4\nC5,C5,10,{LOSING_PRICE},5",
    "C4,comprador,,,280,,,,": "C4,comprador,,,280,,,,\nC5,comprador,,,10,,,,",
}


class Site:
    def __init__(self, installation, temporal):
        self.installation = installation
        self.app = create_app(installation, temporal)
        self.public = self.client_with(None)
        self._clients = {}

    def client_with(self, token):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        return httpx.AsyncClient(
            transport=httpx.ASGITransport(self.app), base_url="http://127.0.0.1", headers=headers
        )

    async def token(self, role, party=None, name=None):
        request = TokenRequest(role=role, party=party, name=name or party or role)
        return await issue(self.installation.pool, request)

    async def client(self, role, party=None, name=None):
        """The same client each time for the same person."""
        if (role, party, name) not in self._clients:
            self._clients[role, party, name] = self.client_with((await self.token(role, party, name)).token)
        return self._clients[role, party, name]

    async def live_season(self, name="invented", client=None):
        first = await self.token("administrator", name="Administrator")
        return LiveSeason(client or self.public, first.token, name)


@asynccontextmanager
async def open_site(new_database, temporal, folder, rate_limit=100_000):
    settings = Settings(data_dir=folder / "data", rate_limit=rate_limit)
    async with connect(settings, await new_database()) as installation:
        yield Site(installation, temporal)


@asynccontextmanager
async def supplied_site(new_database, temporal, folder):
    """The ministry's example after one month of G."""
    async with open_site(new_database, temporal, folder) as site:
        async with running_worker(site.installation, temporal):
            log = await rehearse(site.installation, script(folder / "season", replace=_LOSER), months=1)
        site.season = log.seasons["ministry-2018"]
        yield site


def ok(response, status=None):
    assert response.status_code == status if status else response.is_success, response.text
    return response.json()


def problem(response, status):
    assert response.status_code == status, response.text
    assert response.headers["content-type"] == "application/problem+json"
    return response.json()


def refusal(response):
    """The code of a refusal, which must have been recorded."""
    body = problem(response, 409)
    assert body["position"]
    return body["code"]
