import json
import random
import re

import pytest
from nacl.signing import SigningKey

from audit.bundle.trust import Trust, read_trust
from audit.bundle.verify import verify_bundle
from events.crypto.signing import KeyRecord, Receipt
from events.record import canonical, digest
from tests.audit.forging import BUNDLE, KEPT, Forgery, codes, data, pack, unpack

LINES, MANIFEST = unpack()
TRUST = read_trust([str(KEPT)], [KEPT], [KEPT])
RECEIPT = TRUST.receipts[0].receipt


def rewritten(line, **options):
    return json.dumps(json.loads(line), **options).encode()


def test_the_first_key_vouches_for_a_bundle_signed_after_a_rotation():
    report = verify_bundle(BUNDLE, TRUST)

    assert report.ok and report.key_trusted
    assert [each.code for each in report.cautions] == ["later_events"]
    assert report.keys[0] == TRUST.keys[0] != report.head.signed_by == report.keys[1]
    (receipt,) = report.receipts
    assert (receipt.in_log, receipt.envelopes_matched, receipt.standing_at_close) == (True, 1, True)


def test_it_says_plainly_that_it_was_given_no_key_and_no_checkpoint(subasta):
    run = subasta("audit", "verify", BUNDLE)

    assert run.status == 0
    assert "No trusted key was given" in run.out and "No earlier checkpoint or receipt was given" in run.out


@pytest.mark.parametrize(
    ("edit", "code", "position"),
    [
        (lambda lines: lines[:39] + lines[40:], "out_of_place", 40),
        (lambda lines: lines[1:], "out_of_place", 1),
        (lambda lines: [*lines[:39], lines[40], lines[39], *lines[41:]], "out_of_place", 40),
        (lambda lines: lines[:40] + lines[39:], "doubled", 41),
        (lambda lines: [*lines, lines[-1]], "doubled", len(LINES) + 1),
        (lambda lines: lines[:-1], "cut", len(LINES)),
        (lambda lines: [], "cut", 1),
        (lambda lines: [*lines[:39], lines[39][:50]], "unreadable", 40),
        (lambda lines: [*lines[:39], b"", *lines[39:]], "unreadable", 40),
        (lambda lines: [*lines[:39], b"[" * 5000 + b"]" * 5000, *lines[40:]], "unreadable", 40),
        (lambda lines: [*lines[:39], b'{"a":1,' + lines[39][1:], *lines[40:]], "unreadable", 40),
        (lambda lines: [*lines[:39], rewritten(lines[39]), *lines[40:]], "not_canonical", 40),
        (lambda lines: [*lines[:39], b'{"body":{},' + lines[39][1:], *lines[40:]], "not_canonical", 40),
        (lambda lines: [line + b"\r" for line in lines], "not_canonical", 1),
    ],
)
def test_a_line_that_is_dropped_swapped_doubled_or_respelled_is_named(subasta, forged, edit, code, position):
    run = subasta("audit", "verify", pack(forged, edit(LINES), MANIFEST), "--json")

    assert (run.status, run.json["first_bad_event"], run.json["failures"][0]["code"]) == (1, position, code)


def test_any_changed_byte_names_its_own_event(forged):
    chance = random.Random(6)
    for _ in range(60):
        number = chance.randrange(70)
        line = bytearray(LINES[number])
        line[chance.randrange(len(line))] ^= 1 << chance.randrange(8)
        edited = [*LINES[:number], bytes(line), *LINES[number + 1 : 71]]

        assert verify_bundle(pack(forged, edited, MANIFEST)).first_bad_event == number + 1, line


def test_saving_every_line_anew_does_not_hide_the_one_that_was_changed(forged):
    number = next(n for n, line in enumerate(LINES) if b'"type":"auction.cleared"' in line)
    lines = [rewritten(line) for line in LINES]
    lines[number] = lines[number].replace(b"87600000", b"87600001")

    assert codes(verify_bundle(pack(forged, lines, MANIFEST))) == [
        ("changed", number + 1),
        ("not_canonical", 1),
    ]


def test_a_body_cannot_be_taken_out_of_a_bundle(forged, public_bundle):
    def without_body(lines, number):
        return [*lines[:number], canonical(json.loads(lines[number]) | {"body": None}), *lines[number + 1 :]]

    lines, manifest = unpack(public_bundle)
    assert codes(verify_bundle(pack(forged, without_body(LINES, 39), MANIFEST))) == [("body_removed", 40)]
    assert codes(verify_bundle(pack(forged, without_body(lines, 0), manifest))) == [("body_removed", 1)]


def test_hashing_again_without_the_key_is_caught_by_the_next_link_or_the_next_checkpoint(forgery, forged):
    event = forgery.first("bid.submitted")
    data(event)["commitment"] = digest(b"another")
    lines, _ = unpack(forgery.sign(forged))
    position, closed = forgery.position(event), forgery.position(forgery.first("window.closed"))

    one = [*lines[:position], *LINES[position:]]
    assert codes(verify_bundle(pack(forged, one, MANIFEST))) == [("unlinked", position + 1)]
    assert codes(verify_bundle(pack(forged, lines, MANIFEST))) == [("rewritten", closed)]


def test_an_event_after_the_signed_head_is_refused(forgery, forged):
    forgery.events.pop()
    _, shorter = unpack(forgery.sign(forged))

    assert codes(verify_bundle(pack(forged, LINES, shorter))) == [("unsigned", len(LINES))]


@pytest.mark.parametrize(
    "change",
    [
        {"audience": "public"},
        {"checkpoints": []},
        {"keys": MANIFEST["keys"][:1]},
        {"keys": MANIFEST["keys"][1:]},
    ],
)
def test_nothing_in_the_manifest_can_be_changed(forged, change):
    assert ("bad_signature", None) in codes(verify_bundle(pack(forged, LINES, MANIFEST | change)))


def test_a_log_signed_from_the_start_with_another_key_fails_against_the_trusted_one(forged):
    Forgery(key=SigningKey.generate()).sign(forged)

    assert verify_bundle(forged).ok
    assert codes(verify_bundle(forged, Trust(keys=TRUST.keys))) == [("untrusted_key", None)]
    assert codes(verify_bundle(forged, Trust(checkpoints=TRUST.checkpoints))) == [("other_key", None)]


def test_listing_the_trusted_key_without_its_endorsement_earns_no_trust(forged):
    impostor = SigningKey.generate()
    own = KeyRecord.sign(impostor, number=2, public_key=bytes(impostor.verify_key).hex())
    Forgery(key=impostor).sign(forged, keys=[MANIFEST["keys"][0], own])

    report = verify_bundle(forged, Trust(keys=TRUST.keys))
    assert (codes(report), report.key_trusted) == ([("bad_key", None)], False)


@pytest.mark.parametrize("kept", [Trust(checkpoints=TRUST.checkpoints), Trust(receipts=TRUST.receipts)])
def test_a_log_that_its_own_operator_rewrote_fails_against_what_was_kept(forgery, forged, kept):
    data(forgery.events[0])["title"] = "Another title"
    forgery.sign(forged)

    assert verify_bundle(forged, Trust(keys=TRUST.keys)).ok
    assert codes(verify_bundle(forged, kept)) == [("rewritten", RECEIPT.position)]


def test_a_tail_that_its_own_operator_cut_fails_against_a_receipt_or_an_earlier_bundle(
    subasta, forgery, forged
):
    del forgery.events[RECEIPT.position - 1 :]
    forgery.sign(forged)

    assert verify_bundle(forged).ok
    for flag, kept in (("--receipt", KEPT), ("--checkpoint", BUNDLE)):
        run = subasta("audit", "verify", forged, flag, kept)
        assert run.status == 1 and f"The first bad event is {RECEIPT.position}." in run.out


def test_a_receipt_must_say_what_its_event_says(forgery):
    stated = RECEIPT.model_dump(exclude={"signed_by", "signature"}) | {"commitment": digest(b"another")}
    false = TRUST.receipts[0]._replace(receipt=Receipt.sign(forgery.key, **stated), sealed={})

    assert codes(verify_bundle(BUNDLE, Trust(receipts=[false]))) == [("false_receipt", RECEIPT.position)]


def test_a_bidder_checks_its_own_prices_against_the_public_bundle(subasta, public_bundle, tmp_path):
    other = tmp_path / "other.json"
    other.write_text(KEPT.read_text().replace('"78.29"', '"78.30"'))

    good, bad = (
        subasta("audit", "verify", public_bundle, "--receipt", each, "--json") for each in (KEPT, other)
    )

    assert (good.status, good.json["receipts"][0]["standing_at_close"]) == (0, True)
    assert (bad.status, bad.json["failures"][0]["code"]) == (1, "other_content")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_bare_receipt_and_a_key_are_read_as_any_shell_saves_them(subasta, tmp_path, encoding):
    (tmp_path / "receipt").write_text(RECEIPT.model_dump_json() + "\r\n", encoding)
    (tmp_path / "key").write_text(TRUST.keys[0].upper() + "\r\n", encoding)

    run = subasta(
        "audit", "verify", BUNDLE, "--receipt", tmp_path / "receipt", "--key", tmp_path / "key", "--json"
    )

    assert (run.status, run.json["key_trusted"], run.json["receipts"][0]["in_log"]) == (0, True, True)


@pytest.mark.parametrize(
    ("flag", "content", "cause"),
    [
        (
            "--receipt",
            re.sub(r'"position": \d+', '"position": 1', KEPT.read_text()),
            "signature does not hold",
        ),
        ("--receipt", '{"kind": "receipt"}', "damaged receipt"),
        ("--checkpoint", "[1, 2]", "holds no checkpoint"),
        ("--key", "not a key", "is not JSON"),
    ],
)
def test_kept_evidence_that_proves_nothing_is_bad_input_and_no_accusation(
    subasta, tmp_path, flag, content, cause
):
    (tmp_path / "kept").write_text(content)

    run = subasta("audit", "verify", BUNDLE, flag, tmp_path / "kept")

    assert run.status == 2 and cause in run.err
