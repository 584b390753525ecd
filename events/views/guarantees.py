"""Guarantees. An amount gives away a contract's price, so most staff see only the status and the dates."""

from datetime import date, datetime

from pydantic import Field

from events.actors import Actor
from events.payload import Access
from events.state.guarantee import CallCause, Guarantee
from events.state.season import Season
from events.views.policy import NotFound, require_staff_or_party, sees
from rules.exact import Exact, Frozen
from rules.guarantees import GuaranteeKind, Instrument


class CallView(Frozen):
    day: date
    amount: Exact


class GuaranteeView(Frozen):
    """`amount`, `instrument` and `calls` are null for staff who see no prices."""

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
    amount: Exact | None = Field(description="COP required")
    instrument: Instrument | None
    calls: tuple[CallView, ...] | None


def _view(guarantee: Guarantee, reader: Actor) -> GuaranteeView:
    priced, requirement = sees(reader, Access.CONFIDENTIAL, guarantee.party), guarantee.requirement
    return GuaranteeView(
        id=guarantee.id,
        kind=guarantee.kind,
        party=guarantee.party,
        application=guarantee.application,
        contract=guarantee.contract,
        status=guarantee.status,
        due=requirement.due if requirement else None,
        cure_until=requirement.cure_until if requirement else None,
        valid_until=guarantee.instrument.valid_until if guarantee.instrument else None,
        callable_for=guarantee.callable.cause if guarantee.callable else None,
        amount=guarantee.amount if priced else None,
        instrument=guarantee.instrument if priced else None,
        calls=tuple(CallView(**each._asdict()) for each in guarantee.calls) if priced else None,
    )


def guarantees(season: Season, reader: Actor) -> list[GuaranteeView]:
    require_staff_or_party(reader, Access.STAFF)
    own = (each for each in season.guarantees.values() if sees(reader, Access.STAFF, each.party))
    return [_view(each, reader) for each in own]


def guarantee(season: Season, reader: Actor, name: str) -> GuaranteeView:
    require_staff_or_party(reader, Access.STAFF)
    found = season.guarantees.get(name)
    if not found or not sees(reader, Access.STAFF, found.party):
        raise NotFound("guarantee")
    return _view(found, reader)
