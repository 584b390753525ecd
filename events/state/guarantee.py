"""A party's obligation to keep a guarantee, through all the instruments that meet it."""

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Literal, NamedTuple

from rules.guarantees import GuaranteeKind, Instrument

CallCause = Literal[
    "default_not_cured", "failed_to_sign", "failed_to_post", "terminated_at_fault", "plant_late"
]


class Forfeit(NamedTuple):
    cause: CallCause
    since: datetime


class Call(NamedTuple):
    day: date
    amount: Decimal


@dataclass(slots=True)
class Requirement:
    """An open demand for an instrument. One that is met in time disappears."""

    due: datetime
    reminders: list[datetime]
    cure_until: datetime | None = None
    cure_expired: bool = False
    met_late_at: datetime | None = None


@dataclass(slots=True)
class Guarantee:
    id: str
    kind: GuaranteeKind
    party: str
    # Since when it has been owed with no instrument behind it.
    owed_since: datetime
    application: str | None = None
    contract: str | None = None
    amount: Decimal | None = None
    requirement: Requirement | None = None
    instrument: Instrument | None = None
    first_posted_at: datetime | None = None
    # Replaced instruments that may still be in force, since a renewal is posted before it starts.
    earlier: list[Instrument] = field(default_factory=list)
    forfeit: Forfeit | None = None
    callable: Forfeit | None = None
    settled_causes: set[CallCause] = field(default_factory=set)
    calls: list[Call] = field(default_factory=list)
    # Set when the contract passes to another party, who owes the successor.
    handed_over: tuple[date, "Guarantee"] | None = None
    # Set when the assignment that made it owed is replaced before anything is posted.
    withdrawn_at: datetime | None = None
    closed: Literal["released", "called"] | None = None

    def successors(self) -> list["Guarantee"]:
        return [self.handed_over[1], *self.handed_over[1].successors()] if self.handed_over else []

    def in_force(self, day: date) -> Instrument | None:
        held = [self.instrument, *reversed(self.earlier)] if self.instrument else []
        return next((each for each in held if each.covers(day)), None)

    @property
    def status(self) -> str:
        if self.closed:
            return self.closed
        if self.callable:
            return "callable"
        if self.requirement:
            return "in_default" if self.requirement.cure_until else "required"
        return "in_force" if self.instrument else "not_posted"
