"""Bids, scores and the award. Before the opening the state holds no price, so no view can show one."""

from collections.abc import Iterator
from typing import Literal

from pydantic import Field

from events.actors import Actor
from events.payload import Access
from events.state.season import Season
from events.views.policy import NotFound, require, require_staff_or_party, sees
from rules.clearing import Award, Outcome, Reason, describe
from rules.clearing.selection import UnselectedReason
from rules.competition import Competition
from rules.complementary import Complementary
from rules.exact import Frozen, Price
from rules.offers import UNITS, Book, Limits, PurchaseOffer, SaleOffer
from rules.prequalification import Side
from rules.scoring import Scores


class OfferView(Frozen):
    """Energy is in its bid's `unit`. The outcome's fields are null until the auction is cleared."""

    id: str = Field(description="As in the book: `bidder/id` where several bidders chose the same id")
    price: Price
    block: str | None
    maximum: int
    minimum: int | None
    awarded: int | None
    reason: Reason | None
    explanation: str | None
    complementary_awarded: int | None
    complementary_reason: UnselectedReason | None


class BidView(Frozen):
    application: str
    side: Side
    company: str
    position: int
    commitment: str
    technical_commitment: str | None
    status: Literal["sealed", "opened", "left_sealed"]
    unit: str
    offers: tuple[OfferView, ...] | None = Field(
        description="Once opened, for the bidder, the administrator and auditors"
    )


class AwardView(Frozen):
    """The whole book, with the losers' prices. `award` is null if the auction was void before clearing."""

    unit: str
    book: Book
    limits: Limits
    competition: Competition | None
    award: Award | None
    complementary: Complementary | None


def _offer_views(season: Season, book: Book) -> Iterator[tuple[str, OfferView]]:
    award, extra = season.award, season.complementary
    sold = {each.offer: each for each in award.sales} if award else {}
    bought = {each.offer: each for each in award.purchases} if award else {}
    selected = {each.offer: each.energy for each in extra.sales} if extra else {}
    passed_over = {each.offer: each.reason for each in extra.unselected} if extra else {}

    def view(offer: SaleOffer | PurchaseOffer, outcome: Outcome | None) -> OfferView:
        sale = offer if isinstance(offer, SaleOffer) else None
        return OfferView(
            id=offer.id,
            price=offer.price,
            block=sale.block if sale else None,
            maximum=offer.maximum,
            minimum=sale.minimum if sale else None,
            awarded=outcome.energy if outcome else None,
            reason=outcome.reason if outcome else None,
            explanation=str(describe(outcome)) if outcome else None,
            complementary_awarded=selected.get(offer.id, 0) if sale and extra else None,
            complementary_reason=passed_over.get(offer.id) if sale else None,
        )

    yield from ((offer.seller, view(offer, sold.get(offer.id))) for offer in book.sales)
    yield from ((offer.buyer, view(offer, bought.get(offer.id))) for offer in book.purchases)


def bids(season: Season, reader: Actor) -> list[BidView]:
    """The standing bids, in order of arrival."""
    require_staff_or_party(reader, Access.STAFF)
    opened: dict[str, list[OfferView]] = {}
    for bidder, offer in _offer_views(season, season.book) if season.book else ():
        opened.setdefault(bidder, []).append(offer)
    views = []
    for name, bid in season.bids.items():
        application = season.applications[name]
        if not sees(reader, Access.STAFF, application.company):
            continue
        priced = name in opened and sees(reader, Access.CONFIDENTIAL, application.company)
        views.append(
            BidView(
                application=name,
                side=application.side,
                company=application.company,
                **bid._asdict(),
                status="opened" if name in opened else "left_sealed" if season.book else "sealed",
                unit=UNITS[season.rules.product.kind],
                offers=tuple(opened[name]) if priced else None,
            )
        )
    return views


def scores(season: Season, reader: Actor) -> Scores:
    require_staff_or_party(reader, Access.REVIEW)
    if not season.scores:
        raise NotFound("score")
    projects = tuple(
        each
        for each in season.scores.projects
        if sees(reader, Access.REVIEW, season.applications[each.project].company)
    )
    return season.scores.model_copy(update={"projects": projects})


def award(season: Season, reader: Actor) -> AwardView:
    require(reader, Access.CONFIDENTIAL.value)
    if not season.book:
        raise NotFound("book")
    return AwardView(
        unit=UNITS[season.book.product],
        book=season.book,
        limits=season.limits,
        competition=season.competition,
        award=season.award,
        complementary=season.complementary,
    )
