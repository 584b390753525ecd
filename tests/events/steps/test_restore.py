import pytest

from events.actors import SYSTEM
from events.steps.administration import ResumeSeason, SuspendSeason
from events.steps.restore import DeclareRestore, running_auctions
from tests.events.steps.conftest import played
from tests.events.steps.test_reopening import REOPEN

RESUME = ResumeSeason(reason="Invented")


def restored(model):
    restore = DeclareRestore(reached=model.log.position, suspended_seasons=running_auctions(model.log))
    model._record(restore, SYSTEM, None)
    return model


@pytest.mark.parametrize("rule_set", [1, 2])
def test_a_restore_stops_a_running_auction_until_it_is_resumed(rule_set):
    model = restored(played("2019-02-26 09:00", rule_set=rule_set))
    model.wait("2019-02-27")
    assert (model.season.status, model.of_type("window.closed")) == ("suspended", [])
    assert model.give(RESUME) == []
    assert model.play("2019-02-28").season.outcome == "awarded"


def test_a_restore_leaves_an_awarded_season_running_and_an_earlier_suspension_as_it_began():
    assert restored(played("2019-03-21")).season.status != "suspended"
    model = played("2019-02-26 09:00")
    model.give(SuspendSeason(reason="Invented"))
    since = model.at
    model.wait("2019-02-27")
    assert restored(model).season.suspended_at == since


def test_a_backup_that_has_a_share_has_every_bid_so_the_window_stays_shut():
    model = restored(restored(played("2019-02-26 11:00", ("share/custodian-2",))))
    model.give(RESUME)
    assert (model.season.shares_needed_again, model.give(REOPEN)) == (("custodian-1",), ["late"])


def test_no_person_can_declare_a_restore():
    model = played("2019-02-26 09:00")
    assert model.give(DeclareRestore(reached=model.log.position, suspended_seasons=())) == ["forbidden"]
