"""What the participants do up to the opening. The season's dates fix it all beforehand."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from decimal import Decimal
from functools import partial

from events import intake
from events.actors import Actor, Role
from events.record import digest
from events.state.application import AreaData
from events.state.season import Season
from events.steps.bidding import WithdrawBid
from events.steps.guarantees.instruments import PostGuarantee
from events.steps.prequalification import RESOURCE_SERIES, ReviewDocument
from events.steps.scoring_data import DeclareResourceSeries, ReportAreaData, scores_on_record
from rehearsal.moves import ADMINISTRATOR, REVIEWER, Move, invented_instrument, posting_moves
from rehearsal.participants import Applicant, Deviation
from rehearsal.script import Script
from rules.bids import PriceEnvelope
from rules.calendar import day_of
from rules.prequalification import checklist

# What a bidder that later replaces its bid asks or offers at first, in COP/kWh above the sheet's price.
_FIRST_BID_MARKUP = Decimal(10)


def _just_after_the_close(season: Season) -> datetime:
    dates = season.timetable
    return dates.bids_close + min(timedelta(minutes=5), (dates.bids_close - dates.bids_open) / 4)


def _post_bid_bond(season: Season, name: str) -> PostGuarantee:
    bond, rules = season.applications[name].bond, season.rules.guarantees
    start = day_of(season.timetable.applications_open)
    instrument = invented_instrument(
        season, bond, bond.amount or Decimal(0), start, rules.bid_bond_validity_months
    )
    return PostGuarantee(guarantee=bond.id, instrument=instrument)


def _document_moves(script: Script, season: Season, applicant: Applicant, item: str) -> Iterator[Move]:
    name, dates, has = applicant.name, season.timetable, script.deviations.has
    if has(name, Deviation.MISSING_DOCUMENT, item):
        return
    corrected = has(name, Deviation.CORRECTED_DOCUMENT, item)
    versions = [(dates.applications_open, not corrected and not has(name, Deviation.REJECTED_DOCUMENT, item))]
    if corrected:
        versions.append(
            (dates.corrections_close - (dates.corrections_close - dates.applications_open) / 10, True)
        )
    for version, (at, accepted) in enumerate(versions, start=1):
        content = f"Invented for a rehearsal: {item} of {name}, version {version}.\n".encode()
        reason = None if accepted else "Invented for a rehearsal: the document does not meet the requirement."
        verdict = partial(
            ReviewDocument,
            application=name,
            item=item,
            sha256=digest(content),
            accepted=accepted,
            reason=reason,
        )
        upload = partial(intake.document, name, item, f"{item}.txt", content)
        yield Move(at, f"document/{name}/{item}/{version}", applicant.actor, upload)
        yield Move(at, f"verdict/{name}/{item}/{version}", REVIEWER, verdict)


def _scoring_moves(script: Script, season: Season, applicant: Applicant) -> Iterator[Move]:
    """The figures of its technical offer, put on record by those whose word counts for them."""
    name, at = applicant.name, season.timetable.applications_open
    offer = script.scoring.offers.get(name) if script.scoring and scores_on_record(season) else None
    if not offer:
        return
    area = offer.model_dump(include=set(AreaData._fields))
    yield Move(at, f"area/{name}", ADMINISTRATOR, partial(ReportAreaData, application=name, **area))
    if offer.resource_series:
        declared = DeclareResourceSeries(application=name, resource_series=offer.resource_series)
        verdict = ReviewDocument(
            application=name, item=RESOURCE_SERIES, sha256=declared.sha256, accepted=True
        )
        yield Move(at, f"series/{name}", applicant.actor, declared.model_copy)
        yield Move(at, f"series/{name}/verdict", REVIEWER, verdict.model_copy)


def _application_moves(script: Script, season: Season) -> Iterator[Move]:
    opens = season.timetable.applications_open
    for number, (name, applicant) in enumerate(script.applicants.items(), start=1):
        yield Move(opens, f"apply/{name}", applicant.actor, applicant.application.model_copy)
        for item in checklist(applicant.side, season.rules.prequalification):
            yield from _document_moves(script, season, applicant, item)
        yield from _scoring_moves(script, season, applicant)
        if not script.deviations.has(name, Deviation.NO_BID_BOND):
            # Later than the application, which creates the bond.
            at = opens + (season.timetable.applications_close - opens) / 2
            bond, post = f"bid-bond-{number:03d}", partial(_post_bid_bond, season, name)
            yield from posting_moves(season, bond, at, f"bid-bond/{name}", applicant.actor, post)


def _bid_moves(script: Script, season: Season) -> Iterator[Move]:
    opens, closes, has = season.timetable.bids_open, season.timetable.bids_close, script.deviations.has
    for name, prices in script.bids.items():
        applicant = script.applicants[name]
        technical = script.scoring.offers[name] if script.scoring and applicant.side == "seller" else None
        bid = partial(intake.sealed_bid, season, applicant.actor, name, technical=technical)
        if has(name, Deviation.REPLACED_BID):
            offers = [
                offer.model_copy(update={"price": offer.price + _FIRST_BID_MARKUP}) for offer in prices.offers
            ]
            yield Move(
                opens, f"first-bid/{name}", applicant.actor, partial(bid, PriceEnvelope(offers=tuple(offers)))
            )
        at = _just_after_the_close(season) if has(name, Deviation.LATE_BID) else opens + (closes - opens) / 2
        yield Move(at, f"bid/{name}", applicant.actor, partial(bid, prices))
        if has(name, Deviation.WITHDRAWN_BID):
            at = closes - (closes - opens) / 4
            yield Move(at, f"withdraw/{name}", applicant.actor, partial(WithdrawBid, application=name))


def auction_moves(script: Script, season: Season, shares: dict[str, str]) -> list[Move]:
    dates = season.timetable
    opening = _just_after_the_close(season)
    moves = [
        *_application_moves(script, season),
        Move(
            dates.corrections_close,
            "limits",
            ADMINISTRATOR,
            partial(intake.sealed_limits, season, script.limits),
        ),
        Move(dates.corrections_close, "demand", ADMINISTRATOR, script.demand.model_copy),
        *_bid_moves(script, season),
        *(
            Move(
                opening,
                f"share/{name}",
                Actor(name=name, role=Role.CUSTODIAN),
                partial(intake.key_share, share),
            )
            for name, share in list(shares.items())[: season.custody.threshold]
        ),
    ]
    return sorted(moves, key=lambda move: move.at)
