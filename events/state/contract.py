"""A contract from its draft to its end: the dated facts, and who holds it by them."""

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Literal, NamedTuple

from events.state.guarantee import Guarantee
from rules.calendar import ONE_DAY
from rules.contracts import ContractTerms
from rules.prequalification import Side

SIDES: tuple[Side, Side] = ("seller", "buyer")
_WHOLE = Decimal(1)
ReferralCause = Literal["signature", "registration", "guarantee"]


class Registration(NamedTuple):
    """`day` is ASIC's own date, and `at` when it was first recorded."""

    day: date
    reference: str
    at: datetime


class Assignment(NamedTuple):
    """Each fact's `id` is the position of the event that recorded it."""

    id: int
    side: Side
    to: str
    effective: date


class Termination(NamedTuple):
    """`blamed_by` is the event that named the party at fault: no earlier call can have answered for it."""

    effective: date
    at_fault: Side | None
    at: datetime
    blamed_by: int


class Breach(NamedTuple):
    id: int
    side: Side
    day: date
    blamed_by: int


class Tenure(NamedTuple):
    """The days on which one company holds one side, and the guarantee that it owes for them."""

    party: str
    first: date
    last: date
    guarantee: Guarantee


@dataclass(slots=True, eq=False)
class Contract:
    terms: ContractTerms
    document_hash: str
    drafted_at: datetime
    sign_by: datetime
    register_by: datetime
    reminders: list[datetime]
    # They follow from the facts below. A holder comes with the day from which it holds its side.
    holders: dict[Side, list[tuple[date, str]]]
    last_day: date
    tenures: dict[Side, list[Tenure]] = field(default_factory=dict)
    # Every one that was ever owed for it, in order.
    guarantees: list[Guarantee] = field(default_factory=list)

    signatures: dict[Side, datetime] = field(default_factory=dict)
    registration: Registration | None = None
    assignments: list[Assignment] = field(default_factory=list)
    termination: Termination | None = None
    breaches: list[Breach] = field(default_factory=list)
    # By buyer, and by the month from which it holds.
    regulated_shares: dict[str, dict[str, Decimal]] = field(default_factory=dict)

    registration_overdue: bool = False
    closed: Literal["lapsed", "cancelled", "terminated", "expired"] | None = None
    closed_at: datetime | None = None
    referrals_due: dict[ReferralCause, datetime] = field(default_factory=dict)
    referred: set[ReferralCause] = field(default_factory=set)

    @property
    def id(self) -> str:
        return self.terms.id

    @property
    def is_signed(self) -> bool:
        return len(self.signatures) == len(SIDES)

    @property
    def status(self) -> str:
        return self.closed or (
            "registered" if self.registration else "signed" if self.is_signed else "drafted"
        )

    @property
    def counts_from(self) -> date | None:
        """Its first day in G."""
        return max(self.terms.supply_start, self.registration.day) if self.registration else None

    def holder(self, side: Side, day: date = date.max) -> str:
        return next(party for since, party in reversed(self.holders[side]) if since <= day)

    def tenure(self, side: Side, day: date = date.max) -> Tenure:
        """Of a signed contract."""
        return next(each for each in reversed(self.tenures[side]) if each.first <= day)

    def parties(self) -> tuple[str, ...]:
        """Everyone who holds or has held a side of it."""
        return tuple(dict.fromkeys(party for side in SIDES for _, party in self.holders[side]))

    def spans_held_by(self, buyer: str, start: date) -> list[tuple[date, date]]:
        """The stretches from `start` to its last day in which `buyer` holds it."""
        holders = self.holders["buyer"]
        ends = [since - ONE_DAY for since, _ in holders[1:]] + [self.last_day]
        spans = [
            (max(since, start), min(end, self.last_day))
            for (since, party), end in zip(holders, ends, strict=True)
            if party == buyer
        ]
        return [(first, last) for first, last in spans if first <= last]

    def regulated_share(self, buyer: str, month: str) -> Decimal:
        if not (stated := self.regulated_shares.get(buyer)):
            return _WHOLE
        since = max((each for each in stated if each <= month), default=None)
        return _WHOLE if since is None else stated[since]

    def refer_buyer(self, cause: ReferralCause, at: datetime) -> None:
        """A retailer that the complementary mechanism assigned gave no bid bond, so it is referred."""
        if self.terms.mechanism == "complementary" and cause not in self.referred:
            self.referrals_due.setdefault(cause, at)
