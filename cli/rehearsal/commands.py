"""`subasta rehearse` and `subasta demo`."""

import os
import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.calculators.account import IgnoreOption, MapOption, print_account
from cli.output import CHECK_FAILED, JsonFlag, print_json, say
from cli.running import DataOption, run_command
from messages import _, translate

if TYPE_CHECKING:
    from cli.rehearsal.running import RehearsalResult
    from rehearsal.script import Script
    from worker.settings import Settings

_DEMO = "ministry-2018"


def _check_bundle(path: Path) -> None:
    """Before the work, which may take minutes."""
    # os.path answers False where pathlib would raise, as for a name that is too long.
    if path.suffix.lower() != ".zip" or os.path.isdir(path):  # noqa: PTH112
        raise typer.BadParameter(_("give the name of a file that ends in .zip"), param_hint="--bundle")
    if not os.path.isdir(path.parent) or not os.access(path.parent, os.W_OK):  # noqa: PTH112
        raise typer.BadParameter(
            _("there is no folder {folder} to write in", folder=path.parent), param_hint="--bundle"
        )


def _print_heading(script: "Script") -> None:
    stated = script.file.contents
    # Only a shipped example's title and note are in the catalog; a user's own are shown as typed.
    say(
        _("Rehearsal of {season}: {title}", season=stated.id, title=translate(stated.title, "example")),
        "bold",
    )
    if stated.note:
        say(translate(stated.note, "example"))
    say("")


def _report(result: "RehearsalResult") -> None:
    from cli.rehearsal.report import print_season

    say("")
    print_season(result.log, result.season, result.spans)


def rehearse(
    season: Annotated[
        str,
        typer.Argument(
            metavar="SEASON", help="A folder with season.toml, or an example: ministry-2018, full-season."
        ),
    ],
    data: DataOption = None,
    months: Annotated[
        int | None,
        typer.Option(min=0, max=360, help="Stop after this many months of G. Default: as the file says."),
    ] = None,
    bundle: Annotated[
        Path | None, typer.Option(metavar="FILE.zip", help="Write the audit bundle, with every event whole.")
    ] = None,
    maps: MapOption = None,
    ignores: IgnoreOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Play a season on the real workflows, with a clock that jumps. Run again, it goes on."""
    from cli.rehearsal.running import run_rehearsal
    from rehearsal.script import read_script, season_folder
    from sheets.reader.choices import Choices

    if bundle:
        _check_bundle(bundle)
    script = read_script(season_folder(season), Choices(maps or (), ignores or ()))
    print_account(script.account)
    if not as_json:
        _print_heading(script)
    until = script.file.contents.rehearsal.months if months is None else months
    result = run_command(data, lambda settings: run_rehearsal(settings, script, until, bundle))
    if as_json:
        print_json(result.as_json() | script.account.as_json())
        return
    _report(result)
    if bundle:
        say(_("Bundle: {file}", file=bundle))


def _shell_path(path: Path) -> str:
    """As the user can type it from here."""
    return shlex.quote(str(path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path))


def _print_next_steps(data: Path | None, bundle: Path) -> None:
    from shutil import which

    program = Path(sys.argv[0]).absolute()
    command = (
        "subasta" if which("subasta") == str(program) or program.name != "subasta" else _shell_path(program)
    )
    where, file = f" --data {_shell_path(data)}" if data else "", _shell_path(bundle)
    say("\n" + _("To look further"), "bold")
    for purpose, arguments in (
        (_("Open the console on this season, in any role"), f"console{where}"),
        (_("Ask why an offer got what it got"), f"audit explain {file} --offer C4"),
        (_("Write the audit report"), f"audit report {file} --out report.html"),
        (_("Rehearse a season of the size of October 2019"), f"rehearse full-season --months 12{where}"),
    ):
        say(f"  {purpose}:\n    {command} {arguments}")


def demo(data: DataOption = None) -> None:
    """Run the ministry's worked example from the first application to a year of tariffs, and replay it."""
    from audit.replay.verdict import replay_bundle
    from cli.audit.printing import print_replay
    from cli.rehearsal.running import run_rehearsal
    from rehearsal.script import EXAMPLES, read_script

    script = read_script(EXAMPLES / _DEMO)
    _print_heading(script)

    async def work(settings: "Settings") -> tuple["RehearsalResult", Path]:
        bundle = settings.data_dir / f"{_DEMO}.zip"
        return await run_rehearsal(settings, script, script.file.contents.rehearsal.months, bundle), bundle

    result, bundle = run_command(data, work)
    _report(result)
    say("")
    replayed = replay_bundle(bundle)
    print_replay(replayed)
    if not replayed.ok:
        raise typer.Exit(CHECK_FAILED)
    _print_next_steps(data, bundle)
