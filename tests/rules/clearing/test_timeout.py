"""What is said when there is no award, and while the search runs."""

import pytest

from benchmarks.clearing_awkward import AwkwardBook, awkward_book
from benchmarks.clearing_books import HARD, generate
from messages import reading_in
from messages.stored import recognised
from rules.clearing import SolverTimeout, clear, deadline, describe_timeout, search
from rules.clearing.search import convolution
from rules.clearing.search.diagram import room
from tests.spanish import assert_spanish


def timeout_of(monkeypatch, book, limits, *, checks):
    ticks = iter(range(10**9))
    monkeypatch.setattr(deadline, "monotonic", lambda: next(ticks))
    with pytest.raises(SolverTimeout) as raised:
        clear(book, limits, time_limit=checks)
    return raised.value


def test_a_timeout_names_the_bid_that_is_hard(monkeypatch):
    timeout = timeout_of(monkeypatch, *awkward_book(AwkwardBook()), checks=200)
    assert str(describe_timeout(timeout)).endswith("is likely to help. The bid of X0 makes it hard.")


def test_no_bid_is_blamed_where_many_small_ones_tie(monkeypatch):
    timeout = timeout_of(monkeypatch, *generate(HARD["one price, all or nothing"], seed=0), checks=200)
    assert (timeout.outlook, timeout.seller) == ("likely", None)


def test_more_time_is_not_promised_where_sizes_share_no_unit(monkeypatch):
    monkeypatch.setattr(search, "FIRST_WORK", 0)
    book, limits = generate(HARD["annual, one price, all or nothing, to the kWh"], seed=0)
    assert timeout_of(monkeypatch, book, limits, checks=2000).outlook == "uncertain"


def test_more_time_will_not_help_a_search_that_has_no_room(monkeypatch):
    monkeypatch.setattr(convolution, "MOST_PIECES", 50)
    monkeypatch.setattr(room, "MOST_BYTES", 0)
    timeout = timeout_of(monkeypatch, *awkward_book(AwkwardBook()), checks=10**8)
    assert str(describe_timeout(timeout)).endswith("More time will not help. The bid of X0 makes it hard.")


@pytest.mark.parametrize("seller", [None, "EOLICO"])
@pytest.mark.parametrize("outlook", ["likely", "uncertain", "none"])
def test_the_sentence_that_an_incident_holds_is_read_in_spanish_and_has_no_figure(outlook, seller):
    english = str(describe_timeout(SolverTimeout(outlook, seller)))
    with reading_in("es"):
        spanish = str(recognised(english, "incident_detail"))

    assert_spanish(spanish)
    assert ("EOLICO" in spanish) == bool(seller)
    assert not any(character.isdigit() for character in english + spanish)


def test_progress_goes_from_the_surplus_to_the_last_tie():
    seen = []
    clear(*awkward_book(AwkwardBook()), on_progress=seen.append)

    assert seen[0].stage == "surplus"
    assert seen[-200:] == [("ties", left) for left in range(200, 0, -1)]
