"""A form's fields, derived from the model that it fills, so that the console asks what the API takes."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal

from pydantic import BaseModel

Kind = Literal[
    "line", "text", "figure", "whole", "day", "moment", "month", "choice", "yes_no", "file", "list", "rows"
]
_Schema = Mapping[str, Any]
_LONGEST_LINE = 200


@dataclass(frozen=True)
class Field:
    """`name` is the value's dotted path. A list has one `inner` field, and rows have one for each column."""

    name: str
    kind: Kind
    required: bool = True
    choices: tuple[str, ...] = ()
    inner: tuple["Field", ...] = ()
    most_rows: int = 0

    @property
    def label(self) -> str:
        """Its code among the console's words: the path's last part, unless that means two things."""
        if (self.name, self.kind) == ("to", "moment"):
            return "clock"
        return self.name if self.name.startswith("link.") else self.name.rpartition(".")[2]


@cache
def _schema(model: type[BaseModel]) -> _Schema:
    return model.model_json_schema()


def _resolved(schema: _Schema, definitions: _Schema) -> _Schema:
    schema = next((each for each in schema.get("anyOf", ()) if each.get("type") != "null"), schema)
    return definitions[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema


def _kind(schema: _Schema) -> Kind:
    by_type: dict[str, Kind] = {"boolean": "yes_no", "integer": "whole", "date": "day", "date-time": "moment"}
    by_example: dict[str, Kind] = {"114.88": "figure", "2022-01": "month"}
    if "enum" in schema:
        return "choice"
    if kind := by_type.get(schema.get("format", schema["type"])):
        return kind
    if kind := by_example.get(schema.get("examples", [""])[0]):
        return kind
    return "text" if schema.get("maxLength", 0) > _LONGEST_LINE else "line"


def _fields(name: str, schema: _Schema, required: bool, definitions: _Schema) -> Iterator[Field]:
    schema = _resolved(schema, definitions)
    if schema["type"] == "object":
        for key, inner in schema["properties"].items():
            needed = required and key in schema.get("required", ())
            yield from _fields(f"{name}.{key}".lstrip("."), inner, needed, definitions)
    elif schema["type"] == "array":
        columns = tuple(_fields("", schema["items"], True, definitions))
        kind: Kind = "rows" if columns[0].name else "list"
        yield Field(name, kind, required, inner=columns, most_rows=schema.get("maxItems", 0))
    else:
        yield Field(name, _kind(schema), required, tuple(schema.get("enum", ())))


def fields_of(model: type[BaseModel], needed: Sequence[str] = ()) -> list[Field]:
    """`needed` names parts that the model lets some leave out, and that whoever is shown them must fill."""
    schema = dict(_schema(model))
    schema["required"] = [*schema.get("required", ()), *needed]
    return list(_fields("", schema, True, schema.get("$defs", {})))


def restricted(
    fields: Sequence[Field], without: Collection[str], choices: Mapping[str, Sequence[str]], prefix: str = ""
) -> list[Field]:
    """Fit the fields to one season and role. A column is named as `offers.block`."""
    kept = []
    for field in fields:
        path = prefix + field.name
        if any(f"{path}.".startswith(f"{name}.") for name in without):
            continue
        if field.kind == "rows":
            field = replace(field, inner=tuple(restricted(field.inner, without, choices, f"{path}.")))
        kept.append(replace(field, kind="choice", choices=tuple(choices[path])) if path in choices else field)
    return kept
