"""The two kinds of thing that the log records: people's commands and the rules' decisions."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from enum import Enum
from typing import Annotated, ClassVar, NamedTuple

from pydantic import Field

from events.actors import Actor, Role
from events.refusal import Refusal, refuse
from events.state.log import Log
from events.state.season import Season
from rules.exact import Frozen, Text

Digest = Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]


EventNumber = Annotated[int, Field(ge=1, le=10**15)]


class Access(Enum):
    """The roles that may read an event's body. The parties that it names always may."""

    PUBLIC = frozenset(Role)
    STAFF = frozenset({Role.ADMINISTRATOR, Role.AUDITOR, Role.REVIEWER, Role.OPERATOR, Role.CUSTODIAN})
    REVIEW = frozenset({Role.ADMINISTRATOR, Role.AUDITOR, Role.REVIEWER})
    CONFIDENTIAL = frozenset({Role.ADMINISTRATOR, Role.AUDITOR})


@dataclass(frozen=True, slots=True)
class Context:
    """The log as it stands before an event, and that event's circumstances."""

    log: Log
    season_id: str | None
    actor: Actor
    at: datetime

    @property
    def season(self) -> Season:
        return self.log.seasons[self.season_id or ""]

    @property
    def follows_rule_set_1(self) -> bool:
        season = self.log.seasons.get(self.season_id or "")
        return season is not None and season.rule_set == 1

    @property
    def running_time(self) -> datetime:
        """What deadlines are compared with. It stands still while the season is suspended."""
        return self.season.suspended_at or self.at

    @property
    def position(self) -> int:
        return self.log.position + 1


class Payload(Frozen):
    TYPE: ClassVar[str]
    VERSION: ClassVar[int] = 1
    ACCESS: ClassVar[Access] = Access.CONFIDENTIAL
    # A reminder or an alert: it is sent to people.
    NOTICE: ClassVar[bool] = False
    # The log's head is signed after it.
    MILESTONE: ClassVar[bool] = False
    # It changes a fact that was on record, so nobody may be held to what rested on the old one.
    CORRECTS: ClassVar[bool] = False

    @abstractmethod
    def apply(self, context: Context) -> None:
        """Change the state. It must not fail for a payload that was admitted."""

    def subject(self, context: Context) -> str:
        """What it is about, as `kind:id`."""
        return f"season:{context.season_id}"

    def parties(self, context: Context) -> tuple[str, ...]:
        """The companies that it concerns."""
        return (context.actor.party,) if context.actor.party else ()


class Safeguard(NamedTuple):
    """A refusal where the season is strict about it, and otherwise a warning."""

    refusal: Refusal
    enforced: bool


class Command(Payload):
    """What a person asks for. If nothing stands against it, it is recorded as an event of its TYPE."""

    ROLES: ClassVar[frozenset[Role]]
    # Where it is sent, under its season. None for one that comes with an envelope, a file or a share.
    PATH: ClassVar[str | None] = None
    # The first rule set that has it.
    RULE_SET: ClassVar[int] = 1

    @abstractmethod
    def refusals(self, context: Context) -> Iterator[Refusal]:
        """Everything that stands against it. It changes nothing."""

    def safeguards(self, context: Context) -> Iterator[Safeguard]:
        """Asked only of a command that nothing else stands against."""
        return iter(())


class Correction(Command):
    """It states what was wrong, and leaves the rest as it was. The mistaken event stays in the log."""

    RULE_SET = 2
    NOTICE = True
    CORRECTS = True

    reason: Text
    annul: bool = Field(default=False, description="It should never have been recorded")

    def unless_it_changes(self, recorded: object, corrected: object) -> Iterator[Refusal]:
        if self.annul and recorded != corrected:
            yield refuse("invalid.annulment")
        elif not self.annul and recorded == corrected:
            yield refuse("no_change.correction")


class Decision(Payload):
    """A pure function of earlier events. `rule` names the version that made it."""

    rule: str
