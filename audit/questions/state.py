"""A season as it stood after any event, or at any time."""

from datetime import UTC, datetime

from pydantic import Field

from audit.bundle.export import AUDITOR
from audit.questions.history import History, Unanswerable
from audit.questions.offers import OfferRow, offer_rows
from events.agenda import agenda
from events.state.log import Log
from events.state.season import Season
from events.views.applications import ApplicationView, applications
from events.views.contracts import ContractView, contracts
from events.views.guarantees import GuaranteeView, guarantees
from events.views.seasons import SeasonView, season_view
from events.views.tariffs import TariffRow, tariffs
from messages import _
from rules.competition import Competition
from rules.exact import Frozen
from rules.offers import UNITS
from rules.scoring import Scores


class SealedBid(Frozen):
    application: str
    position: int
    commitment: str


class OpenDuty(Frozen):
    subject: str
    task: str
    due: datetime | None = Field(description="When a decision falls due. Null while someone must act first")
    waiting_on: tuple[str, ...]


class State(Frozen):
    season: SeasonView
    unit: str
    applications: tuple[ApplicationView, ...]
    bids: tuple[SealedBid, ...] = Field(description="Standing, in order of arrival")
    scores: Scores | None
    competition: Competition | None
    offers: tuple[OfferRow, ...] = Field(description="Empty before the opening")
    contracts: tuple[ContractView, ...]
    guarantees: tuple[GuaranteeView, ...]
    tariffs: tuple[TariffRow, ...] = Field(description="Each retailer's latest month, over all seasons")
    agenda: tuple[OpenDuty, ...]


def _state(log: Log, season: Season, now: datetime) -> State:
    latest = [(name, max(each.statements)) for name, each in sorted(log.accounts.items()) if each.statements]
    return State(
        season=season_view(log, season, now),
        unit=UNITS[season.rules.product.kind],
        applications=tuple(applications(log, season, AUDITOR)),
        bids=tuple(
            SealedBid(application=name, position=bid.position, commitment=bid.commitment)
            for name, bid in season.bids.items()
        ),
        scores=season.scores,
        competition=season.competition,
        offers=tuple(offer_rows(season.book, season.award, season.complementary)) if season.book else (),
        contracts=tuple(contracts(season, AUDITOR)),
        guarantees=tuple(guarantees(log, season, AUDITOR)),
        tariffs=tuple(row for name, month in latest for row in tariffs(log, AUDITOR, name, month)),
        agenda=tuple(
            OpenDuty(subject=f"{s.kind}:{s.id}", task=duty.task, due=duty.due, waiting_on=duty.waiting_on)
            for s, duty in agenda(log)
            if s.season in (season.id, None)
        ),
    )


def state_as_of(
    history: History, season: str | None = None, position: int | None = None, at: datetime | None = None
) -> State:
    """After event `position`, or after every event dated up to `at`. With neither, at the head."""
    if position is not None and at is not None:
        raise Unanswerable(_("Give a position or a time, not both."))
    if position is not None:
        history.require_position(position)
    name, log = history.season_id(season), history.log
    for entry in history.entries():
        if log.position == position or (at and entry.at > at):
            break
        history.fold(entry)
    if name not in log.seasons:
        if at:
            raise Unanswerable(_("The season {season} did not exist yet at {time}.", season=name, time=at))
        raise Unanswerable(
            _("The season {season} did not exist yet at event {position}.", season=name, position=position)
        )
    # The bundle knows nothing after its last event, so it does not speak for a later time.
    now = at.astimezone(UTC) if at and (at < log.now or log.position < history.last) else log.now
    return _state(log, log.seasons[name], now)
