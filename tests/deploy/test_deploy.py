"""What can be checked of deploy/ without Docker, systemd or Grafana running."""

import json
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import typer
import yaml
from prometheus_client.parser import text_string_to_metric_families

from cli.main import app
from events.steps.creation import AdvanceClock
from rehearsal.moves import ADMINISTRATOR
from tests.seasons import bogota, rehearse
from tests.web.api.site import Site
from tests.worker.conftest import SEASON
from worker.monitoring.status import TASKS
from worker.notices.receivers import read_receivers
from worker.settings import Settings

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"
RULES = yaml.safe_load((DEPLOY / "prometheus/alerts.yml").read_text())["groups"][0]["rules"]
PANELS = json.loads((DEPLOY / "grafana/subasta.json").read_text())["panels"]
QUERIES = [each["expr"] for each in (*RULES, *(target for panel in PANELS for target in panel["targets"]))]
SERVICES = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
UNITS = [path.read_text() for path in (DEPLOY / "systemd").glob("*.service")]


def promtool(*arguments):
    program = shutil.which("promtool") or shutil.which("promtool", path=Path(sys.executable).parent)
    if program is None:
        pytest.skip("needs promtool, which comes with Prometheus")
    done = subprocess.run([program, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_alert_rules_pass_their_unit_tests():
    promtool("check", "config", DEPLOY / "prometheus/prometheus.yml")
    promtool("test", "rules", DEPLOY / "prometheus/alerts_test.yml")


def test_the_dashboards_queries_are_valid(tmp_path):
    rules = [{"record": f"query_{number}", "expr": query} for number, query in enumerate(QUERIES)]
    (tmp_path / "rules.yml").write_text(yaml.safe_dump({"groups": [{"name": "panels", "rules": rules}]}))

    promtool("check", "rules", tmp_path / "rules.yml")


def test_each_alert_has_a_unit_test_and_a_section_in_the_runbook():
    tests = yaml.safe_load((DEPLOY / "prometheus/alerts_test.yml").read_text())["tests"]
    fired = {each["alertname"] for test in tests for each in test["alert_rule_test"] if each["exp_alerts"]}
    sections = re.findall(r"^### (Subasta\w+)$", (ROOT / "docs/runbook.md").read_text("utf-8"), re.M)

    assert {rule["alert"] for rule in RULES} == fired == set(sections)


async def test_every_metric_and_label_in_the_rules_and_the_dashboard_is_served_and_documented(
    installation, temporal, worker, pair
):
    installation.settings.database_disk = ROOT
    public = Site(installation, temporal).public
    await rehearse(installation, pair, until="2019-02-01")
    await worker.aclose()
    # With no worker, this leaves one decision overdue and another just due.
    await installation.command_handler.submit(
        SEASON, ADMINISTRATOR, AdvanceClock(to=bogota("2019-05-15 17:00"))
    )
    families = list(text_string_to_metric_families((await public.get("/metrics")).text))
    samples = [sample for family in families for sample in family.samples]

    used = [found for query in QUERIES for found in re.findall(r"(subasta_\w+)(?:\{(.*?)\})?", query)]
    assert len(used) > 20
    for name, selector in used:
        served = [sample.labels for sample in samples if sample.name == name]
        assert served, name
        for label, values in re.findall(r'(\w+)=~?"(.*?)"', selector):
            known = {"task": TASKS, "mode": ["live", "$mode"], "awaits": ["people", "system"]}
            assert label in served[0]
            assert set(values.split("|")) <= set(known.get(label, [each[label] for each in served]))
    documented = set(re.findall(r"^\| `(subasta_\w+)", (ROOT / "docs/runbook.md").read_text("utf-8"), re.M))
    assert documented == {
        family.name + ("_total" if family.type == "counter" else "")
        for family in families
        if family.name.startswith("subasta_")
    } - {"subasta_append_seconds_created"}


def test_every_command_and_setting_in_the_compose_file_and_the_units_exists():
    own = [service for service in SERVICES.values() if service["image"] == "subasta"]
    lines = [re.search(r"bin/subasta ([^\"\n]*)", unit)[1].replace("%i", "8000").split() for unit in UNITS]
    commands = typer.main.get_command(app).commands

    for name, *arguments in [*(service["command"] for service in own), *lines]:
        options = {option for parameter in commands[name].params for option in parameter.opts}
        assert {each for each in arguments if each.startswith("--")} <= options
    named = re.findall(r"SUBASTA_(\w+)", json.dumps(own) + "".join(UNITS))
    assert {name.lower() for name in named} <= Settings.model_fields.keys()
    assert read_receivers(DEPLOY / "compose/notices/notices.toml").receiver == ()


def test_compose_mounts_what_exists_and_publishes_on_loopback_only():
    mounted = [each for service in SERVICES.values() for each in service.get("volumes", ()) if each[0] == "."]
    ports = [port for service in SERVICES.values() for port in service.get("ports", ())]

    assert mounted and all((DEPLOY / each.split(":")[0]).exists() for each in mounted)
    assert ports and all(port.startswith("127.0.0.1:") for port in ports)
    assert [name for name, service in SERVICES.items() if "OWNER_URL" in json.dumps(service)] == ["migrate"]


def test_the_image_copies_every_package():
    wheel = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["hatch"]["build"]["targets"][
        "wheel"
    ]

    assert re.findall(r"^COPY (\w+) \1$", (DEPLOY / "Dockerfile").read_text(), re.M) == wheel["packages"]
