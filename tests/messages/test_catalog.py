import ast
import re

import pytest

from messages.catalog import SPANISH_FILE, names
from messages.extraction import as_po, packages, spanish_catalog, updated_catalog


def placeholders(text):
    return set(re.findall(r"{(\w+)}", text))


def forms(value):
    return [value] if isinstance(value, str) else list(value)


@pytest.fixture(scope="module")
def catalog():
    return updated_catalog()


@pytest.fixture(scope="module")
def calls():
    """Each call in the source that takes a message, with its place."""
    return [
        (f"{path.name}:{node.lineno}", node)
        for package in packages()
        for path in package.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name)
    ]


def test_every_message_has_its_spanish(catalog):
    entries = [each for each in catalog if each.id]
    assert len(entries) > 1000
    assert [each.id for each in entries if each.fuzzy or not all(forms(each.string))] == []


def test_the_catalog_holds_no_message_that_the_source_has_dropped(catalog):
    stored = {(each.context, each.id) for each in spanish_catalog()}
    assert stored - {(each.context, each.id) for each in catalog} == set(), "run `make messages`"


def test_a_translation_keeps_its_placeholders(catalog):
    for entry in (each for each in catalog if each.id):
        for english, spanish in zip(forms(entry.id), forms(entry.string), strict=True):
            assert placeholders(spanish) == placeholders(english), english


def test_a_translators_tool_reads_what_was_written(catalog, tmp_path, monkeypatch):
    (tmp_path / SPANISH_FILE.name).write_bytes(as_po(catalog))
    monkeypatch.setattr("messages.extraction.SPANISH_FILE", tmp_path / SPANISH_FILE.name)
    assert len(spanish_catalog()) == len(catalog)
    assert list(spanish_catalog().check()) == []


def test_every_message_is_a_literal_in_the_catalog_with_its_values(catalog, calls):
    known = {english for each in catalog if not each.context for english in forms(each.id)}
    for place, call in calls:
        count = {"_": 1, "Message": 1, "translatable": 1, "ngettext": 2}.get(call.func.id, 0)
        given = {each.arg for each in call.keywords} | ({"count"} if count == 2 else set())
        for argument in call.args[:count]:
            assert isinstance(argument, ast.Constant) and argument.value in known, place
            assert call.func.id == "translatable" or None in given or placeholders(argument.value) <= given, (
                place
            )


def test_every_literal_code_has_its_name_and_values(calls):
    for place, call in calls:
        literal = [each.value if isinstance(each, ast.Constant) else None for each in call.args]
        if call.func.id in ("refuse", "NotFound") and literal:
            literal = [literal[0], "refusal" if call.func.id == "refuse" else "not_found"]
        elif call.func.id not in ("Named", "name_of"):
            continue
        code, kind = (*literal, None)[:2]
        assert kind is None or kind in names(), place
        if code and kind:
            assert placeholders(names()[kind][code]) <= {each.arg for each in call.keywords}, place
