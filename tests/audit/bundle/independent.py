"""A verifier that follows docs/bundle-format.md step by step, and uses nothing of Subasta."""

import hashlib
import json
import zipfile

from nacl.exceptions import BadSignatureError
from nacl.signing import VerifyKey


class Invalid(Exception):
    pass


def need(condition, what):
    if not condition:
        raise Invalid(what)


def canonical(value):
    return json.dumps(value, sort_keys=True, separators=(",", ":"), ensure_ascii=False).encode()


def hashed(value):
    return hashlib.sha256(canonical(value)).hexdigest()


def signed(statement, kinds, keys):
    message = canonical({name: value for name, value in statement.items() if name != "signature"})
    try:
        VerifyKey(bytes.fromhex(statement["signed_by"])).verify(
            message, bytes.fromhex(statement["signature"])
        )
    except BadSignatureError:
        return False
    return statement["kind"] in kinds and statement["signed_by"] in keys


def verify(path, trusted_key, kept=()):
    """Returns the events."""
    with zipfile.ZipFile(path) as archive:
        manifest, lines = json.loads(archive.read("manifest.json")), archive.read("events.jsonl").split(b"\n")
    need(manifest["format"] == 1 and lines.pop() == b"", "format")

    keys = []
    for number, record in enumerate(manifest["keys"], start=1):
        if not keys or record.get("previous_lost"):
            since, endorser = len(keys), record["public_key"]
        else:
            endorser = keys[-1]
        need(record["number"] == number and signed(record, ["signing-key"], [endorser]), "keys")
        keys.append(record["public_key"])
    need(trusted_key in keys[since:], "trusted key")
    need(signed(manifest, ["bundle"], keys[-1:]), "manifest")

    events, previous = [json.loads(line) for line in lines], "0" * 64
    for position, (line, event) in enumerate(zip(lines, events, strict=True), start=1):
        header, body = event["header"], event["body"]
        need(
            canonical(event) == line
            and event["hash"] == hashed(header)
            and (header["position"], header["log"], header["previous"])
            == (position, manifest["log"], previous)
            and (body is None or header["body_hash"] == hashed(body)),
            f"event {position}",
        )
        previous = event["hash"]

    need(len(events) == manifest["head"]["position"], "length")
    need(sum(event["body"] is None for event in events) == manifest["withheld"], "withheld")
    for each in (manifest["head"], *manifest["checkpoints"], *kept):
        need(signed(each, ["checkpoint", "receipt"], keys) and each["log"] == manifest["log"], "checkpoint")
        need(1 <= each["position"] <= len(events), "cut")
        need(events[each["position"] - 1]["hash"] == each["hash"], "rewritten")
    return events
