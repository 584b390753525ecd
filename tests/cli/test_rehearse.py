"""`demo`, `rehearse` and `console`, as processes that start their own servers."""

import json
import os
import re
import shlex
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import httpx

from tests.seasons import season_folder
from tests.spanish import assert_spanish
from tests.worker.embedded.test_servers import processes_in

SUBASTA = str(Path(sys.executable).with_name("subasta"))


def _start(folder, *arguments):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([SUBASTA, *arguments], cwd=folder, text=True, process_group=0, **pipes)


def _run(folder, *arguments):
    process = _start(folder, *arguments)
    out, err = process.communicate(timeout=240)
    assert process.returncode == 0, err
    return out


def _interrupt(process):
    os.killpg(process.pid, signal.SIGINT)
    _, err = process.communicate(timeout=60)
    assert "Traceback" not in err
    return process.returncode


def test_the_demo_survives_ctrl_c_and_what_it_suggests_works(tmp_path):
    data = tmp_path / "subasta-data"
    first = _start(tmp_path, "demo")
    assert "prequalification" in first.stderr.readline()
    assert processes_in(data)
    assert _interrupt(first) == 130
    assert processes_in(data) == []

    out = _run(tmp_path, "demo")
    assert processes_in(data) == []
    for shown in ("are invented", "Timeline", "93.03", "77.491", "A-016", "2021-01", "PASSED"):
        assert shown in out
    head = re.search(r"^Head: (\w+)", out, re.MULTILINE)[1]

    report = json.loads(_run(tmp_path, "rehearse", "ministry-2018", "--bundle", "again.zip", "--json"))
    assert (report["season"], report["status"], report["head"]) == ("ministry-2018", "supplying", head)
    assert report["award"]["purchases"]["C4"] == "115000000"
    assert json.loads(_run(tmp_path, "audit", "verify", "again.zip", "--json"))["events"] == report["events"]

    console, explain, write_report, _ = (shlex.split(each) for each in re.findall(r"subasta (.+)", out)[-4:])
    assert "no admissible sale offer had energy left" in _run(tmp_path, *explain)
    _run(tmp_path, *write_report)
    assert "<svg" in (tmp_path / "report.html").read_text("utf-8")
    serving = _start(tmp_path, *console)
    try:
        link = re.search(r"http://\S+", serving.stdout.readline())[0]
        with httpx.Client(follow_redirects=True, timeout=30) as browser:
            assert 'value="buyer:C4"' in browser.get(link).text
    finally:
        assert _interrupt(serving) == 0
    assert processes_in(data) == []


def test_a_rehearsal_in_spanish_reports_in_spanish_and_logs_the_same(tmp_path, monkeypatch):
    deviations = "nombre,novedad,documento\nP4,falta_documento,s_curve\nC4,oferta_tardia,\n"
    rules = "[rules.competition]\nmin_sellers = 2\nmin_buyers = 2\nmax_seller_share = 1\nmax_hhi = 10000"
    season_folder(tmp_path / "season", toml=rules, novedades=deviations)
    line = ("rehearse", "season", "--months", "1")
    monkeypatch.setenv("SUBASTA_LANG", "es")
    out, progress = _start(tmp_path, *line).communicate(timeout=240)
    assert_spanish(out + progress, allowed=["ministry-2018"])
    assert "07/01/2019  precalificación" in progress
    for shown in (
        "El ejemplo resuelto del Ministerio",
        "26/02/2019 10:00",
        "Curva S y cronograma: falta",
        "Solicitudes rechazadas",
        "Contratos, del 01/01/2020 al ",
        "feb 2020",
        "Estado de la convocatoria ministry-2018: Contratos vigentes.",
    ):
        assert shown in out
    in_spanish = _run(tmp_path, *line, "--bundle", "a.zip", "--json")
    monkeypatch.setenv("SUBASTA_LANG", "en")
    assert _run(tmp_path, *line, "--json") == in_spanish
    with zipfile.ZipFile(tmp_path / "a.zip") as bundle:
        assert b"The bid window closed at 2019-02-26 10:00:00" in bundle.read("events.jsonl")
