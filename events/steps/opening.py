"""Step 3: the custodians' shares, the technical offers, the scores and then the prices (memoria §1.5.3)."""

from collections.abc import Iterator

from events.actors import Role
from events.crypto.sealing import Revealed
from events.duty import DecisionInputs, Duty, Step, unless_auction_runs
from events.payload import Access, Command, Context, Decision, Digest
from events.refusal import Refusal, refuse
from events.state.season import Season
from events.steps.clearing import competition_as_declared, competition_duty, is_judged_before_opening
from events.steps.complementary import unlisted_buyers
from events.steps.scoring_data import as_on_record, lack_area_data, scores_on_record
from rules.bids import LimitsEnvelope, OpenedBid, PriceEnvelope, make_book, make_limits
from rules.exact import Frozen
from rules.scoring import Scores, ScoringReference, TechnicalOffer, score_projects


class SubmitShare(Command):
    """A custodian's share of the season's key. The log keeps only its fingerprint."""

    TYPE = "share.submitted"
    ROLES = frozenset({Role.CUSTODIAN})
    ACCESS = Access.STAFF

    fingerprint: Digest

    def refusals(self, context: Context) -> Iterator[Refusal]:
        season, name = context.season, context.actor.name
        yield from unless_auction_runs(context)
        if context.running_time < season.timetable.bids_close:
            yield refuse("early.shares", at=season.timetable.bids_close)
        expected = {each.name: each.fingerprint for each in season.custody.custodians}
        if name not in expected:
            yield refuse("not_a_custodian", name=name)
        elif expected[name] != self.fingerprint:
            yield refuse("wrong_share")
        elif name in season.shares_from:
            yield refuse("already_submitted")
        elif len(season.shares_from) >= season.custody.threshold:
            yield refuse("not_needed")

    def apply(self, context: Context) -> None:
        context.season.shares_from.append(context.actor.name)
        context.season.ready_at = context.at
        context.season.first_share_at = context.season.first_share_at or context.at


class OpenedEnvelope(Frozen):
    application: str
    envelope: Revealed


class TechnicalOffersOpened(Decision):
    TYPE = "technical_offers.opened"
    ACCESS = Access.REVIEW

    rule: str = "opening/1"
    offers: tuple[OpenedEnvelope, ...]

    def apply(self, context: Context) -> None:
        season = context.season
        season.ready_at, season.technical_offers = context.at, {}
        for each in self.offers:
            offer = TechnicalOffer.model_validate(each.envelope.content)
            if scores_on_record(season):
                offer = as_on_record(season.applications[each.application], offer)
            season.technical_offers[each.application] = offer


class ProjectsScored(Decision):
    TYPE = "projects.scored"
    ACCESS = Access.REVIEW
    MILESTONE = True

    rule: str = "scoring/1"
    scores: Scores

    def apply(self, context: Context) -> None:
        context.season.scores, context.season.ready_at = self.scores, context.at


class BidsOpened(Decision):
    """The prices, in order of arrival. Those of a project that failed the scoring stay sealed."""

    TYPE = "bids.opened"
    MILESTONE = True

    rule: str = "opening/1"
    limits: Revealed
    bids: tuple[OpenedEnvelope, ...]
    left_sealed: tuple[str, ...]

    def opened(self, season: Season) -> list[OpenedBid]:
        return [
            OpenedBid(
                each.application,
                season.applications[each.application].side,
                PriceEnvelope.model_validate(each.envelope.content).offers,
            )
            for each in self.bids
        ]

    def apply(self, context: Context) -> None:
        season = context.season
        season.book = make_book(self.opened(season), season.rules.product)
        season.limits = make_limits(LimitsEnvelope.model_validate(self.limits.content), season.rules.product)
        season.ready_at = context.at


def _open(inputs: DecisionInputs, application: str, commitment: str) -> OpenedEnvelope:
    return OpenedEnvelope(application=application, envelope=inputs.reveal(commitment).checked(commitment))


def _open_technical_offers(season: Season, inputs: DecisionInputs) -> Decision:
    return TechnicalOffersOpened(
        offers=tuple(
            _open(inputs, bidder, bid.technical_commitment)
            for bidder, bid in season.bids.items()
            if bid.technical_commitment
        )
    )


def _score(season: Season, reference: ScoringReference) -> Decision:
    return ProjectsScored(
        scores=score_projects(season.technical_offers or {}, reference, season.rules.scoring)
    )


def _failed(season: Season) -> list[str]:
    return [each.project for each in season.scores.projects if not each.passed] if season.scores else []


def _open_prices(season: Season, inputs: DecisionInputs) -> Decision:
    failed = _failed(season)
    limits = season.limits_commitment or ""
    return BidsOpened(
        limits=inputs.reveal(limits).checked(limits),
        bids=tuple(
            _open(inputs, bidder, bid.commitment)
            for bidder, bid in season.bids.items()
            if bidder not in failed
        ),
        left_sealed=tuple(failed),
    )


def opening_duty(season: Season) -> Duty:
    if len(season.shares_from) < season.custody.threshold:
        absent = tuple(each.name for each in season.custody.custodians if each.name not in season.shares_from)
        return Duty(Step.SCORING, "shares", waiting_on=absent)
    # What the administrator reports is fixed before it can know whom that would favour.
    if lack_area_data(season):
        return Duty(Step.SCORING, "area_data", waiting_on=("administrator",))
    if (
        season.rules.strict.demand_lists_buyers
        and season.demand
        and unlisted_buyers(season, (each.retailer for each in season.demand))
    ):
        return Duty(Step.SCORING, "regulated_demand", waiting_on=("administrator",))
    reference, due = season.scoring_reference, season.ready_at
    if season.rules.product.scored and reference:
        if season.technical_offers is None:
            return Duty(Step.SCORING, "opening", due, lambda inputs: _open_technical_offers(season, inputs))
        if season.scores is None:
            return Duty(Step.SCORING, "scoring", due, lambda _: _score(season, reference))
    if is_judged_before_opening(season):
        admitted = [name for name in season.bids if name not in _failed(season)]
        if duty := competition_duty(season, Step.SCORING, lambda: competition_as_declared(season, admitted)):
            return duty
    return Duty(Step.SCORING, "opening", due, lambda inputs: _open_prices(season, inputs))
