"""Bundles as a meddler or a dishonest operator would make them, from a fixture."""

import json
import zipfile
from pathlib import Path

from nacl.signing import SigningKey

from audit.bundle.format import EVENTS, MANIFEST, Manifest, line_of
from events.catalog import CATALOG
from events.crypto.signing import Checkpoint, KeyRecord
from events.record import GENESIS, canonical, digest

FIXTURES = Path(__file__).parents[1] / "fixtures" / "format-1"
BUNDLE, KEPT, DUMP = (FIXTURES / name for name in ("bundle.zip", "kept.json", "dump.zip"))
BUNDLE_2, DUMP_2 = (FIXTURES.with_name("format-2") / name for name in ("bundle.zip", "dump.zip"))


def unpack(path=BUNDLE):
    with zipfile.ZipFile(path) as archive:
        return archive.read(EVENTS).splitlines(), json.loads(archive.read(MANIFEST))


def pack(path, lines, manifest):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(EVENTS, b"".join(line + b"\n" for line in lines))
        archive.writestr(MANIFEST, json.dumps(manifest))
    return path


def operators_key(bundle=BUNDLE):
    """The key that signed the fixture last, which its operator of course has."""
    name = unpack(bundle)[1]["signed_by"][:16]
    with zipfile.ZipFile(bundle.with_name(DUMP.name)) as archive:
        return SigningKey(bytes.fromhex(archive.read(f"keys/signing-{name}.key").decode()))


class Forgery:
    """Edit `events`, and `sign` gives a log that is hashed and signed without a flaw."""

    def __init__(self, path=BUNDLE, key=None):
        lines, self.manifest = unpack(path)
        self.events = [json.loads(line) for line in lines]
        self.key = key or operators_key(BUNDLE_2 if path == BUNDLE_2 else BUNDLE)

    def all(self, kind, **data):
        return [
            event
            for event in self.events
            if event["header"]["type"] == kind and data.items() <= event["body"]["data"].items()
        ]

    def first(self, kind, **data):
        return self.all(kind, **data)[0]

    def position(self, event):
        return next(number for number, each in enumerate(self.events, start=1) if each is event)

    def end_at(self, event):
        del self.events[self.position(event) :]

    def withhold(self, keep):
        for event in self.events:
            if not keep(CATALOG[event["header"]["type"], event["header"]["version"]]):
                event["body"] = None

    def _chain(self):
        lines, head = [], GENESIS
        for position, event in enumerate(self.events, start=1):
            header, body = event["header"], event["body"] and canonical(event["body"])
            header |= {
                "position": position,
                "previous": head,
                **({"body_hash": digest(body)} if body else {}),
            }
            lines.append(line_of(canonical(header), body).rstrip())
            head = event["hash"] = digest(canonical(header))
        return lines

    def _checkpoint(self, event, signed_at):
        header = event["header"]
        stated = {"log": header["log"], "position": header["position"], "hash": event["hash"]}
        return Checkpoint.sign(self.key, signed_at=signed_at or header["recorded_at"], **stated)

    def sign(self, path, **changes):
        lines, public_key = self._chain(), bytes(self.key.verify_key).hex()
        steps = {kind for (kind, _), payload in CATALOG.items() if payload.MILESTONE}
        own_keys = [KeyRecord.sign(self.key, number=1, public_key=public_key)]
        fields = {
            "log": self.events[0]["header"]["log"],
            "audience": "auditor",
            "withheld": sum(event["body"] is None for event in self.events),
            "keys": self.manifest["keys"] if public_key == self.manifest["signed_by"] else own_keys,
            "checkpoints": [self._checkpoint(e, None) for e in self.events if e["header"]["type"] in steps],
            "head": self._checkpoint(self.events[-1], self.manifest["head"]["signed_at"]),
        }
        return pack(path, lines, Manifest.sign(self.key, **fields | changes).model_dump(mode="json"))


def data(event):
    return event["body"]["data"]


def codes(report):
    return [(each.code, each.position) for each in report.failures]
