"""What a Subasta offers to programs, as facts about subjects. To keep a release's, run with its Python:

    RELEASE/.venv/bin/python tests/compatibility/capture.py tests/fixtures/released-N

It describes the Subasta that is installed for that Python, so it imports nothing from `tests`.
"""

import asyncio
import io
import json
import os
import re
import subprocess
import sys
import tempfile
import zipfile
from base64 import b64encode
from collections import defaultdict
from contextlib import contextmanager, redirect_stdout
from enum import EnumType
from pathlib import Path
from typing import Literal, get_args, get_origin
from unittest import mock

import httpx
import rfc8785
import typer

import cli.main
from events.record import read_event
from web.app import create_app
from worker.notices.channels import Webhook
from worker.settings import Settings

SOURCE = Path(cli.main.__file__).parents[1]
FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "format-1"
BUNDLE = FORMAT_1 / "bundle.zip"
# The keys of these objects are names from the input.
_BY_NAME = re.compile(r"(^|\.)(projects|sales|purchases|retailers)$")
_TYPES = {dict: "object", list: "array", str: "string", bool: "boolean", int: "integer", float: "number"}
# Invented.
_TARIFF = """\
comercializador,mercado,mes,DCR,Cc,CLP,Pc,Mc,alpha,PSA,guarantee_cost,guarantee_refund,Qagd,Pb,AJ,G_transitorio
R1,M1,2022-02,100000000,95000000,10000000,250,260,0.6,190,40000000,0,0.01,290,1,2.5
"""


def shape(value, path=""):
    """Every path in a JSON value, with its type."""
    yield f"{path}:{_TYPES.get(type(value), 'null')}"
    if isinstance(value, list):
        for each in value:
            yield from shape(each, f"{path}[]")
    elif isinstance(value, dict):
        for key, each in value.items():
            yield from shape(each, f"{path}.{'*' if _BY_NAME.search(path) else key}")


def _schema_facts(schema, path, duties):
    """A reference is a fact, and the schema that it names is a subject of its own."""
    if "$ref" in schema:
        yield f"{path}:{schema['$ref'].rpartition('/')[2]}"
    if "type" in schema:
        yield f"{path}:{schema['type']}"
    for value in [schema["const"]] if "const" in schema else schema.get("enum", ()):
        yield f"{path}={value}"
    for key in schema.get("required", ()):
        yield from (f"{duty} {path}.{key}" for duty in duties)
    inner = [(f"{path}.{key}", each) for key, each in schema.get("properties", {}).items()]
    yield from (name for name, each in inner if not each.keys() & {"$ref", "type", "anyOf", "oneOf"})
    inner += [(path, each) for word in ("anyOf", "oneOf", "allOf") for each in schema.get(word, ())]
    inner += [(f"{path}[{n}]", each) for n, each in enumerate(schema.get("prefixItems", ()))]
    inner += [(f"{path}[]", schema.get("items")), (f"{path}.*", schema.get("additionalProperties"))]
    inner += [(f"{path}.*", each) for each in schema.get("patternProperties", {}).values()]
    inner += [(f"{path}.<key>", schema.get("propertyNames"))]
    for name, each in inner:
        if isinstance(each, dict):
            yield from _schema_facts(each, name, duties)


def _content_facts(message, path, duty):
    for media_type, content in message.get("content", {}).items():
        yield f"{path} {media_type}"
        yield from _schema_facts(content.get("schema", {}), path, [duty])


def _operation_facts(operation):
    yield f"id={operation['operationId']}"
    yield from (f"role={role}" for role in operation.get("x-roles", ()))
    if operation.get("security"):
        yield "requires token"
    for each in operation.get("parameters", ()):
        name = f"{each['in']}.{each['name']}"
        yield from _schema_facts(each["schema"], name, ["requires"])
        if each.get("required"):
            yield f"requires {name}"
    body = operation.get("requestBody", {})
    yield from _content_facts(body, "body", "requires")
    if body.get("required"):
        yield "requires body"
    for status, response in operation["responses"].items():
        yield status
        yield from _content_facts(response, status, "gives")


def _schemas_reached(start, schemas):
    reached, waiting = set(), [start]
    while waiting:
        named = set(re.findall(r'"#/components/schemas/([^"]+)"', json.dumps(waiting.pop()))) - reached
        reached |= named
        waiting += [schemas[name] for name in named]
    return reached


def api_facts(document):
    """A mandatory key is one that a request `requires`, or that a response always `gives`."""
    routes = {
        f"{method.upper()} {path}": operation
        for path, operations in document["paths"].items()
        for method, operation in operations.items()
    }
    schemas, problems = document["components"]["schemas"], document["components"]["responses"]
    reached = {
        "requires": _schemas_reached(
            [(each.get("requestBody"), each.get("parameters")) for each in routes.values()], schemas
        ),
        "gives": _schemas_reached([problems, *(each["responses"] for each in routes.values())], schemas),
    }
    facts = {route: set(_operation_facts(operation)) for route, operation in routes.items()}
    facts["failures"] = {
        f for status, each in problems.items() for f in _content_facts(each, status, "gives")
    }
    for name, schema in schemas.items():
        facts[name] = set(_schema_facts(schema, "", [duty for duty in reached if name in reached[duty]]))
    return facts


def openapi_document():
    return create_app(mock.MagicMock(), mock.MagicMock()).openapi()


def _choices(annotation):
    if isinstance(annotation, EnumType):
        return [each.value for each in annotation]
    if get_origin(annotation) is Literal:
        return get_args(annotation)
    return [choice for inner in get_args(annotation) for choice in _choices(inner)]


def command_facts(command, name="subasta"):
    """An argument is known by its place, since its name is never typed."""
    facts, arguments = set(), [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        if each in arguments:
            spellings, kind = [f"argument-{arguments.index(each) + 1}"], "value"
        else:
            spellings, kind = [*each.opts, *each.secondary_opts], "switch" if each.is_flag else "value"
        for spelling in spellings:
            facts.add(f"{spelling}:{kind}")
            facts.update(f"{spelling}={choice}" for choice in _choices(each.type_descriptor.annotation))
            if each.multiple or each.nargs == -1:
                facts.add(f"{spelling} repeats")
            if each.envvar:
                facts.add(f"{spelling} from {each.envvar}")
        if each.required:
            facts.add(f"requires {max(spellings, key=len)}")
    found = {name: facts}
    for word, inner in getattr(command, "commands", {}).items():
        found |= command_facts(inner, f"{name} {word}")
    return found


def _api(_):
    return api_facts(openapi_document())


def _commands(_):
    return command_facts(typer.main.get_command(cli.main.app))


def _settings(_):
    fields = {f"SUBASTA_{name.upper()}": field for name, field in Settings.model_fields.items()}
    source = "".join(path.read_text("utf-8") for path in (SOURCE / "cli").rglob("*.py"))
    return {
        "server": {*fields, *(f"requires {name}" for name, field in fields.items() if field.is_required())},
        "client": set(re.findall(r'"(SUBASTA_[A-Z_]+)"', source)) - fields.keys(),
    }


def _events():
    with zipfile.ZipFile(BUNDLE) as bundle:
        return [json.loads(line) for line in bundle.read("events.jsonl").splitlines()]


def _webhook(folder):
    event = next(each for each in _events() if each["header"]["type"] == "window.opened")
    notice = read_event(rfc8785.dumps(event["header"]), rfc8785.dumps(event["body"]))
    (folder / "secret").write_bytes(b64encode(os.urandom(32)))
    send = mock.AsyncMock(return_value=httpx.Response(204))
    with (
        mock.patch.object(httpx.AsyncHTTPTransport, "handle_async_request", send),
        # Not asyncio.run, which would take the thread's loop away from the tests that follow.
        asyncio.Runner(loop_factory=asyncio.new_event_loop) as runner,
    ):
        runner.run(Webhook("http://127.0.0.1/", folder / "secret").send([notice]))
    (request,) = send.call_args.args
    return {
        "payload": set(shape(json.loads(request.content))),
        "headers": {name for name in request.headers if name.startswith("webhook-")},
    }


def _environment(**settings):
    return {name: each for name, each in os.environ.items() if not name.startswith("SUBASTA_")} | settings


def _printed(*arguments):
    with mock.patch.dict(os.environ, _environment(), clear=True), redirect_stdout(io.StringIO()) as out:
        status = cli.main.exit_status([*map(str, arguments), "--json"])
    return {f"exit={status}", *shape(json.loads(out.getvalue()))}


def _offline_json(folder):
    examples = next(SOURCE.glob("*/examples/ministry-2018")).parent
    (folder / "traslado.csv").write_text(_TARIFF)
    kept = ("--receipt", FORMAT_1 / "kept.json")
    with zipfile.ZipFile(BUNDLE) as whole, zipfile.ZipFile(folder / "changed.zip", "w") as changed:
        changed.writestr("manifest.json", whole.read("manifest.json"))
        changed.writestr("events.jsonl", whole.read("events.jsonl").replace(b'"salt":"', b'"salt":"0', 1))
    season = ("--season", "awarded")
    limits = ("--target", "12050.5", "--cap-average", "160", "--cap-individual", "200")
    runs = {
        "score": ("score", examples / "ministry-2018"),
        "clear, annual": ("clear", examples / "ministry-2018"),
        "clear, blocks": ("clear", examples / "full-season", *limits),
        "clear, bad input": ("clear", folder / "traslado.csv"),
        "tariff": ("tariff", folder / "traslado.csv"),
        "audit verify": ("audit", "verify", BUNDLE, *kept),
        "audit verify, failing": ("audit", "verify", folder / "changed.zip"),
        "audit replay": ("audit", "replay", BUNDLE, *kept),
        "audit report": ("audit", "report", BUNDLE, "--out", folder / "report.html"),
        "audit events": ("audit", "events", BUNDLE),
        "audit state": ("audit", "state", BUNDLE, *season),
        "audit explain --offer": ("audit", "explain", BUNDLE, *season, "--offer", "B1"),
        "audit explain --retailer": ("audit", "explain", BUNDLE, "--retailer", "C1", "--month", "2019-09"),
        "audit explain --event, a refusal": ("audit", "explain", BUNDLE, "--event", 32),
        "audit explain --event, the award": ("audit", "explain", BUNDLE, "--event", 64),
        "audit what-if": ("audit", "what-if", BUNDLE, *season, "--cap-individual", "1"),
    }
    return {name: _printed(*arguments) for name, arguments in runs.items()}


_SUBASTA = (sys.executable, "-P", "-c", "from cli.main import run; run()")


@contextmanager
def _serving(data):
    command = [*_SUBASTA, "serve", "--data", data, "--port", "0"]
    with subprocess.Popen(command, env=_environment(), stdout=subprocess.PIPE, text=True) as server:
        try:
            yield re.search(r"http://127\.0\.0\.1:\d+", server.stdout.readline())[0]
        finally:
            server.terminate()


def _served(folder):
    """All that needs PostgreSQL and Temporal: the other commands' JSON, and the metrics."""

    def printed(*arguments, **settings):
        command = [*_SUBASTA, *arguments, "--json"]
        done = subprocess.run(command, env=_environment(**settings), stdout=subprocess.PIPE, check=True)
        return set(shape(json.loads(done.stdout)))

    data, season = ("--data", folder / "data"), "ministry-2018"
    with _serving(folder / "data") as url:
        facts = defaultdict(set)
        facts["rehearse"] = printed("rehearse", season, *data, "--months", "1", "--bundle", folder / "a.zip")
        facts["status"] = printed("status", *data)
        facts["audit export"] = printed("audit", "export", *data, "--out", folder / "b.zip")
        facts["audit checkpoints"] = printed("audit", "checkpoints", "--season", season, SUBASTA_URL=url)
        exposition = httpx.get(f"{url}/metrics", trust_env=False, timeout=60).text
    for name, kind in re.findall(r"^# TYPE (subasta_\w+) (\w+)", exposition, re.M):
        facts["metrics"].add(f"{name}:{kind}")
    for name, labels in re.findall(r"^(subasta_\w+)\{(.*)\}", exposition, re.M):
        facts["metrics"].update(f"{name}.{label}" for label in re.findall(r'(\w+)="', labels))
    return dict(facts)


# Each takes a scratch folder. Only `served` starts servers.
PARTS = {
    "api": _api,
    "commands": _commands,
    "settings": _settings,
    "webhook": _webhook,
    "json": _offline_json,
    "served": _served,
}


def keep(folder):
    """A release's facts never change, so the folder must be new. Each subject gets one line."""
    with tempfile.TemporaryDirectory() as scratch:
        folder.mkdir()
        for part, capture in PARTS.items():
            lines = [
                f"{json.dumps(subject)}: {json.dumps(sorted(facts), ensure_ascii=False)}"
                for subject, facts in sorted(capture(Path(scratch)).items())
            ]
            (folder / f"{part}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    keep(Path(sys.argv[1]))
