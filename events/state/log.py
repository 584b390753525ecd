"""A log: one hash chain and one business clock, shared by its seasons."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from decimal import Decimal

from events.record import GENESIS
from events.state.account import Account
from events.state.guarantee import Guarantee
from events.state.season import Season
from events.state.usage import Usage
from rules.calendar import BusinessDays
from rules.contracts import Indexation
from rules.guarantees import Instrument
from rules.tariff import Formula

# Every live season is in this log, so that a retailer has one G over all of them.
LIVE_LOG = "live"
_BEGINNING = datetime(1970, 1, 1, tzinfo=UTC)


@dataclass(slots=True)
class Log:
    id: str
    position: int = 0
    head: str = GENESIS
    # The business time of the last event. In a rehearsal it is the clock.
    now: datetime = _BEGINNING
    seasons: dict[str, Season] = field(default_factory=dict)
    business_days: BusinessDays = field(default_factory=BusinessDays)
    ipp: dict[str, Decimal] = field(default_factory=dict)
    cere: dict[str, Decimal] = field(default_factory=dict)
    indices_reported_at: dict[str, datetime] = field(default_factory=dict)
    formulas: dict[str, Formula] = field(default_factory=dict)
    accounts: dict[str, Account] = field(default_factory=dict)
    # By an instrument's identity: the guarantees, of any season, that it has been posted for.
    instruments: dict[tuple[str, str], list[Guarantee]] = field(default_factory=dict)
    # By sender.
    usage: dict[str, Usage] = field(default_factory=dict)

    @property
    def rehearsal(self) -> bool:
        return self.id != LIVE_LOG

    def account(self, retailer: str) -> Account:
        return self.accounts.setdefault(retailer, Account(retailer))

    def note_instrument(self, guarantee: Guarantee, instrument: Instrument) -> None:
        if guarantee not in (users := self.instruments.setdefault(instrument.identity, [])):
            users.append(guarantee)

    def user_of(self, instrument: Instrument) -> Guarantee | None:
        """The one guarantee that it answers for. A posting that was rejected or annulled claims nothing."""
        identity = instrument.identity
        for guarantee in self.instruments.get(identity, ()):
            if any(e.instrument.identity == identity and e.accepted is not False for e in guarantee.postings):
                return guarantee
        return None

    def note_correction(self, at: datetime) -> None:
        """Of an index or a holiday, on which any guarantee may rest."""
        for season in self.seasons.values():
            for guarantee in season.guarantees.values():
                guarantee.note_change(at)

    def formula(self, month: str) -> Formula:
        adopted = [since for since in self.formulas if since <= month]
        return self.formulas[max(adopted)] if adopted else "creg-129-2019"

    def indexation(self, month: str, base_month: str) -> Indexation | None:
        if month in self.ipp and base_month in self.ipp and month in self.cere:
            return Indexation(self.ipp[month], self.ipp[base_month], self.cere[month])
        return None
