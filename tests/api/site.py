"""An installation behind its API, called in this process."""

from contextlib import asynccontextmanager

import httpx

from web.app import create_app
from web.tokens import TokenRequest, issue
from worker.installation import connect
from worker.settings import Settings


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


@asynccontextmanager
async def open_site(new_database, temporal, folder, rate_limit=100_000):
    settings = Settings(data_dir=folder / "data", rate_limit=rate_limit)
    async with connect(settings, await new_database()) as installation:
        yield Site(installation, temporal)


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
