import json

import pytest

from cli.main import exit_status
from events.crypto.custody import hold_ceremony
from rehearsal.moves import CUSTODIANS
from sheets.faults import BadInput
from sheets.season.file import read_season_file
from tests.seasons import rehearse, script, season_folder


def _faults(tmp_path, capsys, **changes):
    folder, data = season_folder(tmp_path / "season", **changes), tmp_path / "data"
    assert exit_status(["rehearse", str(folder), "--data", str(data), "--json"]) == 2
    assert not data.exists()
    return [
        (fault["file"].rpartition("/")[2], fault["row"], fault["column"], fault["cause"])
        for fault in json.loads(capsys.readouterr().out)["faults"]
    ]


def test_the_faults_of_every_sheet_come_at_once_before_any_server_starts(tmp_path, capsys):
    changes = {"P2,V2,400,115": "P2,V2,400,-115", "P3,vendedor": "P3,banquero", "2019-03,116.91": "2019-03,x"}
    found = _faults(tmp_path, capsys, replace=changes)
    assert {fault[:3] for fault in found} == {
        ("ofertasVenta.csv", 3, "precio_COP_kWh"),
        ("postulantes.csv", 4, "rol"),
        ("indices.csv", 3, "IPP"),
    }


@pytest.mark.parametrize(
    ("changes", "place", "cause"),
    [
        ({"bids_close = 2019-02-26": "bids_close = 2019-02-20"}, ("season.toml", 17), "before bids_open"),
        ({"months = 12": "mnths = 12"}, ("season.toml", 23), "not a known key"),
        ({'"clpe-2018"': '"clpe-2018'}, ("season.toml", 6), "line 6"),
        ({"C4,C4,280": "C9,C4,280"}, ("ofertasCompra.csv", 5), "not a buyer in postulantes"),
    ],
)
def test_a_fault_names_its_file_row_and_cause(tmp_path, capsys, changes, place, cause):
    (fault,) = _faults(tmp_path, capsys, replace=changes)
    assert fault[:2] == place
    assert cause in fault[3]


@pytest.mark.parametrize(
    "arguments",
    [["rehearse", "no-such-season"], ["rehearse", "ministry-2018", "--bundle", "absent/a.zip"], ["console"]],
)
def test_a_wrong_argument_starts_nothing(tmp_path, monkeypatch, capsys, arguments):
    monkeypatch.chdir(tmp_path)
    assert exit_status(arguments) == 2
    assert capsys.readouterr().err.startswith("Error: ")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "line", ["token issue --role auditor --name A", "token list", "backup a.zip", "recover"]
)
def test_with_a_server_named_no_command_falls_back_on_the_default_folder(tmp_path, monkeypatch, capsys, line):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SUBASTA_URL", "http://127.0.0.1:1")
    assert exit_status(line.split()) == 2
    assert "SUBASTA_URL is set" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


def _titled(folder, title):
    path = season_folder(folder) / "season.toml"
    path.write_bytes(path.read_bytes().replace(b"The ministry's worked example of 2018", title))
    return read_season_file(folder).contents.title


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_season_file_keeps_its_accents(tmp_path, encoding):
    assert _titled(tmp_path / "season", "Energía del año".encode(encoding)) == "Energía del año"


def test_a_season_file_in_two_encodings_is_refused_and_not_garbled(tmp_path):
    with pytest.raises(BadInput, match="encoding is mixed"):
        _titled(tmp_path / "season", "Energía".encode() + " del año".encode("cp1252"))


def test_a_rehearsal_lists_its_projects_new_sources_with_no_energy(tmp_path):
    changes = {"P1,G1,Viento": "P1,G1,Geotermia", "P3,G3,Viento": "P3,G3,Geotermia"}
    custody, _ = hold_ceremony(CUSTODIANS)
    generation = script(tmp_path / "season", replace=changes).definition(custody).scoring_reference.generation
    assert [entry.source for entry in generation if not entry.energy_gwh] == ["Geotermia"]


async def test_a_rehearsal_refuses_offers_that_changed_after_it_began(installation, worker, tmp_path):
    log = await rehearse(installation, script(tmp_path / "first"), until="2019-01-09T00:00")
    before = log.position
    with pytest.raises(BadInput, match="changed after it began"):
        await rehearse(installation, script(tmp_path / "second", replace={"V1,420,100": "V1,420,99"}))
    assert (await installation.ledger.read(log.id)).position == before
