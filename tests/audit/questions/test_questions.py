import pytest

from audit.explain.answers import explain_next
from audit.explain.context import EXPLAINERS
from audit.explain.reader import Reader
from audit.questions.history import open_history
from events.catalog import CATALOG
from events.payload import Decision
from messages.catalog import names
from tests.audit.forging import BUNDLE, Forgery, data

LOG = Forgery()
GWH = "000000"


@pytest.fixture
def ask(subasta):
    def run(command, *arguments, season="awarded"):
        answer = subasta("audit", command, BUNDLE, "--season", season, "--json", *arguments)
        assert answer.status == 0, answer.err
        return answer.json

    return run


def position(kind, **fields):
    return LOG.position(LOG.first(kind, **fields))


def facts(listed):
    return {each["name"]: each["value"] for each in listed}


def changes(listed):
    return {each["name"]: (each["actual"], each["what_if"]) for each in listed}


@pytest.mark.parametrize(
    ("arguments", "shown"),
    [
        ("state --at 2019-09-15", "V1 Seller P1 100.43 87,600,000 87,600,000 0 Awarded in full."),
        ("events --type bid.withdrawn", "awarded Bid withdrawn Application of C3 C3"),
        ("events --type bid", "Bid withdrawn bid.withdrawn"),
        ("explain --offer V1", "V1: awarded: 87,600,000 kWh-year"),
        ("what-if --target 80", "V1 87,600,000 80,000,000 -7,600,000"),
    ],
)
def test_people_get_tables_and_units(subasta, arguments, shown):
    assert shown in " ".join(subasta("audit", *arguments.split(), BUNDLE, "-s", "awarded").out.split())


def test_the_state_before_the_opening_has_commitments_and_no_price(ask):
    state = ask("state", "--at", "2019-02-26 10:00")

    assert (state["season"]["status"], state["offers"], state["scores"]) == ("opening", [], None)
    assert [bid["application"] for bid in state["bids"]] == ["P1", "P2", "P4", "C1", "C3"]
    assert ask("state", "--at", "2019-02-26T14:59:59Z")["season"]["status"] == "bidding"


def test_the_state_at_a_position_is_that_just_after_its_event(ask):
    before, after = (ask("state", "--position", position("auction.cleared") + step) for step in (-1, 0))

    assert [each["offers"][0]["awarded"] for each in (before, after)] == ["0", "87600000"]
    assert after["agenda"][0]["task"] == "regulated_demand"


def test_the_state_never_speaks_for_a_time_after_the_bundle(ask):
    late, last = ask("state", "--at", "2099-01-01"), ask("state")

    assert late == last and last["season"]["status"] == "finished"
    assert [(each["retailer"], each["month"]) for each in last["tariffs"]] == [("C1", "2020-07")]


def test_events_are_listed_by_type_and_subject_a_page_at_a_time(ask):
    first = ask("events", "--type", "bid", "--subject", "C3", "--limit", 2)
    rest = ask("events", "--type", "bid", "--subject", "application:C3", "--after", first["next"])

    assert [e["type"] for e in first["events"] + rest["events"]] == [
        "bid.submitted",
        "bid.withdrawn",
        "bid.submitted",
    ]
    assert rest["next"] is None


def test_every_type_of_decision_has_an_explanation():
    decisions = {payload for payload in CATALOG.values() if issubclass(payload, Decision)}

    assert EXPLAINERS.keys() == decisions
    assert all(
        each.TYPE in names()[f"rule_{part}"] for each in decisions for part in ("title", "article", "formula")
    )


def test_every_event_of_the_fixture_is_explained_from_earlier_ones():
    with open_history(BUNDLE) as history:
        reader = Reader(history, None)
        for entry in history.entries():
            found = explain_next(reader, entry)
            assert found.confirmed and found.inputs and found.result, entry.type
            assert found.rests_on or entry.type == "season.created"
            assert all(each.position < entry.position for each in found.rests_on)
            reader.fold(entry)


def test_a_g_is_explained_with_its_terms_and_only_the_events_that_enter_it(ask):
    found = ask("explain", "--retailer", "C1", "--month", "2019-09")

    assert (found["event"]["type"], found["rule"]) == ("tariff.restated", "pass-through/1")
    # 10,000 kWh in each hour of August, at 100.43 × 111 / 100 + 60.
    assert facts(found["result"]).items() >= {"CLP": "7440000", "PSA": "171.4773"}.items()
    assert [each["type"] for each in found["rests_on"]] == [
        "contract.drafted",
        "indices.reported",
        "contract.registered",
        "guarantee.posted",
        "indices.reported",
        "tariff.inputs_reported",
        "tariff.computed",
        "indices.reported",
    ]


def test_a_guarantee_is_explained_with_its_assumed_share_and_the_holidays_skipped(ask):
    found = ask("explain", "--event", position("guarantee.required", guarantee="A-001-payment"))

    assert facts(found["inputs"])["guarantees.payment_share (source: assumed)"] == "0.3"
    # 30% of 87.6 GWh at 100.43 + 60.
    assert facts(found["result"])["amount"] == "4216100400"
    assert "skipping the holidays 2019-03-25, 2019-04-18, 2019-04-19" in facts(found["result"])["due"]


def test_a_late_bid_is_explained_by_the_close(ask):
    found = ask("explain", "--event", position("command.refused", command="bid.submitted"))

    assert facts(found["result"]).keys() == {"admitted", "late"}
    assert position("window.closed") in [each["position"] for each in found["rests_on"]]


@pytest.mark.parametrize(
    ("season", "name", "result"),
    [
        ("awarded", "V1", {"V1: awarded": "87600000"}),
        ("awarded", "P2", {"V2: awarded": "0", "V2: complementary, taken at step 1": "50000000"}),
        ("awarded", "B3", {"B3: awarded": "0"}),
        ("awarded", "P4", {"awarded": "nothing: it failed the scoring, so its prices were never opened"}),
        ("void", "V1", {"awarded": "nothing: the competition conditions failed, so the auction was void"}),
    ],
)
def test_an_offer_is_explained_by_its_id_or_its_bidder(ask, season, name, result):
    found = ask("explain", "--offer", name, season=season)

    assert facts(found["result"]).items() >= result.items()
    assert "bid.submitted" in [each["type"] for each in found["rests_on"]]


def test_a_forged_decision_is_explained_as_not_following_from_the_rules(subasta, forgery, forged):
    data(forgery.first("auction.cleared"))["award"]["surplus"] = "1"

    run = subasta("audit", "explain", forgery.sign(forged), "--offer", "V1", "-s", "awarded")

    assert run.status == 1 and "NOT CONFIRMED" in run.out and "award.surplus" in run.out


def test_the_same_terms_give_no_difference(ask):
    found = ask("what-if", "--cap-individual", "251.37")

    assert not any(found[kind] for kind in ("limits", "scores", "sales", "purchases", "complementary_sales"))
    assert {each["change"] for each in found["totals"]} == {"0"}


def test_a_lower_target_cuts_the_award_and_leaves_no_gap(ask):
    found = ask("what-if", "--target", "80")

    assert changes(found["sales"]) == {"V1": ("87600000", f"80{GWH}")}
    assert changes(found["complementary_sales"]) == {"V2": (f"50{GWH}", "0")}
    assert changes(found["totals"])["surplus"] == ("8775768000", "8014400000")


def test_a_lower_cap_changes_only_the_complementary_assignment(ask):
    found = ask("what-if", "--cap-individual", "200")

    assert (found["sales"], changes(found["complementary_retailers"])) == ([], {"C9": (f"50{GWH}", "0")})


def test_without_a_bidder_the_competition_conditions_are_checked_again(ask):
    found = ask("what-if", "--without", "C3")

    assert (found["actual_outcome"], found["what_if_outcome"]) == ("awarded", "competition_failed")
    assert changes(found["competition"]) == {"min_buyers": ("2", "1")}


def test_weights_that_would_admit_a_project_cannot_open_its_prices(ask):
    found = ask("what-if", "--weights", "0,0,0,1")

    assert changes(found["scores"])["P4"][1] == "100"
    assert not found["complete"] and "P4 would pass the scoring" in found["notes"][0]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("state", "Name a season. It has: awarded, void."),
        ("state -s none", "There is no season 'none'"),
        ("state -s void --position 5", "did not exist yet"),
        ("state -s void --position 0", "There is no event 0"),
        ("state --at 26/02/2019", "as in 2019-02-26"),
        ("state --at 2019-02-26 --position 5", "not both"),
        ("state --api", "either a bundle or --api"),
        ("explain", "ask about one thing"),
        ("explain --event 99999", "There is no event 99999"),
        ("explain --retailer C1 --month 2031-01", "no G of C1"),
        ("explain --offer V9 -s awarded", "No opened offer or bidder"),
        ("what-if -s awarded --without P9", "No bidder is named 'P9'"),
        ("what-if -s awarded --weights 1,1,0,0", "must sum to 1"),
        ("what-if -s awarded --weights 1", "give four"),
        ("what-if -s awarded --cap-average 1.2345", "--cap-average"),
        ("what-if -s awarded --cap-average 999999999", "must be at most"),
        ("what-if -s void --pass-mark 10", "scores no projects"),
        ("report --out report.pdf", "ends in .html"),
    ],
)
def test_a_question_that_does_not_fit_the_log_is_told_why(subasta, arguments, cause):
    command, *rest = arguments.split()

    run = subasta("audit", command, BUNDLE, *rest)

    assert run.status == 2 and cause in run.err


def test_no_answer_comes_from_bodies_left_out_or_from_a_bundle_that_fails(subasta, public_bundle):
    redacted = subasta("audit", "state", public_bundle, "-s", "awarded")
    untrusted = subasta("audit", "state", BUNDLE, "-s", "awarded", "--key", "ab" * 32)

    assert (redacted.status, untrusted.status) == (2, 1)
    assert "is left out of this bundle" in redacted.err and "trusted key" in untrusted.err


def test_a_log_that_the_rules_cannot_take_is_named_and_is_no_crash(subasta, forgery, forged):
    event = forgery.first("contract.drafted")
    data(event)["terms"]["project"] = "Nobody"

    run = subasta("audit", "state", forgery.sign(forged), "-s", "awarded")

    assert run.status == 1 and f"Event {forgery.position(event)}: “Contract drafted”" in run.err
