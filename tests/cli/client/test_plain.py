"""Commands that are declared in one line, on an invented event that has every kind of field."""

import shlex
import subprocess
import sys
from datetime import date
from typing import ClassVar, Literal

import pytest
import typer

from cli.client import plain
from cli.client.groups import Group
from rules.exact import Exact, Frozen, Name
from rules.guarantees import Instrument


class Invented(Frozen):
    """Do an invented thing."""

    TYPE: ClassVar[str] = "invented.done"
    PATH: ClassVar[str] = "invented"

    contracts: tuple[Name, ...]
    accepted: bool
    offers: tuple[Name, ...] = ()
    price: Exact | None = None
    side: Literal["seller", "buyer"] = "buyer"
    since: date | None = None
    proceed: bool = True
    upheld: bool | None = None
    instrument: Instrument | None = None


@pytest.fixture
def sent(monkeypatch):
    requests = []
    monkeypatch.setattr(plain, "plain_commands", lambda: {Invented.TYPE: Invented})
    monkeypatch.setattr(plain, "record", lambda api, path, **body: requests.append((path, body)))

    def send(line, **renamed):
        group = Group("invented", "Invented.")
        group.plain("do", Invented.TYPE, arguments=("contracts",), renamed=renamed)
        status = group.app(["do", "-s", "x", *shlex.split(line)], standalone_mode=False)
        return status or requests.pop()

    return send


def test_what_is_left_out_is_not_sent_or_has_its_default(sent):
    body = {"contracts": ["A", "B"], "accepted": False, "side": "buyer", "proceed": True}
    assert sent("A B --no-accepted") == ("invented", body)


def test_every_kind_of_field_reaches_the_request(sent):
    instrument = "--kind bank_aval --issuer B --reference R --amount 5 --valid-from 2027-01-01"
    _, body = sent(
        "A --yes --offers V1 --offers V2 --price 1.25 --side seller --on 2027-04-06 --no-proceed --upheld"
        f" {instrument} --valid-until 2028-01-01 --foreign",
        accepted="--yes/--no",
        since="--on",
        **{"instrument.foreign_issuer": "--foreign/--domestic"},
    )
    read = Invented.model_validate(body)
    assert (read.offers, body["price"], read.since) == (("V1", "V2"), "1.25", date(2027, 4, 6))
    assert (read.accepted, read.proceed, read.upheld, read.side) == (True, False, True, "seller")
    assert (read.instrument.foreign_issuer, read.instrument.amount, read.instrument.cost) == (True, 5, 0)


def test_an_optional_nested_model_is_given_whole_or_not_at_all(sent, capsys):
    assert sent("A --accepted --issuer B") == 2
    assert "Instrument: give all of --kind, --issuer, --reference" in capsys.readouterr().err


@pytest.mark.parametrize("typed", ["--price 1.500", "--since 06/04/2027", "--side both"])
def test_a_value_is_checked_by_its_type(sent, typed):
    with pytest.raises(typer.BadParameter):
        sent(f"A --accepted {typed}")


def test_a_declaration_that_names_no_field_fails(sent):
    with pytest.raises(TypeError, match="has no field sinse"):
        sent("A --accepted", sinse="--on")


def test_the_model_is_not_loaded_until_a_plain_command_is_used():
    script = "import sys, cli.main as m; m.exit_status(['--help']); sys.exit('events.catalog' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, check=False).returncode == 0
