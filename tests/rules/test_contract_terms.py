"""The offers are those of UPME's example workbook for CLPE 02-2019."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from rules.allocation import allocate
from rules.bids import BidOffer, OfferLink, OpenedBid, as_bid_offer, bid_faults, make_book
from rules.contract_document import contract_document
from rules.contracts import Indexation, draft_contracts
from rules.guarantees import Instrument, monthly_costs
from rules.rulebook import load_rulebook

RULES = load_rulebook("clpe-2019")
OFFERS = [
    BidOffer(id="V001", block="B1", max_packages=61, min_packages=30, price="114.88"),
    BidOffer(
        id="V002",
        block="B2",
        max_packages=61,
        min_packages=30,
        price="124.88",
        link=OfferLink(kind="simultanea", target="V001"),
    ),
]
BOOK = make_book([OpenedBid("EOLICO 1", "seller", OFFERS)], RULES.product)


def test_a_package_is_500_kwh_in_each_hour_of_its_block():
    assert [(offer.maximum, offer.minimum) for offer in BOOK.sales] == [
        (213_500, 105_000),
        (305_000, 150_000),
    ]
    assert [as_bid_offer(offer, RULES.product) for offer in BOOK.sales] == OFFERS


@pytest.mark.parametrize(
    ("side", "offer", "field"),
    [
        ("seller", {"block": "B4", "max_packages": 1}, "block"),
        ("seller", {"block": "B1", "max_packages": 1, "min_packages": 2}, "minimum"),
        ("seller", {"block": "B1", "max_packages": 1, "max_energy": "1"}, "max_energy"),
        ("seller", {"block": "B1", "max_packages": 1, "link": {"kind": "excluyente", "target": "B"}}, "link"),
        ("buyer", {"max_energy": "1.0005"}, "max_energy"),
        ("buyer", {"max_energy": "1", "block": "B1"}, "block"),
    ],
)
def test_a_faulty_offer_is_named_without_its_price(side, offer, field):
    (fault,) = bid_faults(OpenedBid("P", side, [BidOffer(id="A", price="777.77", **offer)]), RULES.product)

    assert fault.location == f"offers.0.{field}"
    assert "777" not in str(fault.cause)


def test_a_contract_has_a_line_for_each_offer_and_its_document_a_row_for_each_hour():
    allocations = allocate(
        BOOK, {"V001": 213_500, "V002": 305_000}, {"A": Fraction(518_500, 3), "B": Fraction(1_037_000, 3)}
    )
    first, second = draft_contracts(
        "s", "auction", allocations, {"EOLICO 1": "E"}, date(2022, 1, 1), "2019-10", RULES
    )

    assert [(each.id, each.buyer, each.supply_end) for each in (first, second)] == [
        ("A-001", "A", date(2036, 12, 31)),
        ("A-002", "B", date(2036, 12, 31)),
    ]
    rows = [line.split() for line in contract_document(first).splitlines() if line.endswith(("V001", "V002"))]
    assert [row[0] for row in rows] == [str(hour) for hour in range(1, 18)]
    assert rows[7] == ["8", "10166.66", "10166.66", "124.88", "V002"]
    assert first.supply(2024, 29).energy == 29 * 17 * Fraction("10166.66")


def test_the_price_follows_the_ipp_and_adds_the_cere():
    assert Indexation(Decimal(130), Decimal(120), Decimal("61.5")).price(Decimal(96)) == Fraction("165.5")


def test_a_guarantees_cost_is_spread_whole_over_the_months_of_its_term():
    instrument = Instrument(
        kind="bank_aval",
        issuer="I",
        reference="R",
        amount=1,
        valid_from=date(2020, 3, 15),
        valid_until=date(2021, 3, 14),
        cost=100,
    )

    costs = monthly_costs(instrument)

    assert (min(costs), max(costs), set(costs.values())) == ("2020-03", "2021-02", {Fraction(100, 12)})
