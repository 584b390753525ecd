"""One auction and the contracts that come of it."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, Literal, NamedTuple

from events.crypto.custody import Custody
from events.state.application import Application
from events.state.contract import Contract
from events.state.derived import Derived
from events.state.guarantee import Guarantee
from rules.clearing import Award
from rules.competition import Competition
from rules.complementary import Complementary
from rules.contracts import ContractTerms
from rules.offers import Book, Limits, RegulatedDemand
from rules.results import Results
from rules.rulebook import Provenance, Rulebook
from rules.scoring import Scores, ScoringReference, TechnicalOffer
from rules.timetable import Timetable


class Bid(NamedTuple):
    position: int
    commitment: str
    technical_commitment: str | None


@dataclass(slots=True)
class Objection:
    """Its id is the position of the event that filed it."""

    id: int
    party: str
    application: str | None
    grounds: str
    filed_at: datetime
    upheld: bool | None = None
    answer: str | None = None


@dataclass(slots=True)
class Season:
    id: str
    title: str
    rules: Rulebook
    provenance: tuple[Provenance, ...]
    timetable: Timetable
    custody: Custody
    scoring_reference: ScoringReference | None
    # When the auction last became able to go on: its next immediate decision is due from then.
    ready_at: datetime
    supply_start_set_at: datetime
    rehearsal: bool = False
    rule_set: int = 2
    # What `events.rule_set_1` keeps, while the season follows it.
    superseded: Any = None
    # When each one that has ended began, and by how much it moved the deadlines.
    suspensions: list[tuple[datetime, timedelta]] = field(default_factory=list)

    suspended_at: datetime | None = None
    incident: str | None = None
    time_limit_seconds: int | None = None
    objections: dict[int, Objection] = field(default_factory=dict)

    applications: dict[str, Application] = field(default_factory=dict)
    prequalification_closed: bool = False

    limits_commitment: str | None = None
    bids: dict[str, Bid] = field(default_factory=dict)
    window_opened: bool = False
    window_closed_at: datetime | None = None
    shares_from: list[str] = field(default_factory=list)
    # The custodians whose shares were in when a restore lost them.
    shares_lost: list[str] = field(default_factory=list)

    first_share_at: datetime | None = None
    technical_offers: dict[str, TechnicalOffer] | None = None
    scores: Scores | None = None

    book: Book | None = None
    limits: Limits = field(default_factory=Limits)
    competition: Competition | None = None
    competition_rule: str | None = None
    award: Award | None = None
    awarded_at: datetime | None = None

    demand: tuple[RegulatedDemand, ...] | None = None
    complementary_held: bool = False
    complementary_ruling: bool | None = None
    complementary_done: bool = False
    complementary: Complementary | None = None

    # A cache of the contracts to draft, which follow from the award.
    drafts: list[ContractTerms] | None = None
    contracts: dict[str, Contract] = field(default_factory=dict)
    guarantees: dict[str, Guarantee] = field(default_factory=dict)
    results: Results | None = None
    outcome: Literal["awarded", "void", "cancelled"] | None = None
    ended_at: datetime | None = None
    # The agenda of its contracts and of its guarantees, until an event bears on them.
    derived: Derived = field(default_factory=Derived)

    @property
    def passes_through(self) -> bool:
        """CREG 129 de 2019, art 2."""
        return self.competition is not None and self.competition.passed

    @property
    def shares_needed_again(self) -> tuple[str, ...]:
        if self.ended_at or len(self.shares_from) >= self.custody.threshold:
            return ()
        return tuple(name for name in self.shares_lost if name not in self.shares_from)

    @property
    def status(self) -> str:
        if self.outcome in ("void", "cancelled"):
            return self.outcome
        if self.suspended_at:
            return "suspended"
        if self.outcome:
            running = [contract for contract in self.contracts.values() if not contract.closed]
            if not running:
                return "finished"
            return "supplying" if all(contract.registration for contract in running) else "signing"
        if self.award:
            return "signing" if self.complementary_done else "complementary"
        if self.book:
            return "clearing"
        if self.window_closed_at:
            return "opening" if self.technical_offers is None else "scoring"
        return "bidding" if self.prequalification_closed else "prequalification"
