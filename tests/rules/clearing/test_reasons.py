"""What each reason tells a bidder is tested as a claim about the book, or about all possible awards."""

from typing import get_args

import pytest

from messages import reading_in
from rules.clearing import Outcome, Reason, clear, describe
from rules.offers import Limits
from tests.rules.clearing.books import annual, purchase, sale, small_case, upme_book
from tests.rules.clearing.exhaustive import admissible, arrived, every_award, links_hold


class Claims:
    def __init__(self, book, limits):
        self.book, self.limits, self.award = book, limits, clear(book, limits)
        self.sales, self.purchases = arrived(book.sales), arrived(book.purchases)
        self.equals = [each for each in every_award(book, limits) if each.surplus >= self.award.surplus]
        sold = list(zip(self.sales, self.award.sales, strict=True))
        bought = zip(self.purchases, self.award.purchases, strict=True)
        self.cost = sum(offer.price * got.energy for offer, got in sold)
        self.accepted = {got.offer for _, got in sold if got.energy}
        self.bids_left = [offer.price for offer, got in bought if got.energy < offer.maximum]
        self.on_sale = [
            offer for offer, got in sold if got.energy < offer.maximum and admissible(offer, limits)
        ]

    def average_passes(self, ceiling, price):
        return ceiling is not None and self.cost + price > ceiling * (self.award.energy + 1)

    def shared(self, offer, got):
        return {
            "awarded_in_full": 0 < got.energy == offer.maximum,
            "no_energy_offered": offer.maximum == 0,
            "target_reached": 0 < self.award.energy == self.limits.target,
        }

    def of_sale(self, place):
        offer, got = self.sales[place], self.award.sales[place]
        pair = [o for o in self.sales if o.link and {o.id, o.link.target} == {offer.id, got.linked}]
        barred = not links_hold(pair, self.accepted | {offer.id})
        tied = any(each.sold[place] > got.energy for each in self.equals)
        return self.shared(offer, got) | {
            "lost_tie": tied,
            "above_cap": not admissible(offer, self.limits),
            "out_of_the_money": self.bids_left and offer.price > max(self.bids_left),
            "demand_met": not self.bids_left,
            "minimum_did_not_fit": offer.minimum > 1 and not got.energy and not tied,
            "link_excluded": barred and got.linked in self.accepted,
            "link_not_accepted": barred and got.linked not in self.accepted,
            "average_cap": self.average_passes(self.limits.cap_average, offer.price),
            "average_above_buyer": self.average_passes(max(self.bids_left, default=None), offer.price),
        }

    def of_purchase(self, place):
        offer, got = self.purchases[place], self.award.purchases[place]
        cheapest = min((each.price for each in self.on_sale), default=0)
        stuck = [
            each.id not in self.accepted
            and (each.minimum > 1 or not links_hold(self.sales, self.accepted | {each.id}))
            for each in self.on_sale
            if each.price == cheapest
        ]
        served = zip(self.purchases, self.award.purchases, strict=True)
        return self.shared(offer, got) | {
            # A kWh moved between buyers of one price changes neither the surplus nor any limit.
            "lost_tie": got.energy < offer.maximum
            and any(other is not offer and other.price == offer.price and o.energy for other, o in served),
            "below_sale_prices": self.on_sale and offer.price < cheapest,
            "supply_exhausted": not self.on_sale,
            "supply_over_average_cap": self.average_passes(self.limits.cap_average, cheapest),
            "below_average_price": self.average_passes(offer.price, cheapest),
            "supply_did_not_fit": stuck and all(stuck),
        }


def reasons_proved_true(book, limits):
    claims = Claims(book, limits)
    for outcomes, claims_of in (
        (claims.award.sales, claims.of_sale),
        (claims.award.purchases, claims.of_purchase),
    ):
        for place, outcome in enumerate(outcomes):
            assert claims_of(place)[outcome.reason], (book, limits, outcome)
            yield outcome.reason


def test_every_reason_given_is_true():
    rare = annual(
        [sale(1, 150, 2, 2), sale(2, 100, 1, dependiente=1), sale(3, 101, 9, 9)],
        [purchase(1, 200, 3), purchase(2, 102, 3)],
    )
    cases = [(rare, Limits()), *(small_case(seed) for seed in range(5000, 6500))]
    assert {reason for case in cases for reason in reasons_proved_true(*case)} == set(get_args(Reason))


@pytest.mark.parametrize(
    ("loser", "reason"),
    [
        (sale(2, 201, 10), "above_cap"),
        (sale(2, 190, 10), "out_of_the_money"),
        (sale(2, 160, 10), "target_reached"),
        (sale(2, 150, 10, 10), "lost_tie"),
        (sale(2, 100, 11, 11), "minimum_did_not_fit"),
        (sale(2, 149, 1, excluyente=1), "link_excluded"),
        (sale(2, 100, 5, dependiente=3), "link_not_accepted"),
    ],
)
def test_a_loser_is_told_the_cause_that_matters(loser, reason):
    book = annual([sale(1, 150, 10, 10), loser, sale(3, 300, 5)], [purchase(1, 180, 20)])
    assert clear(book, Limits(target=10, cap_individual=200)).sales[1].reason == reason


def test_the_offer_that_the_target_cuts_short_is_told_so():
    award = clear(annual([sale(1, 100, 9, 2)], [purchase(1, 200, 9)]), Limits(target=5))
    assert award.sales == (Outcome(offer="V1", energy=5, reason="target_reached"),)


def test_upmes_later_buyer_at_the_same_price_lost_the_tie():
    reasons = {outcome.offer: outcome.reason for outcome in clear(upme_book(), Limits()).purchases}
    assert (reasons["C5"], reasons["C15"]) == ("below_sale_prices", "lost_tie")


def test_each_reason_has_its_own_sentence_in_each_language():
    outcomes = [Outcome(offer="V1", energy=0, reason=reason) for reason in get_args(Reason)]
    english = {str(describe(each)) for each in outcomes}
    with reading_in("es"):
        spanish = {str(describe(each)) for each in outcomes}
    assert len(english | spanish) == 2 * len(outcomes)


def test_a_sentence_names_the_linked_offer_as_it_was_written():
    outcome = Outcome(offer="V1", energy=0, reason="link_excluded", linked="{V2}")
    with reading_in("es"):
        assert str(describe(outcome)) == "No adjudicada: es excluyente con la oferta {V2}, que fue aceptada."
