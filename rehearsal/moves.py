"""A move: one command that a rehearsal's participant gives at a set time."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from events.actors import Actor, Role
from events.intake import Submission
from events.payload import Command
from rules.calendar import end_of_term
from rules.guarantees import Instrument
from rules.rulebook import GuaranteeRules

ADMINISTRATOR = Actor(name="rehearsal-administrator", role=Role.ADMINISTRATOR)
REVIEWER = Actor(name="rehearsal-reviewer", role=Role.REVIEWER)
CUSTODIANS = ("custodian-1", "custodian-2", "custodian-3")


@dataclass(frozen=True, slots=True)
class Move:
    """`key` is its idempotency key, so a rehearsal that is run again skips it."""

    at: datetime
    key: str
    actor: Actor
    build: Callable[[], Command | Submission]


def invented_instrument(
    reference: str,
    amount: Decimal,
    start: date,
    months: int,
    rules: GuaranteeRules,
    cost: Decimal = Decimal(0),
) -> Instrument:
    return Instrument(
        kind=rules.instruments[0],
        issuer="Invented issuer",
        reference=reference,
        amount=amount,
        valid_from=start,
        valid_until=end_of_term(start, months),
        cost=cost,
    )
