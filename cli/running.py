"""Running a command that needs the servers: settings, logging, interruption and failures."""

import asyncio
import os
import signal
import sys
from collections.abc import Callable, Coroutine
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from cli.output import BAD_INPUT, CHECK_FAILED, INTERRUPTED, fail
from messages import _

if TYPE_CHECKING:
    from pydantic import ValidationError

    from worker.settings import Settings

_Result = TypeVar("_Result")

DataOption = Annotated[
    Path | None,
    typer.Option("--data", metavar="DIR", help="The embedded servers and the keys. Default: ./subasta-data."),
]


def invalid_values(error: "ValidationError", spelt: Callable[[str], str]) -> str:
    """Every cause, each after its field as the user `spelt` it: a flag or a variable."""
    from messages.validation import causes

    found = causes(error.errors())
    return "; ".join(f"{spelt(str(path[0]))}: {cause}" if path else str(cause) for path, cause in found)


def _settings(data: Path | None, as_json: bool) -> "Settings":
    from pydantic import ValidationError

    from worker.settings import Settings

    try:
        return Settings(data_dir=data) if data else Settings()
    except ValidationError as error:
        fail(invalid_values(error, lambda name: f"SUBASTA_{name.upper()}"), as_json=as_json)


def refuse_default_folder(settings: "Settings") -> None:
    """Whoever has named a server means that one, and ./subasta-data may be another installation."""
    from events.store.queries import StoreError

    named = settings.database_url is not None or "data_dir" in settings.model_fields_set
    if os.environ.get("SUBASTA_URL") and not named:
        raise StoreError(
            _(
                "SUBASTA_URL is set, but this goes straight to a database. Give the server's "
                "folder as --data, or add --api if the command has it."
            )
        )


async def _until_interrupted(work: Coroutine[Any, Any, _Result]) -> _Result:
    """A signal cancels the work once, so that a second Ctrl-C cannot cut the servers' shutdown short."""
    task = asyncio.ensure_future(work)
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        asyncio.get_running_loop().add_signal_handler(number, lambda: task.cancelling() or task.cancel())
    return await task


def run_command(
    data: Path | None, work: Callable[["Settings"], Coroutine[Any, Any, _Result]], *, quiet: bool = True
) -> _Result:
    """`quiet` keeps logs to warnings unless SUBASTA_LOG_LEVEL is set. Interruption exits with 130."""
    from events.catalog import UnknownEventType
    from events.store.ledger import UnknownSeason
    from events.store.queries import UNAVAILABLE, StoreError
    from worker.due_decisions import Stalled
    from worker.logs import configure_logging
    from worker.servers import ServerError

    as_json = "--json" in sys.argv
    settings = _settings(data, as_json)
    configure_logging(
        "WARNING" if quiet and "log_level" not in settings.model_fields_set else settings.log_level
    )
    try:
        return asyncio.run(_until_interrupted(work(settings)))
    except asyncio.CancelledError:
        raise typer.Exit(INTERRUPTED) from None
    except (ServerError, StoreError, UnknownSeason, UnknownEventType) as error:
        fail(str(error), as_json=as_json, status=BAD_INPUT)
    except (Stalled, *UNAVAILABLE) as error:
        fail(
            str(error) or _("Cannot use PostgreSQL: {cause}", cause=type(error).__name__),
            as_json=as_json,
            status=CHECK_FAILED,
        )
