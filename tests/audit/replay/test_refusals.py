"""A file that is no bundle, or too large to be one, is refused with its cause."""

import json
import warnings
import zipfile

import pytest

from audit.bundle import format as bundle
from tests.audit.forging import BUNDLE, DUMP, pack, unpack

LINES, MANIFEST = unpack()


def zipped(path, *members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as archive, warnings.catch_warnings(action="ignore"):
        for name, content in members:
            archive.writestr(name, content)


def flipped(content, offset):
    return content[:offset] + bytes([content[offset] ^ 0x10]) + content[offset + 1 :]


WHOLE = (("events.jsonl", b"\n".join(LINES)), ("manifest.json", json.dumps(MANIFEST)))
CASES = {
    "No such file": lambda path: None,
    "Is a directory": lambda path: path.mkdir(),
    "not a zip": lambda path: path.write_bytes(BUNDLE.read_bytes()[:-200]),
    "is damaged": lambda path: path.write_bytes(flipped(BUNDLE.read_bytes(), 9000)),
    "one events.jsonl, and has 0": lambda path: path.write_bytes(DUMP.read_bytes()),
    "one events.jsonl, and has 2": lambda path: zipped(path, WHOLE[0], *WHOLE),
    "stored or deflated": lambda path: zipped(path, *WHOLE, method=zipfile.ZIP_BZIP2),
    "manifest.json is not JSON": lambda path: zipped(path, WHOLE[0], ("manifest.json", b"\xff")),
    "states no format": lambda path: pack(path, LINES, []),
    "has format 2": lambda path: pack(path, LINES, MANIFEST | {"format": 2}),
    "manifest.json, keys": lambda path: pack(path, LINES, MANIFEST | {"keys": []}),
    "200 times its size": lambda path: zipped(path, ("events.jsonl", bytes(20 * bundle.MIB)), WHOLE[1]),
    "over 16 MiB": lambda path: zipped(path, WHOLE[0], ("manifest.json", bytes(17 * bundle.MIB))),
}


@pytest.mark.parametrize("cause", CASES)
def test_a_file_that_cannot_be_read_as_a_bundle_exits_2(subasta, forged, cause):
    CASES[cause](forged)

    run = subasta("audit", "verify", forged, "--json")

    assert run.status == 2 and cause in run.json["faults"][0]["cause"]


@pytest.mark.parametrize("command", ["replay", "state"])
def test_other_commands_refuse_it_alike(subasta, command):
    assert subasta("audit", command, DUMP).status == 2


def test_a_line_is_never_read_past_the_limit(subasta, monkeypatch):
    monkeypatch.setattr(bundle, "MAX_LINE", max(map(len, LINES)) - 1)

    run = subasta("audit", "verify", BUNDLE)

    assert run.status == 2 and "a line is over" in run.err


def test_a_position_too_large_to_sign_is_no_crash(subasta, forged):
    head = MANIFEST["head"] | {"position": 2**63}

    run = subasta("audit", "verify", pack(forged, LINES, MANIFEST | {"head": head}))

    assert run.status == 1 and "not validly signed" in run.out
