"""Help, usage errors and failures before any server, in Spanish."""

import re
import shlex

import pytest
import typer

from cli.main import app, exit_status
from messages.extraction import source_messages
from tests.spanish import assert_spanish


def walk(command, path=()):
    yield path, command
    for name, each in getattr(command, "commands", {}).items():
        yield from walk(each, (*path, name))


@pytest.fixture
def spanish(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SUBASTA_LANG", "es")
    for name in ("SUBASTA_SEASON", "SUBASTA_URL"):
        monkeypatch.delenv(name, raising=False)

    def run(line, status=0):
        assert exit_status(shlex.split(line)) == status
        return "".join(capsys.readouterr())

    return run


def test_every_command_has_its_help_in_spanish(spanish):
    commands = dict(walk(typer.main.get_command(app)))
    assert len(commands) > 75
    for path, command in commands.items():
        shown = spanish(shlex.join([*path, "--help"]))
        flat = " ".join(shown.split())
        assert command.help, path
        for english in filter(None, [command.help, *(each.help for each in command.params)]):
            assert len(english) < 15 or " ".join(english.split()) not in flat, path
        # Commands and choices are typed in English.
        typed = re.sub(r"^  [a-z-]+  |[<{\[][\w-]+(\|[\w-]+)+[>}\]]", " ", shown, flags=re.MULTILINE)
        # Typer puts a required argument in braces.
        typed = re.sub(r"{([A-ZÍÓ]+)}", r"\1", typed)
        assert_spanish(" ".join(typed.split()), [" ".join(["subasta", *path])])


def test_help_is_extracted_from_docstrings_options_and_groups():
    found = {each.id for each in source_messages() if each.context == "help"}
    assert {"Every token ever issued.", "The most to list.", "Issue, list and revoke tokens."} <= found


def test_typers_own_words_are_translated(spanish):
    shown = " ".join(spanish("guarantee waive --help").split())
    assert shown.startswith("Uso: subasta guarantee waive [OPCIONES]")
    assert "--reason TEXTO El motivo. Queda registrado con el evento. [obligatorio]" in shown


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("claer", "No existe el comando 'claer'. ¿Quiso decir 'clear'?"),
        ("status --chek", "No existe la opción --chek (opciones parecidas: --check"),
        ("status a b", "Sobran argumentos (b)"),
        ("status --data", "La opción '--data' necesita un valor."),
        ("status --check=1", "La opción '--check' no admite un valor."),
        ("clear", "Falta el argumento 'LIBRO'."),
        ("season show", "Falta la opción '--season' / '-s', o la variable SUBASTA_SEASON."),
        ("token issue --name A", "Falta la opción '--role'. Elija entre: administrator, reviewer"),
        ("token issue --name A --role king", "Valor no válido para '--role': debe ser"),
        ("serve --port x", "Valor no válido para '--port': debe ser un número entero"),
        ("serve --port 70000", "65.535"),
        ("season amend -s x --reason x --bids-close soon", "escriba un día y una hora"),
        ("bid submit P1 absent.csv -s x", "absent.csv: no se puede leer: no existe el archivo o la carpeta"),
        ("status --data absent", "No hay una instalación en"),
        ("restore absent.zip", "No se puede leer absent.zip: no existe el archivo o la carpeta."),
    ],
)
def test_a_mistake_is_explained_in_spanish(spanish, line, message):
    assert message in spanish(line, status=2)


def test_a_bad_setting_is_explained_in_spanish(spanish, monkeypatch):
    monkeypatch.setenv("SUBASTA_DATABASE_URL", "mysql://x")
    assert spanish("migrate", status=2) == "Error: SUBASTA_DATABASE_URL: debe empezar por postgresql://\n"
