"""Guarantees. An amount gives away a contract's price, so most staff see only the status and the dates."""

from datetime import date, datetime
from typing import Literal

from pydantic import Field

from events.actors import Actor
from events.payload import Access
from events.state.cover import cover_of, status_of
from events.state.guarantee import CallCause, Guarantee, Posting
from events.state.log import Log
from events.state.season import Season
from events.steps.guarantees.causes import Cause, causes_of
from events.views.policy import NotFound, require_staff_or_party, sees
from rules.exact import Exact, Frozen
from rules.guarantees import GuaranteeKind, Instrument


class CallView(Frozen):
    id: int = Field(description="The event that recorded it")
    day: date
    amount: Exact


class PostingView(Frozen):
    id: int = Field(description="The event that posted it")
    at: datetime
    instrument: Instrument
    verdict: Literal["unreviewed", "awaits_review", "accepted", "rejected"]
    reason: str | None
    sha256: str | None = Field(description="Of its document")
    filename: str | None


class CauseView(Frozen):
    cause: CallCause
    against: str = Field(description="This guarantee, or an unposted one that it answers for")
    since: datetime
    status: Literal["open", "called", "waived", "put_right"]


class GuaranteeView(Frozen):
    """Amounts, instruments and calls are null for staff who see no prices. A reviewer sees `postings`."""

    id: str
    kind: GuaranteeKind
    party: str
    application: str | None
    contract: str | None
    status: str
    due: datetime | None = Field(description="When the instrument now required must be in")
    cure_until: datetime | None
    valid_until: date | None
    callable_for: CallCause | None
    amount: Exact | None = Field(description="COP required: after a partial call, only what is lacking")
    instrument: Instrument | None
    calls: tuple[CallView, ...] | None
    left: Exact | None = Field(description="COP in hand, after the calls")
    postings: tuple[PostingView, ...] | None
    causes: tuple[CauseView, ...] = Field(description="Those that have arisen. Empty under rule set 1")
    waivers: tuple[int, ...] = Field(description="The events that recorded them")


def _posting(posting: Posting) -> PostingView:
    document = posting.document
    return PostingView(
        id=posting.id,
        at=posting.at,
        instrument=posting.instrument,
        verdict=("awaits_review" if posting.awaits_review else "unreviewed")
        if posting.accepted is None
        else "accepted"
        if posting.accepted
        else "rejected",
        reason=posting.reason,
        sha256=document.sha256 if document else None,
        filename=document.filename if document else None,
    )


def _cause(cause: Cause) -> CauseView:
    return CauseView(
        cause=cause.code,
        against=cause.against.id,
        since=cause.since,
        status="put_right"
        if cause.until
        else "waived"
        if cause.waived_at
        else "called"
        if cause.called_at
        else "open",
    )


def _view(log: Log, season: Season, guarantee: Guarantee, reader: Actor) -> GuaranteeView:
    priced, requirement = sees(reader, Access.CONFIDENTIAL, guarantee.party), guarantee.requirement
    cover, causes = cover_of(guarantee), causes_of(log, season, guarantee) if season.rule_set > 1 else ()
    return GuaranteeView(
        id=guarantee.id,
        kind=guarantee.kind,
        party=guarantee.party,
        application=guarantee.application,
        contract=guarantee.contract,
        status=status_of(guarantee),
        due=requirement.due if requirement else None,
        cure_until=requirement.cure_until if requirement else None,
        valid_until=cover.instrument.valid_until if cover.instrument else None,
        callable_for=guarantee.callable.cause if guarantee.callable else None,
        amount=(requirement.amount if requirement else guarantee.amount) if priced else None,
        instrument=cover.instrument if priced else None,
        calls=tuple(CallView(id=e.id, day=e.day, amount=e.amount) for e in guarantee.calls)
        if priced
        else None,
        left=cover.left if priced else None,
        postings=tuple(map(_posting, guarantee.postings))
        if sees(reader, Access.REVIEW, guarantee.party)
        else None,
        causes=tuple(_cause(each) for each in causes if each.since <= log.now),
        waivers=tuple(each.id for each in guarantee.waivers),
    )


def guarantees(log: Log, season: Season, reader: Actor) -> list[GuaranteeView]:
    require_staff_or_party(reader, Access.STAFF)
    own = (each for each in season.guarantees.values() if sees(reader, Access.STAFF, each.party))
    return [_view(log, season, each, reader) for each in own]


def guarantee(log: Log, season: Season, reader: Actor, name: str) -> GuaranteeView:
    require_staff_or_party(reader, Access.STAFF)
    found = season.guarantees.get(name)
    if not found or not sees(reader, Access.STAFF, found.party):
        raise NotFound("guarantee")
    return _view(log, season, found, reader)
