"""What an explainer is given, and what it gives back."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple, TypeVar

from audit.explain.facts import Fact, as_field, labelled
from audit.wording import parameter_title, shown
from events.payload import Decision
from events.record import Event
from events.state.log import Log
from events.state.season import Season
from messages import _
from rules.offers import UNITS

# What can move a deadline.
CALENDAR = (
    "season.created",
    "season.amended",
    "season.suspended",
    "season.resumed",
    "season.rule_set_adopted",
    "window.reopened",
    "log.restored",
    "holidays.corrected",
)


class EarlierEvent(NamedTuple):
    position: int
    season: str | None
    type: str
    subject: str
    at: datetime
    data: dict[str, Any]


@dataclass
class Derivation:
    inputs: list[Fact] = field(default_factory=list)
    result: list[Fact] = field(default_factory=list)
    rests_on: list[EarlierEvent] = field(default_factory=list)


@dataclass(frozen=True)
class EventContext:
    """`log` is the state just before `event`."""

    log: Log
    event: Event
    earlier: list[EarlierEvent]

    @property
    def season(self) -> Season:
        return self.log.seasons[self.event.season or ""]

    @property
    def rule_set(self) -> int:
        """The one in force for the event. G belongs to no season, and its decision names the version."""
        if season := self.log.seasons.get(self.event.season or ""):
            return season.rule_set
        return 1 if str(self.event.data.get("rule")).endswith("/1") else 2

    @property
    def unit(self) -> str:
        return UNITS[self.season.rules.product.kind]

    def parameters(self, section: str, *names: str) -> Iterator[Fact]:
        """Values of the season's rulebook with their sources, so that none that is assumed looks like law."""
        sources = {each.parameter: each for each in self.season.provenance}
        for name in names:
            parameter = f"{section}.{name}"
            known, title = sources.get(parameter), parameter_title(parameter)
            source = shown(known.source, "source") if known else ""
            if not known:
                origin, label = "default", _("{parameter} (default)", parameter=title)
            elif known.set_by_season:
                origin = f"source: {known.source}; set by the season"
                label = _("{parameter} (source: {source}; set by the season)", parameter=title, source=source)
            else:
                origin = f"source: {known.source}"
                label = _("{parameter} (source: {source})", parameter=title, source=source)
            value = getattr(getattr(self.season.rules, section), name)
            yield labelled(f"{parameter} ({origin})", label, as_field(name, value))

    def of_type(self, *types: str) -> list[EarlierEvent]:
        """In this season. Restores and holidays are the whole log's."""
        own = self.event.season
        return [e for e in self.earlier if e.type in types and (e.season == own or e.type in CALENDAR[-2:])]

    def about(self, *subjects: str) -> list[EarlierEvent]:
        """What happened to them in this season. Refusals and reminders changed nothing."""
        found = (e for e in self.earlier if e.subject in subjects and e.season == self.event.season)
        return [e for e in found if e.type != "command.refused" and not e.type.endswith(".reminded")]

    def at_positions(self, positions: Iterable[int]) -> list[EarlierEvent]:
        return [self.earlier[position - 1] for position in positions]

    def standing_bids(self) -> list[EarlierEvent]:
        return self.at_positions(bid.position for bid in self.season.bids.values())

    def indices(self, *months: str | None) -> list[EarlierEvent]:
        reports = (e for e in self.earlier if e.type == "indices.reported")
        return [e for e in reports if any(each["month"] in months for each in e.data["months"])]


_Explainer = TypeVar("_Explainer", bound=Callable[[EventContext, Any], Derivation])
_Explainers = dict[type[Decision], Callable[[EventContext, Any], Derivation]]
EXPLAINERS: _Explainers = {}
_RULE_SET_1: _Explainers = {}


def _registering(table: _Explainers, *decisions: type[Decision]) -> Callable[[_Explainer], _Explainer]:
    def register(explainer: _Explainer) -> _Explainer:
        table.update(dict.fromkeys(decisions, explainer))
        return explainer

    return register


def explains(*decisions: type[Decision]) -> Callable[[_Explainer], _Explainer]:
    return _registering(EXPLAINERS, *decisions)


def explains_under_rule_set_1(*decisions: type[Decision]) -> Callable[[_Explainer], _Explainer]:
    return _registering(_RULE_SET_1, *decisions)


def explain_decision(context: EventContext, decision: Decision) -> Derivation:
    superseded = _RULE_SET_1.get(type(decision)) if context.rule_set == 1 else None
    return (superseded or EXPLAINERS[type(decision)])(context, decision)
