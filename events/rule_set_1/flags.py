"""Rule set 1 keeps a guarantee's standing as flags, changed in the order in which things are recorded.

Its effects also record the dated facts, from which rule set 2 takes over when a season adopts it.
"""

from dataclasses import dataclass, field
from datetime import date, datetime

from events.state.contract import Contract
from events.state.guarantee import CallCause, Forfeit, Guarantee
from events.state.season import Season
from events.steps.contracts.holdings import KINDS
from rules.guarantees import Instrument
from rules.prequalification import Side


@dataclass(slots=True)
class Flags:
    # Since when it has been owed with no instrument behind it.
    owed_since: datetime
    instrument: Instrument | None = None
    first_posted_at: datetime | None = None
    # Replaced instruments that may still be in force, since a renewal is posted before it starts.
    earlier: list[Instrument] = field(default_factory=list)
    # Of the open requirement.
    cure_expired: bool = False
    met_late_at: datetime | None = None
    forfeit: Forfeit | None = None
    settled_causes: set[CallCause] = field(default_factory=set)
    # Set when the contract passes to another party, who owes the successor.
    handed_over: tuple[date, Guarantee] | None = None
    # Set when the assignment that made it owed is replaced before anything is posted.
    withdrawn_at: datetime | None = None
    operation_recorded_at: datetime | None = None

    def in_force(self, day: date) -> Instrument | None:
        held = [self.instrument, *reversed(self.earlier)] if self.instrument else []
        return next((each for each in held if each.covers(day)), None)


@dataclass(slots=True)
class SeasonFlags:
    guarantees: dict[str, Flags] = field(default_factory=dict)
    # By issuer and reference, as they were spelt: the guarantee that it was posted for, and its last terms.
    instruments: dict[tuple[str, str], tuple[str, Instrument]] = field(default_factory=dict)


def season_flags(season: Season) -> SeasonFlags:
    if season.superseded is None:
        season.superseded = SeasonFlags()
    found: SeasonFlags = season.superseded
    return found


def flags(season: Season, guarantee: Guarantee) -> Flags:
    known = season_flags(season).guarantees
    if guarantee.id not in known:
        known[guarantee.id] = Flags(guarantee.owed_since)
    return known[guarantee.id]


def latest_guarantee(contract: Contract, side: Side) -> Guarantee | None:
    return next((each for each in reversed(contract.guarantees) if each.kind == KINDS[side]), None)


def successors(season: Season, guarantee: Guarantee) -> list[Guarantee]:
    passed = flags(season, guarantee).handed_over
    return [passed[1], *successors(season, passed[1])] if passed else []
