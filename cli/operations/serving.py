"""`subasta serve`, `subasta worker` and `subasta migrate`."""

import asyncio
import shlex
from contextlib import AsyncExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.output import JsonFlag, print_json, say
from cli.running import DataOption, run_command
from messages import _

if TYPE_CHECKING:
    from worker.installation import Installation
    from worker.settings import Settings

HostOption = Annotated[str, typer.Option(help="The address to listen on. Beyond loopback, put TLS in front.")]


def _print_addresses(
    url: str, installation: "Installation", data: Path | None, has_administrator: bool
) -> None:
    say(_("Subasta is listening on {url}", url=url), "bold")
    say("  " + _("Console: {url}/", url=url))
    say("  " + _("API:     {url}/v1, described at {url}/openapi.json", url=url))
    if installation.endpoints.temporal_ui_url:
        say(f"  Temporal: {installation.endpoints.temporal_ui_url}")
    where = f" --data {shlex.quote(str(data))}" if data else ""
    if has_administrator:
        say(_("To get another token, run:"))
    else:
        say(_("There is no default token. For the first, run:"))
    name = _("YOUR NAME")
    say(f'  subasta token issue{where} --role administrator --name "{name}"')
    say(_("Commands find this server with SUBASTA_URL={url} and SUBASTA_TOKEN. Ctrl-C stops it.", url=url))


def serve(
    data: DataOption = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8000,
    host: HostOption = "127.0.0.1",
    no_worker: Annotated[
        bool, typer.Option("--no-worker", help="Serve the API and the console alone.")
    ] = False,
) -> None:
    """Run the API, the console and a worker, until interrupted. Any number of copies can share a database."""
    from web import serving
    from web.app import create_app
    from web.service.tokens import has_administrator
    from worker.installation import open_installation
    from worker.servers import connect_temporal

    async def work(settings: "Settings") -> None:
        with suppress(asyncio.CancelledError), serving.listen(host, port) as listener:
            async with open_installation(settings) as installation:
                await installation.ledger.fold_all()
                client = await connect_temporal(settings, installation.endpoints, lazy=True)
                app, known = create_app(installation, client), await has_administrator(installation.pool)
                await serving.serve(
                    app,
                    listener,
                    lambda url: _print_addresses(url, installation, data, known),
                    worker=not no_worker,
                )

    run_command(data, work, quiet=False)


def worker(
    data: DataOption = None,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, help="Serve /healthz, /readyz and /metrics here.")
    ] = None,
    host: HostOption = "127.0.0.1",
) -> None:
    """Run a worker alone, until interrupted. Any number of copies can share a database."""
    from fastapi import FastAPI

    from web import serving
    from web.probes import probes
    from worker.installation import open_installation
    from worker.servers import connect_temporal

    async def work(settings: "Settings") -> None:
        with suppress(asyncio.CancelledError):
            async with AsyncExitStack() as stack:
                listener = None if port is None else stack.enter_context(serving.listen(host, port))
                installation = await stack.enter_async_context(open_installation(settings))
                await installation.ledger.fold_all()
                await stack.enter_async_context(serving.working(installation))
                if listener:
                    client = await connect_temporal(settings, installation.endpoints, lazy=True)
                    app = FastAPI(openapi_url=None)
                    app.include_router(probes(installation, client))
                    url = await stack.enter_async_context(serving.serving(app, listener))
                    say(_("Probes are on {url}", url=url))
                say(
                    _(
                        "A worker is on the task queue {queue}. Ctrl-C stops it.",
                        queue=installation.task_queue,
                    )
                )
                await asyncio.Event().wait()

    run_command(data, work, quiet=False)


def migrate(data: DataOption = None, as_json: JsonFlag = False) -> None:
    """Bring the database's tables up to this version. An external one needs SUBASTA_DATABASE_OWNER_URL."""
    import asyncpg

    from events.store import schema
    from events.store.queries import UNAVAILABLE, StoreError
    from worker.servers import running_servers

    async def work(settings: "Settings") -> list[str]:
        async with running_servers(settings, temporal=False) as endpoints:
            if not endpoints.database_owner_url:
                raise StoreError(_("Migrations run as the database's owner: set SUBASTA_DATABASE_OWNER_URL."))
            try:
                return await schema.migrate(endpoints.database_owner_url, settings.database_timeout)
            except (*UNAVAILABLE, asyncpg.PostgresError, ValueError) as error:
                raise StoreError(_("Cannot migrate, and nothing was changed: {cause}", cause=error)) from None

    applied = run_command(data, work)
    if as_json:
        print_json({"applied": applied})
    else:
        say(_("Applied {migrations}.", migrations=applied) if applied else _("The database is up to date."))
