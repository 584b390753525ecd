"""A plain command's arguments, options and help, from its event's class and the names of its fields.

It loads the model, so it is imported only once such a command is run or described.
"""

import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import typer
from pydantic import AwareDatetime, BaseModel
from pydantic.fields import FieldInfo

from cli.client.connection import Api, Json
from cli.client.groups import WithDocument
from cli.client.inputs import parse_day, parse_figure, parse_time
from cli.client.showing import record
from cli.output import fail
from events.catalog import plain_commands
from messages import _, name_of
from messages.catalog import names

_Path = tuple[str, ...]
_PARSED: dict[object, tuple[Callable[[str], str], str]] = {
    Decimal: (parse_figure, "N"),
    date: (parse_day, "DAY"),
    datetime: (parse_time, "TIME"),
    AwareDatetime: (parse_time, "TIME"),
}


def _bare(annotation: Any) -> Any:
    """Without its constraints, which the server checks, and without `| None`."""
    if get_origin(annotation) is Annotated:
        return _bare(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        (only,) = (each for each in get_args(annotation) if each is not NoneType)
        return _bare(only)
    return annotation


@dataclass(frozen=True)
class _Field:
    """`optional_group` is the nested model that holds it, if that may be left out as a whole."""

    path: _Path
    info: FieldInfo
    optional_group: _Path

    @property
    def name(self) -> str:
        return self.path[-1]

    def looked_up(self, table: Mapping[str, str], prefix: str = "") -> str | None:
        return table.get(prefix + ".".join(self.path)) or table.get(self.name)


def _fields(model: type[BaseModel], path: _Path = (), optional_group: _Path = ()) -> Iterator[_Field]:
    """A nested model's fields stand beside the others."""
    for name, info in model.model_fields.items():
        kind, inner = _bare(info.annotation), (*path, name)
        if inspect.isclass(kind) and issubclass(kind, BaseModel):
            yield from _fields(kind, inner, optional_group if info.is_required() else inner)
        else:
            yield _Field(inner, info, optional_group)


class PlainAction:
    def __init__(
        self,
        event_type: str,
        arguments: Sequence[str],
        renamed: Mapping[str, str],
        with_document: WithDocument | None,
    ) -> None:
        self._with_document = with_document
        self._command = plain_commands()[event_type]
        self._arguments, self._renamed = arguments, renamed
        fields = list(_fields(self._command))
        known = {name for each in fields for name in (each.name, ".".join(each.path))}
        if unknown := {*arguments, *renamed} - known:
            raise TypeError(f"{event_type} has no field {min(unknown)}")
        # Arguments come first, in the order given.
        fields.sort(key=lambda each: (*arguments, each.name).index(each.name))
        self._fields = {self._parameter_name(each): each for each in fields}
        if len(self._fields) < len(fields):
            raise TypeError(f"two fields of {event_type} share a flag: rename one by its dotted path")

    def parameters(self) -> list[inspect.Parameter]:
        own = [self._parameter(name, field) for name, field in self._fields.items()]
        if not self._with_document:
            return own
        option = typer.Option(metavar="FILE", help=name_of(f"{self._command.TYPE}.document", "field_help"))
        annotation = Annotated[Path | None, option]
        return [
            *own,
            inspect.Parameter(
                "document", inspect.Parameter.KEYWORD_ONLY, annotation=annotation, default=None
            ),
        ]

    def __call__(self, api: Api, /, document: Path | None = None, **typed: Any) -> None:
        given = {name: value for name, value in typed.items() if self._is_given(name, value)}
        self._require_whole_groups(api, given)
        body: Json = {}
        for name, value in given.items():
            *parents, last = self._fields[name].path
            place = body
            for parent in parents:
                place = place.setdefault(parent, {})
            place[last] = value
        if document and self._with_document:
            self._with_document(api, body, document)
        else:
            record(api, str(self._command.PATH), **body)

    def _is_given(self, name: str, value: object) -> bool:
        return value is not None and (value not in ([], ()) or self._fields[name].info.is_required())

    def _require_whole_groups(self, api: Api, given: Json) -> None:
        for group in {self._fields[name].optional_group for name in given} - {()}:
            needed = {
                name: self._flag(field)
                for name, field in self._fields.items()
                if field.optional_group == group and field.info.is_required()
            }
            if needed.keys() - given.keys():
                flags, title = list(needed.values()), name_of(group[-1], "field")
                fail(
                    _("{group}: give all of {flags}, or none.", group=title, flags=flags), as_json=api.as_json
                )

    def _flag(self, field: _Field) -> str:
        return field.looked_up(self._renamed) or "--" + field.name.replace("_", "-")

    def _parameter_name(self, field: _Field) -> str:
        flag = self._flag(field)
        return field.name if "/" in flag else flag.lstrip("-").replace("-", "_")

    def _help(self, field: _Field) -> str:
        own = f"{self._command.TYPE}.{field.name}"
        if code := next((each for each in (own, field.name) if each in names()["field_help"]), None):
            return name_of(code, "field_help")
        return name_of(field.name, "field") + "."

    def _parameter(self, name: str, field: _Field) -> inspect.Parameter:
        kind = _bare(field.info.annotation)
        if many := get_origin(kind) in (tuple, list, frozenset):
            kind = _bare(get_args(kind)[0])
        sentences, flag = [self._help(field)], self._flag(field)
        parser, metavar = _PARSED.get(kind, (None, None))
        if parser is parse_time:
            sentences.append(_("Bogotá time, unless it has an offset."))
        if kind is str:
            metavar = "YYYY-MM" if field.name.endswith("month") else "TEXT"
        elif not (parser or kind in (bool, int) or get_origin(kind) is Literal):
            raise TypeError(f"{field.name} of {self._command.TYPE} cannot be typed: read it from a file")

        # What the user leaves out is not sent, so the server's default applies.
        default: Any = None
        if field.info.is_required() and not field.optional_group:
            default = inspect.Parameter.empty
        elif not (field.optional_group or many or parser):
            default = field.info.get_default(call_default_factory=True)

        if field.name in self._arguments:
            shown = (
                None
                if get_origin(kind) is Literal
                else f"{metavar or name.upper()}..."
                if many
                else name.upper()
            )
            declared = typer.Argument(metavar=shown, parser=parser, help=" ".join(sentences))
        else:
            if kind is bool and default is not False and "/" not in flag:
                flag = f"{flag}/--no-{flag.removeprefix('--')}"
            sentences += [_("May be repeated.")] if many else []
            declared = typer.Option(flag, metavar=metavar, parser=parser, help=" ".join(sentences))
        typed: Any = str if parser else kind
        typed = list[typed] if many else typed
        annotation = Annotated[typed | None if default is None else typed, declared]  # type: ignore[valid-type]
        return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=annotation, default=default)
