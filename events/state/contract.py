"""A contract from its draft to its end."""

from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Literal

from events.state.guarantee import Guarantee
from rules.calendar import ONE_DAY
from rules.contracts import ContractTerms
from rules.prequalification import Side

SIDES: tuple[Side, Side] = ("seller", "buyer")


@dataclass(slots=True)
class Contract:
    terms: ContractTerms
    document_hash: str
    # Each side's holders, with the day from which each holds it.
    holders: dict[Side, list[tuple[date, str]]]
    last_day: date
    sign_by: datetime
    register_by: datetime
    reminders: list[datetime]
    signatures: dict[Side, datetime] = field(default_factory=dict)
    registered_at: datetime | None = None
    asic_reference: str | None = None
    registration_overdue: bool = False
    terminated_at: datetime | None = None
    guarantees: dict[Side, Guarantee] = field(default_factory=dict)
    closed: Literal["lapsed", "cancelled", "terminated", "expired"] | None = None
    closed_at: datetime | None = None
    referral_pending: bool = False

    @property
    def id(self) -> str:
        return self.terms.id

    @property
    def is_signed(self) -> bool:
        return len(self.signatures) == len(SIDES)

    @property
    def status(self) -> str:
        return self.closed or (
            "registered" if self.registered_at else "signed" if self.is_signed else "drafted"
        )

    def holder(self, side: Side, day: date = date.max) -> str:
        return next(party for since, party in reversed(self.holders[side]) if since <= day)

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
