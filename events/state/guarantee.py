"""A party's obligation to keep a guarantee: the dated facts about it, and what it has been told.

Its standing is not kept here. `events.steps.guarantees` derives it from these facts, so a fact that is
recorded late, or corrected, gives the same answer as a timely one.
"""

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import Literal, NamedTuple

from events.state.derived import Derived
from events.state.document import Document
from rules.guarantees import GuaranteeKind, Instrument

CallCause = Literal[
    "default_not_cured",
    "failed_to_sign",
    "failed_to_post",
    "terminated_at_fault",
    "plant_late",
    "not_renewed",
    "breach",
    "qualification_overturned",
]
Purpose = Literal["first", "renewal", "replacement"]


class Forfeit(NamedTuple):
    """A cause to call a guarantee, as it is announced."""

    cause: CallCause
    since: datetime


@dataclass(slots=True, eq=False)
class Posting:
    """An instrument as it was handed in. Each fact's `id` is the position of the event that recorded it."""

    id: int
    at: datetime
    instrument: Instrument
    # It adds to the instruments in hand. Any other replaces them.
    tops_up: bool = False
    document: Document | None = None
    needs_acceptance: bool = False
    accepted: bool | None = None
    reason: str | None = None
    # When a release gave it back.
    returned_at: datetime | None = None

    @property
    def counts(self) -> bool:
        return not self.needs_acceptance if self.accepted is None else self.accepted

    @property
    def awaits_review(self) -> bool:
        return self.needs_acceptance and self.accepted is None and not self.returned_at


@dataclass(slots=True)
class Call:
    id: int
    at: datetime
    day: date
    amount: Decimal


class Waiver(NamedTuple):
    id: int
    at: datetime


@dataclass(slots=True)
class Requirement:
    """A notice to post `amount`, which makes the cover up to `total`. The next posting meets it."""

    id: int
    noticed_at: datetime
    purpose: Purpose
    amount: Decimal
    total: Decimal
    index_month: str | None
    due: datetime
    reminders: list[datetime]
    # The expiry of the instrument that it renews.
    renews: date | None = None
    # It came later than the calendar would have brought it, because a fact was corrected.
    follows_correction: bool = False
    noticed_during_suspension: bool = False
    cure_until: datetime | None = None
    cure_announced: bool = False
    # From then on nothing was asked. If it was `lifted`, it should never have been.
    dropped_at: datetime | None = None
    lifted: bool = False
    # The guarantee's amount and index month before this notice.
    sized_before: tuple[Decimal | None, str | None] | None = None


class Booking(NamedTuple):
    """An amount that enters a retailer's G, in equal parts over the months from `first` to `last`."""

    retailer: str
    term: Literal["cost", "refund"]
    amount: Decimal
    first: date
    last: date
    # Parts that begin after this day do not count.
    until: date = date.max
    # The contract's regulated share, by the month from which it holds.
    shares: tuple[tuple[str, Decimal], ...] = ()


@dataclass(slots=True, eq=False)
class Guarantee:
    id: str
    kind: GuaranteeKind
    party: str
    owed_since: datetime
    application: str | None = None
    contract: str | None = None

    postings: list[Posting] = field(default_factory=list)
    # It goes with the next posting.
    next_document: Document | None = None
    calls: list[Call] = field(default_factory=list)
    waivers: list[Waiver] = field(default_factory=list)
    requirements: list[Requirement] = field(default_factory=list)
    # The whole amount as last sized, and the month whose indices sized it.
    amount: Decimal | None = None
    index_month: str | None = None
    # When a fact behind it last changed, and when one was last corrected. Nothing falls due earlier.
    changed_at: datetime | None = None
    corrected_at: datetime | None = None

    # What has been announced and still stands.
    requirement: Requirement | None = None
    announced: list[Forfeit] = field(default_factory=list)
    released_at: datetime | None = None
    closed: Literal["released", "called"] | None = None

    booked: list[Booking] = field(default_factory=list)
    # What was derived from the facts, until one of them changes.
    derived: Derived = field(default_factory=Derived)

    @property
    def callable(self) -> Forfeit | None:
        return self.announced[0] if self.announced else None

    def posting(self, number: int | None) -> Posting | None:
        """The last one, for None."""
        return next((each for each in reversed(self.postings) if number in (None, each.id)), None)

    def give_back(self, at: datetime) -> None:
        for posting in self.postings:
            posting.returned_at = posting.returned_at or at

    def note_change(self, at: datetime, *, corrected: bool = False, keeping: tuple[str, ...] = ()) -> None:
        """`keeping` names what was derived and still holds."""
        for name in self.derived.keys() - keeping:
            del self.derived[name]
        self.changed_at, self.corrected_at = at, at if corrected else self.corrected_at
