"""`python -m messages.extraction`: bring the Spanish catalog up to the source, keeping its translations."""

import ast
import re
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import IO, Any

from babel.messages.catalog import Catalog
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import read_po, write_po

from messages.catalog import SPANISH_FILE

ROOT = Path(__file__).parents[1]
KEYWORDS: dict[str, Any] = {
    "_": None,
    "Message": None,
    "translatable": None,
    "ngettext": (1, 2),
    "pgettext": ((1, "c"), 2),
}
_LEFT_OUT = ("benchmarks", "tests")
_COMMAND_DECORATOR = re.compile(r"\.(command|callback|reads|submits)\(")
_COMMAND_PARAMETER = re.compile(r"typer\.(Option|Argument)|\w(Option|Argument|Flag)$")
_GROUP_MAKERS = ("Group", "plain_group")


def _extract_names(
    file: IO[bytes], *arguments: object, **options: object
) -> Iterator[tuple[int, str, tuple[str, str], list[str]]]:
    """A Babel extraction method. A name's kind is its context, so "Rejected" can agree with each noun."""
    for kind, table in tomllib.load(file).items():
        for code, english in table.items():
            yield 1, "pgettext", (kind, english), [code]


def _is_command(function: ast.FunctionDef) -> bool:
    """Many are registered in another file, so a command is also known by its parameters."""
    annotations = (ast.unparse(each.annotation) for each in function.args.args if each.annotation)
    return any(_COMMAND_DECORATOR.search(ast.unparse(each)) for each in function.decorator_list) or (
        not function.name.startswith("_") and any(map(_COMMAND_PARAMETER.search, annotations))
    )


def _text_of(node: ast.expr, module: ast.Module) -> str | None:
    """A literal, or an f-string over the module's literal constants."""
    if not isinstance(node, ast.Constant | ast.JoinedStr):
        return None
    constants = {}
    for statement in module.body:
        if isinstance(statement, ast.Assign):
            with suppress(ValueError):
                constants[ast.unparse(statement.targets[0])] = ast.literal_eval(statement.value)
    with suppress(NameError):
        text: str | None = eval(ast.unparse(node), {"__builtins__": {}, **constants})
        return text
    return None


def _extract_help(
    file: IO[bytes], *arguments: object, **options: object
) -> Iterator[tuple[int, str, tuple[str, str], list[str]]]:
    """A Babel extraction method for what `--help` shows: `help=`, and commands' and groups' descriptions."""
    module = ast.parse(file.read())
    for node in ast.walk(module):
        match node:
            case ast.keyword(arg="help", value=value):
                text = _text_of(value, module)
            case ast.Call(func=ast.Name(id=name), args=[_, value]) if name in _GROUP_MAKERS:
                text = _text_of(value, module)
            case ast.FunctionDef() if _is_command(node):
                text = ast.get_docstring(node)
            case _:
                continue
        if text:
            yield node.lineno, "pgettext", ("help", text), []


def packages() -> list[Path]:
    found = (each.parent for each in ROOT.glob("*/__init__.py"))
    return sorted(each for each in found if each.name not in _LEFT_OUT)


def source_messages() -> Catalog:
    methods: list[Any] = [("**.py", "python"), ("**.html", "jinja2"), ("names/*.toml", _extract_names)]
    template = Catalog()
    # Babel gives a file to one method only, so help takes a pass of its own.
    passes = [*((package, methods) for package in packages()), (ROOT / "cli", [("**.py", _extract_help)])]
    for package, chosen in passes:
        found = extract_from_dir(package, chosen, {"**.html": {"silent": "false"}}, KEYWORDS)
        for filename, _line, message, comments, context in found:
            place = [(f"{package.name}/{filename}", 0)]
            template.add(message, locations=place, auto_comments=comments, context=context)
    return template


def spanish_catalog() -> Catalog:
    with SPANISH_FILE.open("rb") as file:
        return read_po(file)


def as_po(catalog: Catalog) -> bytes:
    """Sorted and without line numbers, so that an edit to the code seldom changes it."""
    file = BytesIO()
    write_po(file, catalog, width=110, sort_by_file=True, ignore_obsolete=True, include_lineno=False)
    return file.getvalue().rstrip() + b"\n"


def updated_catalog() -> Catalog:
    catalog = spanish_catalog()
    catalog.update(source_messages(), no_fuzzy_matching=True, update_creation_date=False)
    return catalog


if __name__ == "__main__":
    _catalog = updated_catalog()
    SPANISH_FILE.write_bytes(as_po(_catalog))
    _lacking = [each for each in _catalog if each.id and not (each.string and all(each.string))]
    print(
        f"{len(_catalog)} messages, {len(_lacking)} without their Spanish: {SPANISH_FILE.relative_to(ROOT)}"
    )
