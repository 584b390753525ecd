"""Explaining what came of one offer, or of all a bidder's."""

from collections.abc import Iterator

from audit.explain.award import limit_facts, opened_offers, total_facts
from audit.explain.context import Derivation, EventContext
from audit.explain.facts import PRICE, Fact, Worded, as_field, fact, titled
from audit.explain.reader import Reader
from audit.questions.history import Unanswerable
from audit.questions.offers import bidder_of
from audit.wording import shown
from messages import Message, _, name_of, reading_in
from rules.clearing import Award, describe
from rules.offers import PurchaseOffer, SaleOffer

_Offer = SaleOffer | PurchaseOffer
_STEPS = (
    "projects.scored",
    "bids.opened",
    "competition.checked",
    "auction.cleared",
    "auction.voided",
    "complementary.decided",
)


def _named(context: EventContext, name: str) -> list[_Offer]:
    """An offer by its id, also where several bidders chose that id, or else all of a bidder's."""
    by_id = [offer for offer in opened_offers(context) if name in (offer.id, offer.id.rpartition("/")[2])]
    return by_id or [offer for offer in opened_offers(context) if bidder_of(offer) == name]


def _sentence(message: Message) -> Worded:
    with reading_in("en"):
        english = str(message)
    return Worded(english, str(message))


def _stated(context: EventContext, offer: _Offer) -> Iterator[Fact]:
    units = {"price": PRICE, "maximum": context.unit, "minimum": context.unit}
    for name, value in offer:
        if name != "id" and value is not None:
            yield fact(
                "{owner}: {field}",
                as_field(name, value),
                units.get(name, ""),
                owner=offer.id,
                field=titled(name),
            )


def _outcome(context: EventContext, offer: _Offer, award: Award) -> Iterator[Fact]:
    is_sale, complementary = isinstance(offer, SaleOffer), context.season.complementary
    for outcome in award.sales if is_sale else award.purchases:
        if outcome.offer == offer.id:
            yield fact("{offer}: awarded", outcome.energy, context.unit, offer=offer.id)
            yield fact("{offer}: why", _sentence(describe(outcome)), offer=offer.id)
    if not is_sale or not complementary:
        return
    for each in complementary.sales:
        if each.offer == offer.id:
            yield fact(
                "{offer}: complementary, taken at step {step}",
                each.energy,
                context.unit,
                offer=offer.id,
                step=each.step,
            )
    for other in complementary.unselected:
        if other.offer == offer.id and other.reason != "already_awarded":
            linked = f" ({other.linked})" if other.linked else ""
            reason = Worded(other.reason + linked, shown(other.reason, "reason") + linked)
            yield fact("{offer}: not taken in the complementary mechanism", reason, offer=offer.id)


def _derivation(context: EventContext, offers: list[_Offer]) -> Derivation:
    season = context.season
    inputs = [*(each for offer in offers for each in _stated(context, offer)), *limit_facts(context)]
    if award := season.award:
        inputs += total_facts(context, award)
        result = [each for offer in offers for each in _outcome(context, offer, award)]
    else:
        result = [
            fact(
                "awarded",
                _sentence(Message("nothing: the competition conditions failed, so the auction was void")),
            )
        ]
    bids = context.at_positions(
        season.bids[name].position for name in map(bidder_of, offers) if name in season.bids
    )
    return Derivation(inputs, result, bids + context.of_type("limits.sealed")[-1:] + context.of_type(*_STEPS))


def _read_auction(reader: Reader, season_id: str) -> tuple[dict[str, EventContext], str | None]:
    """Its steps by type, and the first of them that the rules do not give. Cases see the state at the end."""
    steps: dict[str, EventContext] = {}
    discrepancy = None
    for entry in reader.history.entries():
        if entry.season == season_id and entry.type in _STEPS:
            steps[entry.type] = reader.context(entry)
            discrepancy = discrepancy or reader.discrepancy(steps[entry.type])
        reader.fold(entry)
        if entry.season == season_id and reader.history.log.seasons[season_id].ended_at:
            break
    return steps, discrepancy


def explain_offer(reader: Reader, name: str, season_id: str) -> tuple[EventContext, Derivation, str | None]:
    steps, discrepancy = _read_auction(reader, season_id)
    season = reader.history.log.seasons[season_id]
    context = steps.get("auction.cleared") or steps.get("auction.voided")
    if not context or not season.book:
        raise Unanswerable(
            _(
                "No offer has an outcome: the season's status is “{status}”.",
                status=name_of(season.status, "season"),
            )
        )
    if offers := _named(context, name):
        return context, _derivation(context, offers), discrepancy
    for score in season.scores.projects if season.scores else ():
        if score.project == name:
            derivation = Derivation(
                [
                    *(fact(criterion, value) for criterion, value in score),
                    *context.parameters("scoring", "pass_mark"),
                ],
                [
                    fact(
                        "awarded",
                        _sentence(Message("nothing: it failed the scoring, so its prices were never opened")),
                    )
                ],
                [each for each in context.standing_bids() if each.subject == f"application:{name}"],
            )
            derivation.rests_on += context.of_type("season.created", "technical_offers.opened")
            return steps["projects.scored"], derivation, discrepancy
    raise Unanswerable(
        _(
            "No opened offer or bidder is named {name}. The bidders are: {bidders}.",
            name=repr(name),
            bidders=list(season.bids),
        )
    )
