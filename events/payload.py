"""The two kinds of thing that the log records: people's commands and the rules' decisions."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from enum import Enum
from typing import Annotated, ClassVar

from pydantic import Field

from events.actors import Actor, Role
from events.refusal import Refusal
from events.state.log import Log
from events.state.season import Season
from rules.exact import Frozen

Digest = Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]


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

    @abstractmethod
    def apply(self, context: Context) -> None:
        """Change the state. It must not fail for a payload that was admitted."""

    def subject(self, context: Context) -> str:
        """What it is about, as `kind:id`."""
        return f"season:{context.season_id}"

    def parties(self, context: Context) -> tuple[str, ...]:
        """The companies that it concerns."""
        return (context.actor.party,) if context.actor.party else ()


class Command(Payload):
    """What a person asks for. If nothing stands against it, it is recorded as an event of its TYPE."""

    ROLES: ClassVar[frozenset[Role]]
    # Where it is sent, under its season. None for one that comes with an envelope, a file or a share.
    PATH: ClassVar[str | None] = None

    @abstractmethod
    def refusals(self, context: Context) -> Iterator[Refusal]:
        """Everything that stands against it. It changes nothing."""


class Decision(Payload):
    """A pure function of earlier events. `rule` names the version that made it."""

    rule: str
