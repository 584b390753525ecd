"""`--help` in the reader's language.

Commands state their help in English, as Typer expects. `messages.extraction` finds it, and it is translated
only when it is shown.
"""

import inspect
import re
from collections.abc import Iterable
from typing import Any

import typer
from typer._click import Command
from typer._click.formatting import HelpFormatter
from typer.core import TyperArgument, TyperGroup, TyperOption

from messages import _, current_language, name_of, translate
from messages.stored import recognised


def translated_metavars(usage: str) -> str:
    """Capitals and `<types>` stand for what the user types. Flags and choices are typed as they are."""
    return re.sub(r"[A-Z]{2,}(?:-MM)?|<[a-z ]+>", lambda found: name_of(found[0], "metavar"), usage)


def _translated_remarks(description: str) -> str:
    """Typer ends an option's help with remarks such as `[default: 2; required]`."""

    def remarks(found: re.Match[str]) -> str:
        return "[" + "; ".join(str(recognised(each, "help_label")) for each in found[1].split("; ")) + "]"

    return re.sub(r"\[([^\[\]]+)\]$", remarks, description)


class _Formatter(HelpFormatter):
    def write_usage(self, prog: str, args: str = "", prefix: str | None = None) -> None:
        super().write_usage(prog, translated_metavars(args), _("Usage:") + " ")

    def write_heading(self, heading: str) -> None:
        super().write_heading(str(recognised(heading, "help_label")))

    def write_dl(self, rows: Iterable[tuple[str, str]], *layout: Any, **options: Any) -> None:
        shown = [(translated_metavars(term), _translated_remarks(text)) for term, text in rows]
        super().write_dl(shown, *layout, **options)


def _subcommands(command: Command) -> Iterable[Command]:
    return command.commands.values() if isinstance(command, TyperGroup) else ()


class _Context(typer.Context):
    formatter_class = _Formatter

    def get_help(self) -> str:
        for command in (self.command, *_subcommands(self.command)):
            command.help = translate(inspect.cleandoc(command.help or ""), "help")
        for parameter in self.command.get_params(self):
            assert isinstance(parameter, TyperArgument | TyperOption)
            parameter.help = translate(parameter.help or "", "help")
            if isinstance(parameter, TyperArgument) and not parameter.metavar:
                parameter.metavar = str(parameter.name).upper()
        if option := self.command.get_help_option(self):
            option.help = _("Show this message and exit.")
        return super().get_help()


def with_translated_help(command: Command) -> Command:
    """The same command, and so all of those under it."""
    if current_language() != "en":
        command.context_class = _Context
        for each in _subcommands(command):
            with_translated_help(each)
    return command
