from events.steps.bidding import ReopenWindow
from tests.events.steps.conftest import (
    BUYER,
    BUYERS_BOND,
    SELLER,
    SELLERS_BOND,
    played,
    reposting,
)
from tests.seasons import bogota

REOPEN = ReopenWindow(bids_close=bogota("2019-02-27 10:00"), reason="Invented: the service was down")


def test_a_window_is_opened_again_for_everyone_and_standing_bids_keep_their_place():
    model = played("2019-02-26 09:00", ("bid/C1",))
    assert model.give(REOPEN) == ["early"]
    model.wait("2019-02-26 11:00")
    first = model.season.bids["P1"]
    assert model.give(REOPEN) == []
    assert (model.season.status, model.status(BUYERS_BOND)) == ("bidding", "in_force")
    model.play("2019-02-28")
    assert (list(model.season.bids), model.season.bids["P1"]) == (["P1", "C1"], first)
    assert (len(model.of_type("window.closed")), model.season.outcome) == (2, "awarded")


def test_a_window_that_no_bid_reached_can_be_opened_again():
    model = played("2019-02-26 11:00", ("bid/", "share/"))
    assert model.season.status == "void"
    assert model.give(REOPEN) == []
    for bond, actor in ((SELLERS_BOND, SELLER), (BUYERS_BOND, BUYER)):
        assert model.give(reposting(model, bond), actor) == []
    assert model.play("2019-02-28").season.outcome == "awarded"


def test_no_window_is_opened_again_once_a_share_is_in():
    assert played("2019-02-26 11:00", ("share/custodian-2",)).give(REOPEN) == ["late"]
