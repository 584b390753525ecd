import json
import re

import pytest

from audit.bundle.verify import verify_bundle
from tests.audit.bundle import independent
from tests.audit.forging import BUNDLE, FIXTURES, KEPT, data, pack, unpack

HELD = json.loads(KEPT.read_text())
KEY, STATEMENTS = HELD["keys"][0]["public_key"], [HELD["receipt"], HELD["checkpoint"]]


def test_a_verifier_written_from_the_page_accepts_whole_and_public_bundles(public_bundle):
    whole, public = (independent.verify(path, KEY, STATEMENTS) for path in (BUNDLE, public_bundle))

    assert [event["hash"] for event in public] == [event["hash"] for event in whole]
    opened = next(data(event) for event in whole if event["header"]["type"] == "bids.opened")
    closed = next(data(event) for event in public if event["header"]["type"] == "window.closed")
    commitments = {bid["commitment"] for bid in closed["bids"]}
    assert {independent.hashed(bid["envelope"]) for bid in opened["bids"]} < commitments


def test_both_verifiers_agree_on_text_that_json_can_spell_in_many_ways(forgery, forged):
    data(forgery.events[-1])["note"] = 'ñ \u2028 \x7f \x1f \n / \\ " 😀 ,"hash":"'
    forgery.sign(forged)

    assert verify_bundle(forged).events == len(independent.verify(forged, KEY, STATEMENTS))


def test_it_names_the_same_bad_event_and_sees_a_rewritten_log(forgery, forged):
    lines, manifest = unpack()
    lines[20] = lines[20].replace(b'"salt":"', b'"salt":"0')
    with pytest.raises(independent.Invalid, match=r"^event 21$"):
        independent.verify(pack(forged, lines, manifest), KEY)
    assert verify_bundle(forged).first_bad_event == 21

    data(forgery.events[0])["title"] = "Another title"
    with pytest.raises(independent.Invalid, match="rewritten"):
        independent.verify(forgery.sign(forged), KEY, STATEMENTS)


def test_the_page_names_every_field():
    named = set(
        re.findall(
            r"\w+",
            " ".join(
                re.findall("`(.*?)`", (FIXTURES.parents[2] / "docs/bundle-format.md").read_text("utf-8"))
            ),
        )
    )
    lines, manifest = unpack()
    event = json.loads(lines[0])

    for fields in (manifest, manifest["keys"][0], event, event["header"], event["body"], *STATEMENTS):
        assert fields.keys() <= named
