"""A dishonest operator: every log here is hashed and signed without a flaw."""

from copy import deepcopy

import pytest

from audit.replay.topics import DECISION_TOPICS, TOPICS
from audit.replay.verdict import replay_bundle
from events.catalog import CATALOG
from events.crypto.sealing import Revealed
from events.payload import Decision
from messages.subjects import subject_title
from tests.audit.forging import BUNDLE, codes, data

DECISIONS = sorted({kind for (kind, _), payload in CATALOG.items() if issubclass(payload, Decision)})
# test_rule_set_2 forges these.
CAME_WITH_RULE_SET_2 = ("guarantee.lifted", "guarantee.resized", "retailer.referral_withdrawn")


def test_every_type_of_decision_is_computed_again():
    """A new type fails here until it has a topic, and a fixture in which it replays."""
    replayed = {
        kind for path in BUNDLE.parents[1].glob("*/bundle.zip") for kind in replay_bundle(path).decisions
    }

    assert sorted(replayed) == DECISIONS
    assert {DECISION_TOPICS[kind.partition(".")[0]] for kind in DECISIONS} <= set(TOPICS)


@pytest.mark.parametrize("kind", [kind for kind in DECISIONS if kind not in CAME_WITH_RULE_SET_2])
def test_no_decision_is_taken_on_trust(forgery, caught, kind):
    event = forgery.first(kind)
    data(event)["rule"] += "0"

    failure = caught(event)

    assert failure.code == "wrong_result" and "Rule and version (`rule`):" in failure.detail


def test_a_wrong_award_is_caught(subasta, forgery, forged):
    event = forgery.first("auction.cleared")
    data(event)["award"]["sales"][0]["energy"] -= 1

    run = subasta("audit", "replay", forgery.sign(forged))

    assert run.status == 1 and f"The first bad event is {forgery.position(event)}." in run.out
    assert "Energy (`award.sales[V1].energy`): 87,599,999 in the log and 87,600,000 by the rules" in run.out


def test_a_wrong_g_is_caught(forgery, caught):
    event = forgery.all("tariff.computed")[3]
    data(event)["statement"]["markets"][0]["tariff"]["G"] += "1"

    assert "G (`statement.markets[M1].tariff.G`):" in caught(event).detail


def test_a_bid_left_out_of_the_opening_is_caught(forgery, caught):
    event = forgery.first("bids.opened")
    left_out = data(event)["bids"].pop(1)

    failure = caught(event)

    assert failure.code == "bid_not_opened" and f"the bid of {left_out['application']}," in failure.detail


def test_a_bid_left_out_at_the_close_is_caught(forgery, caught):
    event = forgery.first("window.closed")
    data(event)["bids"].pop()

    assert caught(event).code == "wrong_result"


def test_a_bid_kept_out_by_a_false_refusal_is_caught(forgery, caught):
    event = forgery.first("bid.submitted", application="P2")
    late = deepcopy(data(forgery.first("command.refused", command="bid.submitted")))
    event["header"]["type"], event["body"]["data"] = "command.refused", late | {"data": data(event)}

    assert caught(event).code == "wrongly_refused"


def test_a_bids_refusal_cannot_be_put_out_of_reach_by_a_hash(forgery, caught):
    event = forgery.first("command.refused", command="bid.submitted")
    event["header"]["version"] = 3
    data(event)["refusals"][0] |= {"reason": "late.bids", "values": {}}
    data(event).update(sha256="0" * 64, size=10_000)
    del data(event)["data"]["commitment"]

    assert "is not one that is kept by its hash" in caught(event).detail


def test_a_late_bid_let_in_is_caught(forgery, caught):
    event = forgery.first("command.refused", command="bid.submitted")
    event["header"]["type"], event["body"]["data"] = "bid.submitted", data(event)["data"]

    failure = caught(event)

    assert failure.code == "wrongly_admitted" and "The bid window closed" in failure.detail


def test_a_refusal_keeps_its_reasons_but_not_its_wording(forgery, forged, caught):
    event = forgery.first("command.refused", command="bid.submitted")
    data(event)["refusals"][0]["detail"] = "An earlier version's words."
    forgery.end_at(event)
    assert replay_bundle(forgery.sign(forged)).ok

    data(event)["refusals"][0]["code"] = "not_qualified"
    assert caught(event).code == "wrong_reasons"


def test_a_cap_changed_after_sealing_is_caught(forgery, caught):
    event = forgery.first("bids.opened")
    data(event)["limits"]["content"]["cap_individual"] = "200"

    assert caught(event).code == "limits_changed"


def test_a_cap_sealed_again_once_bids_are_in_is_caught(forgery, caught):
    bid, again = forgery.all("bid.submitted")[2], deepcopy(forgery.first("limits.sealed"))
    again["header"]["at"] = bid["header"]["at"]
    forgery.events.insert(forgery.position(bid), again)

    assert caught(again).code == "wrongly_admitted"


def test_a_price_changed_after_sealing_is_caught(forgery, caught):
    event = forgery.first("bids.opened")
    data(event)["bids"][0]["envelope"]["content"]["offers"][0]["price"] = "99"

    assert caught(event).code == "bid_not_opened"


def test_sealed_contents_that_intake_would_not_take_are_caught(forgery, caught):
    event = forgery.first("bids.opened")
    envelope = data(event)["bids"][0]["envelope"]
    sealed = Revealed(**envelope).commitment
    envelope["content"]["offers"][0]["max_energy"] = "87.6000001"
    for holder in (*map(data, forgery.all("bid.submitted")), *data(forgery.first("window.closed"))["bids"]):
        if holder["commitment"] == sealed:
            holder["commitment"] = Revealed(**envelope).commitment

    assert "must be a whole number of kWh" in caught(event).detail


def test_opening_the_prices_of_a_project_that_failed_is_caught(forgery, caught):
    event = forgery.first("bids.opened")
    data(event)["bids"].append(data(event)["bids"][0] | {"application": data(event)["left_sealed"].pop()})

    assert caught(event).code == "wrong_result"


def test_a_missing_step_of_the_auction_is_caught_at_the_next(forgery, caught):
    forgery.events.remove(forgery.first("competition.checked"))

    assert (
        "“Competition conditions checked” was due and is missing"
        in caught(forgery.first("auction.cleared")).detail
    )


@pytest.mark.parametrize("kind", ["application.decided", "guarantee.defaulted", "guarantee.required"])
def test_a_decision_that_was_passed_over_is_caught(forgery, caught, kind):
    spared = forgery.first(kind)
    following = forgery.events[forgery.position(spared)]
    forgery.events.remove(spared)

    failure = caught(following)

    assert failure.code == "missing_decision" and subject_title(spared["body"]["subject"]) in failure.detail


def test_a_decision_missing_at_the_tail_is_reported_as_due_and_is_no_accusation(subasta, forgery, forged):
    last = forgery.first("tariff.computed")
    del forgery.events[forgery.position(last) - 1 :]

    run, strict = (
        subasta("audit", "replay", forgery.sign(forged), *flag) for flag in (["--json"], ["--strict"])
    )

    assert (run.status, strict.status) == (0, 1)
    assert [(e["subject"], e["task"], e["overdue_seconds"]) for e in run.json["pending"]] == [
        ("retailer:C1", "tariff", 0)
    ]
    assert "But 1 decision is due and not in the log." in strict.out


def test_a_decision_that_never_came_shows_how_long_it_is_overdue(forgery, forged):
    forgery.events.remove(forgery.first("contract.ended"))
    forgery.end_at(forgery.all("season.created")[1])

    (overdue,) = replay_bundle(forgery.sign(forged)).pending

    assert (overdue.subject, overdue.task) == ("contract:A-001", "end_of_supply")
    assert overdue.overdue_seconds > 180 * 86_400


def test_a_decision_taken_early_or_twice_is_caught(forgery, caught):
    reminder = forgery.first("contract.registration_overdue")
    forgery.events.insert(forgery.position(reminder), again := deepcopy(reminder))

    assert caught(again).code == "not_due"


@pytest.mark.parametrize(
    ("kind", "part", "change", "code"),
    [
        (
            "auction.cleared",
            "body",
            {"actor": {"name": "x", "role": "administrator", "party": None}},
            "wrong_actor",
        ),
        (
            "bid.submitted",
            "body",
            {"actor": {"name": "x", "role": "seller", "party": "G2"}},
            "wrongly_admitted",
        ),
        ("contract.drafted", "body", {"parties": ["G1", "C1", "G2"]}, "mislabelled"),
        ("bid.submitted", "body", {"subject": "application:P2"}, "mislabelled"),
        ("tariff.computed", "header", {"season": "awarded"}, "mislabelled"),
        ("indices.reported", "header", {"season": "another"}, "no_season"),
        ("guarantee.released", "body", {"subject": "guarantee:none"}, "not_due"),
        ("bid.withdrawn", "header", {"at": "2019-02-25T13:00:00.000000Z"}, "wrong_time"),
        ("project.operating", "header", {"at": "2019-06-01T14:00:01.000000Z"}, "wrong_time"),
        ("season.created", "header", {"at": "2019-01-01T00:00:00.000000Z"}, "wrong_time"),
        ("bid.withdrawn", "header", {"at": "yesterday"}, "malformed"),
        ("bid.withdrawn", "body", {"aside": "hidden"}, "malformed"),
        ("bid.withdrawn", "body", {"data": {"application": " C3"}}, "malformed"),
        ("bid.withdrawn", "body", {"data": {}}, "malformed"),
        ("bid.withdrawn", "header", {"version": 2}, "unknown_event"),
    ],
)
def test_who_what_and_when_are_checked_too(forgery, caught, kind, part, change, code):
    event = forgery.first(kind)
    event[part] |= change

    assert caught(event).code == code


def test_a_rehearsal_cannot_pass_for_the_live_log(forgery, forged):
    for event in forgery.events:
        event["header"] |= {"log": "live", "recorded_at": event["header"]["at"]}

    report = replay_bundle(forgery.sign(forged))

    assert codes(report)[0] == ("wrongly_admitted", 1)
    assert any("A live season's clock cannot be moved" in each.detail for each in report.failures)


def test_every_step_must_have_its_checkpoint(forgery, caught):
    assert caught(forgery.events[0], checkpoints=[]).code == "no_checkpoint"


def test_other_holidays_and_undeclared_rules_are_pointed_out(forgery, forged):
    created = data(forgery.events[0])
    created["holidays"].append("2019-12-24")
    created["rules"]["guarantees"]["cure_days"] = 30
    forgery.end_at(forgery.first("limits.sealed"))

    remarks = " ".join(map(str, replay_bundle(forgery.sign(forged)).remarks))

    assert "Added: 2019-12-24. Left out: none." in remarks
    assert (
        "sets, without declaring it, “Guarantees › Business days to cure” to 30; clpe-2018 has 10" in remarks
    )


def test_a_bundle_with_bodies_left_out_is_never_called_replayed(subasta, public_bundle):
    run = subasta("audit", "replay", public_bundle, "--json")

    results = {check["name"]: check["result"] for check in run.json["checks"]}
    assert (run.status, run.json["result"], run.json["failures"]) == (1, "incomplete", [])
    assert (results.pop("time"), set(results.values())) == ("passed", {"incomplete"})
    assert "does not show that the rules were followed" in run.json["verdict"]


def test_withholding_one_body_hides_nothing_from_the_verdict(forgery, forged):
    event = forgery.first("auction.cleared")
    event["body"] = None

    as_auditors = replay_bundle(forgery.sign(forged))
    as_sellers = replay_bundle(forgery.sign(forged, audience="seller"))

    assert codes(as_auditors) == [("body_removed", forgery.position(event))]
    assert (as_sellers.result, as_sellers.gaps[0].position) == ("incomplete", forgery.position(event))


def test_an_award_that_the_solver_had_no_time_for_is_not_called_checked():
    report = replay_bundle(BUNDLE, time_limit=0)

    assert (report.result, [gap.code for gap in report.gaps]) == ("incomplete", ["solver_timeout"])
    assert "auction.cleared" not in report.decisions


def test_text_in_the_log_cannot_pass_for_the_verdict(subasta, forgery, forged):
    event = forgery.first("complementary.ruled")
    data(event)["reason"] = "None\nFAILED: a line of the operator's"
    forgery.end_at(event)

    run = subasta("audit", "replay", forgery.sign(forged))

    assert "FAILED: a line" in run.out and "\nFAILED" not in run.out
