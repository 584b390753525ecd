"""Declaring a client command. Its first parameter is the `Api`, and the shared options are added here."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from cli.client.connection import Api
from cli.output import JsonFlag

_Action = Callable[..., None]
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


class Group:
    def __init__(self, name: str, description: str) -> None:
        self.app = plain_group(name, description)

    def reads(self, name: str, *, season: bool = True) -> Callable[[_Action], _Action]:
        return self._command(name, ["season"] * season + ["as_json"])

    def submits(self, name: str, *, season: bool = True) -> Callable[[_Action], _Action]:
        return self._command(name, ["season"] * season + ["dry_run", "key", "as_json"])

    def _command(self, name: str, shared: list[str]) -> Callable[[_Action], _Action]:
        def register(action: _Action) -> _Action:
            def command(**given: Any) -> None:
                action(Api(**{each: given.pop(each) for each in shared}), **given)

            _, *own = inspect.signature(action).parameters.values()
            added = (
                inspect.Parameter(
                    each,
                    inspect.Parameter.KEYWORD_ONLY,
                    annotation=_SHARED[each][0],
                    default=_SHARED[each][1],
                )
                for each in shared
            )
            parameters = [*own, *added]
            command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
            command.__annotations__ = {each.name: each.annotation for each in parameters}
            self.app.command(name, help=inspect.getdoc(action))(command)
            return action

        return register
