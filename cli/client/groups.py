"""Declaring a client command: in one line if it is plain, or else as a function that takes the `Api` first.

The options that all of them share are added here.
"""

import inspect
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from cli.client.connection import Api, Json
from cli.output import JsonFlag
from messages import name_of
from messages.catalog import names

_Action = Callable[..., None]
WithDocument = Callable[[Api, Json, Path], None]
_Season = Annotated[
    str, typer.Option("--season", "-s", envvar="SUBASTA_SEASON", metavar="ID", help="The season.")
]
_DryRun = Annotated[bool, typer.Option("--dry-run", help="Validate, and record nothing.")]
_Key = Annotated[
    str | None, typer.Option(metavar="TEXT", help="The idempotency key of an attempt that got no answer.")
]
_SHARED: dict[str, tuple[Any, Any]] = {
    "season": (_Season, inspect.Parameter.empty),
    "dry_run": (_DryRun, False),
    "key": (_Key, None),
    "as_json": (JsonFlag, False),
}


def plain_group(name: str, description: str) -> typer.Typer:
    app = typer.Typer(name=name, help=description, rich_markup_mode=None)

    @app.callback(invoke_without_command=True)
    def show_help(context: typer.Context) -> None:
        if context.invoked_subcommand is None:
            typer.echo(context.get_help())

    return app


def _typer_function(action: _Action, own: Iterable[inspect.Parameter], shared: Sequence[str]) -> _Action:
    """What Typer reads its parameters from: the action's own, and then the shared ones."""

    def command(**given: Any) -> None:
        action(Api(**{each: given.pop(each) for each in shared}), **given)

    added = (
        inspect.Parameter(
            each, inspect.Parameter.KEYWORD_ONLY, annotation=_SHARED[each][0], default=_SHARED[each][1]
        )
        for each in shared
    )
    parameters = [*own, *added]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    return command


class _PlainCommand(TyperCommand):
    """Its parameters and help are worked out on first use, so that no other command waits for the model."""

    event_type: str
    arguments: Sequence[str]
    renamed: Mapping[str, str]
    with_document: WithDocument | None

    def __init__(self, *given: Any, **options: Any) -> None:
        super().__init__(*given, **options)
        del self.params, self.help

    @cached_property
    def _built(self) -> Any:
        from cli.client.plain import PlainAction

        action = PlainAction(self.event_type, self.arguments, self.renamed, type(self).with_document)
        app = typer.Typer(add_completion=False, rich_markup_mode=None)
        app.command()(_typer_function(action, action.parameters(), list(_SHARED)))
        return typer.main.get_command(app)

    @cached_property
    def params(self) -> Any:  # type: ignore[override]
        return self._built.params

    @cached_property
    def help(self) -> str | None:  # type: ignore[override]
        if self.event_type in names()["action_help"]:
            return ". ".join(name_of(self.event_type, kind) for kind in ("action", "action_help"))
        from events.catalog import plain_commands

        return inspect.getdoc(plain_commands()[self.event_type])

    def invoke(self, ctx: Any) -> Any:
        return self._built.invoke(ctx)


class Group:
    def __init__(self, name: str, description: str) -> None:
        self.app = plain_group(name, description)

    def plain(
        self,
        name: str,
        event_type: str,
        *,
        arguments: Sequence[str] = (),
        renamed: Mapping[str, str] | None = None,
        with_document: WithDocument | None = None,
    ) -> None:
        """A command whose request is its event's own data. Each field not in `arguments` is an option.

        `renamed` gives a field another flag ("--on", "--uphold/--dismiss") or an argument another name.
        `with_document` adds `--document`, and sends the request when that is given.
        """
        declared = {
            "event_type": event_type,
            "arguments": arguments,
            "renamed": renamed or {},
            "with_document": with_document,
        }
        self.app.command(name, cls=type("PlainCommand", (_PlainCommand,), declared))(lambda: None)

    def reads(self, name: str, *, season: bool = True) -> Callable[[_Action], _Action]:
        return self._command(name, ["season"] * season + ["as_json"])

    def submits(self, name: str, *, season: bool = True) -> Callable[[_Action], _Action]:
        return self._command(name, ["season"] * season + ["dry_run", "key", "as_json"])

    def _command(self, name: str, shared: list[str]) -> Callable[[_Action], _Action]:
        def register(action: _Action) -> _Action:
            _api, *own = inspect.signature(action).parameters.values()
            self.app.command(name, help=inspect.getdoc(action))(_typer_function(action, own, shared))
            return action

        return register
