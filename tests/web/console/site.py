"""The console on loopback, with a worker, and people who visit it."""

import re
from contextlib import AsyncExitStack, asynccontextmanager

import httpx

from web import serving
from web.app import create_app
from web.console.cookies import SESSION
from web.service import tokens
from worker.installation import connect
from worker.running import running_worker
from worker.settings import Settings


class Console:
    def __init__(self, installation, app, url, browser, stack):
        self.installation, self.app, self.url = installation, app, url
        self._browser, self._stack = browser, stack
        # Anything that a browser complained of, or fetched from elsewhere.
        self.complaints = []

    async def token(self, role, party=None, name=None):
        request = tokens.TokenRequest(name=name or f"invented {role}", role=role, party=party)
        return await tokens.issue(self.installation.pool, request)

    async def client(self, role=None, party=None):
        cookies = {SESSION: (await self.token(role, party)).token} if role else {}
        return await self._stack.enter_async_context(
            httpx.AsyncClient(base_url=self.url, cookies=cookies, timeout=120)
        )

    def _hear(self, message):
        if message.type == "error" and "status of 4" not in message.text:
            self.complaints.append(message.text)

    async def page(self, role=None, party=None, name=None):
        """A browser of its own."""
        context = await self._browser.new_context(base_url=self.url, timezone_id="Asia/Tokyo")
        self._stack.push_async_callback(context.close)
        page = await context.new_page()
        page.on("dialog", lambda dialog: self.complaints.append(f"a script ran: {dialog.message}"))
        page.on("request", lambda sent: sent.url.startswith(self.url) or self.complaints.append(sent.url))
        page.on("console", self._hear)
        if role:
            token = (await self.token(role, party, name)).token
            await context.add_cookies([{"name": SESSION, "value": token, "url": self.url}])
        return page


async def follow(page, control):
    """Click, and wait for the page that answers."""
    async with page.expect_navigation():
        await control.click()


async def proof(client):
    return re.search(r'name="csrf" value="(\w+)"', (await client.get("/sign-in")).text)[1]


@asynccontextmanager
async def open_console(new_database, temporal, browser, folder):
    settings = Settings(data_dir=folder / "data", rate_limit=10_000)
    async with AsyncExitStack() as stack:
        installation = await stack.enter_async_context(connect(settings, await new_database()))
        await stack.enter_async_context(running_worker(installation, temporal))
        app, listener = (
            create_app(installation, temporal),
            stack.enter_context(serving.listen("127.0.0.1", 0)),
        )
        url = await stack.enter_async_context(serving.serving(app, listener))
        yield Console(installation, app, url, browser, stack)
