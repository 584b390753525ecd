"""The `subasta` command. Commands import what is heavy inside their bodies, so that it starts quickly."""

import io
import os
import sys
from typing import Annotated

import typer

from cli.audit import commands as audit
from cli.calculators.clear import clear
from cli.calculators.score import score
from cli.calculators.tariff import tariff
from cli.calculators.template import template
from cli.client.commands import GROUPS
from cli.help import with_translated_help
from cli.operations import keys, serving, tokens
from cli.operations.backups import backup, restore
from cli.operations.console import console
from cli.operations.notices import notices
from cli.operations.status import recover, status
from cli.output import BAD_INPUT, INTERRUPTED, report_failure, say
from cli.rehearsal.commands import demo, rehearse
from cli.usage import usage_error
from messages import _, reading_in
from messages.language import language_named
from sheets.faults import BadInput
from worker.gc_tuning import tune_gc

# Typer's own tracebacks can show locals, which may hold sealed prices or keys.
app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

app.command()(demo)
app.command()(console)
app.command()(rehearse)
app.command()(score)
app.command()(clear)
app.command()(tariff)
app.command()(template)
app.command()(status)
app.command()(recover)
app.command()(backup)
app.command()(restore)
app.command()(notices)
app.command()(serving.serve)
app.command()(serving.worker)
app.command()(serving.migrate)
app.add_typer(audit.app)
app.add_typer(tokens.app)
app.add_typer(keys.app)
for _group in GROUPS:
    app.add_typer(_group.app)


@app.callback(invoke_without_command=True)
def main(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version and exit.")] = False,
) -> None:
    """Colombia's long-term renewable energy auctions, from prequalification to the monthly tariff.

    Exit status: 0 done, 1 a check failed, 2 bad input or usage.
    """
    if version:
        from importlib import metadata

        say(f"subasta {metadata.version('subasta')}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        typer.echo(context.get_help())


def exit_status(arguments: list[str]) -> int:
    """Run a command in the language that SUBASTA_LANG names."""
    as_json, language = "--json" in arguments, language_named(os.environ.get("SUBASTA_LANG") or "en")
    if not language:
        report_failure("SUBASTA_LANG must be en or es. / SUBASTA_LANG debe ser en o es.", as_json=as_json)
        return BAD_INPUT
    with reading_in(language):
        return _run_command(arguments, as_json)


def _run_command(arguments: list[str], as_json: bool) -> int:
    """Bad input or usage becomes a message."""
    try:
        command = with_translated_help(typer.main.get_command(app))
        code = command(arguments, prog_name="subasta", standalone_mode=False)
    except BadInput as error:
        report_failure(error, as_json=as_json)
        return BAD_INPUT
    except typer.TyperException as error:
        report_failure(usage_error(error), as_json=as_json)
        if context := getattr(error, "ctx", None):
            say(_("See '{command} --help'.", command=context.command_path), stderr=True)
        return error.exit_code
    except (KeyboardInterrupt, typer.Abort):
        return INTERRUPTED
    return code if isinstance(code, int) else 0


def run() -> None:
    tune_gc()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name that the locale cannot show is no crash
    sys.exit(exit_status(sys.argv[1:]))
