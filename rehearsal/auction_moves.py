"""What the participants do up to the opening. The season's dates fix it all beforehand."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from decimal import Decimal
from functools import partial

from events import intake
from events.actors import Actor, Role
from events.record import digest
from events.state.season import Season
from events.steps.bidding import WithdrawBid
from events.steps.guarantees.commands import PostGuarantee
from events.steps.prequalification import ReviewDocument
from rehearsal.moves import ADMINISTRATOR, REVIEWER, Move, invented_instrument
from rehearsal.participants import Applicant
from rehearsal.script import Script
from rules.bids import PriceEnvelope
from rules.calendar import day_of
from rules.prequalification import checklist
from sheets.inputs.participants import Deviation

# What a bidder that later replaces its bid asks or offers at first, in COP/kWh above the sheet's price.
_FIRST_BID_MARKUP = Decimal(10)


def _just_after_the_close(season: Season) -> datetime:
    dates = season.timetable
    return dates.bids_close + min(timedelta(minutes=5), (dates.bids_close - dates.bids_open) / 4)


def _post_bid_bond(season: Season, name: str) -> PostGuarantee:
    bond, rules = season.applications[name].bond, season.rules.guarantees
    start = day_of(season.timetable.applications_open)
    instrument = invented_instrument(
        bond.id, bond.amount or Decimal(0), start, rules.bid_bond_validity_months, rules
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


def _application_moves(script: Script, season: Season) -> Iterator[Move]:
    opens = season.timetable.applications_open
    for name, applicant in script.applicants.items():
        yield Move(opens, f"apply/{name}", applicant.actor, applicant.application.model_copy)
        for item in checklist(applicant.side, season.rules.prequalification):
            yield from _document_moves(script, season, applicant, item)
        if not script.deviations.has(name, Deviation.NO_BID_BOND):
            # Later than the application, which creates the bond.
            at = opens + (season.timetable.applications_close - opens) / 2
            yield Move(at, f"bid-bond/{name}", applicant.actor, partial(_post_bid_bond, season, name))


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
