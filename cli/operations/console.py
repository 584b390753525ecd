"""`subasta console`."""

import os
import sys
import webbrowser
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated

import typer

from cli.output import say
from cli.running import DataOption, run_command
from messages import _

if TYPE_CHECKING:
    from worker.settings import Settings


_DESKTOP = {"DISPLAY", "WAYLAND_DISPLAY"}


def _open_console(link: str, browser: bool) -> None:
    say(_("The console is at {link}", link=link), "bold")
    say(
        _(
            "That link lets you take any role. Ctrl-C stops the console, and revokes the "
            "tokens that it issued."
        )
    )
    # With no desktop, Python would start a text browser in this terminal.
    if browser and sys.stdout.isatty() and (sys.platform == "darwin" or os.environ.keys() & _DESKTOP):
        webbrowser.open(link)


def console(
    data: DataOption = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="Default: any free port.")] = 0,
    browser: Annotated[bool, typer.Option(help="Open it in the browser.")] = True,
) -> None:
    """Open the console on the data of the demo or of other rehearsals, in any role."""
    import asyncio

    from events.store.queries import StoreError
    from web import serving
    from web.app import create_app
    from web.console.pages.tour import Tour
    from worker.installation import open_installation
    from worker.servers import connect_temporal

    async def work(settings: "Settings") -> None:
        nothing = _(
            "There is no season in {folder}. Run `subasta demo` first, or give --data.",
            folder=settings.data_dir,
        )
        if not settings.database_url and not settings.data_dir.is_dir():
            raise StoreError(nothing)
        with suppress(asyncio.CancelledError), serving.listen("127.0.0.1", port) as listener:
            async with open_installation(settings) as installation:
                logs = await installation.ledger.read_all()
                if not logs:
                    raise StoreError(nothing)
                if not all(log.rehearsal for log in logs):
                    raise StoreError(
                        _("This installation has a live season: use `subasta serve`, with tokens.")
                    )
                app = create_app(installation, await connect_temporal(settings, installation.endpoints))
                tour = app.state.tour = Tour()
                try:
                    await serving.serve(
                        app, listener, lambda url: _open_console(f"{url}/tour?code={tour.code}", browser)
                    )
                finally:
                    await tour.end(installation.pool)

    run_command(data, work)
