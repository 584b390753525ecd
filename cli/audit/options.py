"""What the audit commands share: where the bundle comes from, what is trusted, and how they fail."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from cli.client.connection import Api
from cli.output import CHECK_FAILED, fail, say
from messages import _, figure
from messages.validation import causes

if TYPE_CHECKING:
    from pydantic import ValidationError

    from audit.bundle.trust import Trust
    from audit.questions.history import History
    from audit.replay.verdict import Progress

BundleArgument = Annotated[Path | None, typer.Argument(metavar="FILE.zip", help="A bundle. Or give --api.")]
ApiFlag = Annotated[
    bool, typer.Option("--api", help="Fetch the season's bundle from SUBASTA_URL with SUBASTA_TOKEN.")
]
SeasonOption = Annotated[
    str | None,
    typer.Option("--season", "-s", metavar="ID", help="Needed with --api, or if there are several."),
]
KeyOption = Annotated[
    list[str] | None,
    typer.Option("--key", metavar="HEX|FILE", help="A public key that you trust. May be repeated."),
]
CheckpointOption = Annotated[
    list[Path] | None,
    typer.Option("--checkpoint", metavar="FILE", help="Earlier checkpoints, or a bundle. May be repeated."),
]
ReceiptOption = Annotated[
    list[Path] | None, typer.Option("--receipt", metavar="FILE", help="A bid's receipt. May be repeated.")
]
TimeLimitOption = Annotated[
    int, typer.Option(min=1, max=86_400, metavar="SECONDS", help="How long the solver may take.")
]
TIME_LIMIT = 600


def trusted(keys: list[str] | None, checkpoints: list[Path] | None, receipts: list[Path] | None) -> "Trust":
    from audit.bundle.trust import read_trust

    return read_trust(keys or (), checkpoints or (), receipts or ())


def server(season: str | None, as_json: bool) -> Api:
    if not (season := season or os.environ.get("SUBASTA_SEASON")):
        fail(_("Name the season with --season."), as_json=as_json)
    return Api(as_json, season)


@contextmanager
def bundle_file(file: Path | None, api: bool, season: str | None, as_json: bool) -> Iterator[Path]:
    """Even from a running service the answer is computed here, so that it does not rest on the server."""
    if (file is None) != api:
        fail(_("Give either a bundle or --api."), as_json=as_json)
    if file:
        yield file
        return
    content = server(season, as_json).download("bundle")
    with TemporaryDirectory(prefix="subasta-") as folder:
        (path := Path(folder) / "bundle.zip").write_bytes(content)
        yield path


@contextmanager
def verified_log(
    file: Path | None, api: bool, season: str | None, keys: list[str] | None, as_json: bool
) -> Iterator[tuple["History", str | None]]:
    """The verified log, and the season that was named."""
    from audit.questions.history import Unanswerable, Unsound, open_history

    trust = trusted(keys, None, None)
    try:
        with bundle_file(file, api, season, as_json) as path, open_history(path, trust) as history:
            yield history, server(season, as_json).season if api else season
    except Unanswerable as error:
        fail(str(error), as_json=as_json)
    except Unsound as error:
        fail(str(error), as_json=as_json, status=CHECK_FAILED)


def refuse_options(error: "ValidationError", as_json: bool) -> NoReturn:
    faults = (
        "".join(f"--{str(name).replace('_', '-')}: " for name in path[:1]) + str(cause)
        for path, cause in causes(error.errors())
    )
    fail("; ".join(faults), as_json=as_json)


def check_output(path: Path, suffix: str) -> None:
    """Before the work, which may take a while."""
    # os.path answers False where pathlib would raise, as for a name that is too long.
    if path.suffix.lower() != suffix or os.path.isdir(path):  # noqa: PTH112
        raise typer.BadParameter(
            _("give the name of a file that ends in {suffix}", suffix=suffix), param_hint="--out"
        )
    if not os.path.isdir(path.parent) or not os.access(path.parent, os.W_OK):  # noqa: PTH112
        raise typer.BadParameter(
            _("there is no folder {folder} to write in", folder=path.parent), param_hint="--out"
        )


def moment(typed: str) -> datetime:
    """Bogotá's time unless it has an offset. A day alone is its last instant."""
    from rules.calendar import BOGOTA

    try:
        at = datetime.fromisoformat(typed.strip())
        if not 2000 <= at.year <= 2099:
            raise ValueError(typed)
    except ValueError:
        example = _('write a time of this century, as in 2019-02-26 or "2019-02-26 09:30"')
        raise typer.BadParameter(example, param_hint="--at") from None
    if len(typed.strip()) <= len("2019-02-26"):
        at += timedelta(days=1, microseconds=-1)
    return at if at.tzinfo else at.replace(tzinfo=BOGOTA)


def progress_lines() -> "Progress":
    """A line on standard error every few seconds."""
    last = time.monotonic()

    def show(position: int, total: int) -> None:
        nonlocal last
        if time.monotonic() - last > (2 if sys.stderr.isatty() else 15):
            last = time.monotonic()
            say(
                "  " + _("{done} of {total} events replayed", done=figure(position), total=figure(total)),
                "dim",
                stderr=True,
            )

    return show
