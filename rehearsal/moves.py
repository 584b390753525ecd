"""A move: one command that a rehearsal's participant gives at a set time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import partial

from events.actors import Actor, Role
from events.intake import Submission, instrument_document
from events.payload import Command
from events.state.guarantee import Guarantee
from events.state.season import Season
from events.steps.guarantees.instruments import ReviewInstrument
from rules.calendar import end_of_term
from rules.guarantees import Instrument

ADMINISTRATOR = Actor(name="rehearsal-administrator", role=Role.ADMINISTRATOR)
REVIEWER = Actor(name="rehearsal-reviewer", role=Role.REVIEWER)
OFFICE_HOUR = 9
CUSTODIANS = ("custodian-1", "custodian-2", "custodian-3")


@dataclass(frozen=True, slots=True)
class Move:
    """`key` is its idempotency key, so a rehearsal that is run again skips it."""

    at: datetime
    key: str
    actor: Actor
    build: Callable[[], Command | Submission]


def invented_instrument(
    season: Season,
    guarantee: Guarantee,
    amount: Decimal,
    start: date,
    months: int,
    cost: Decimal = Decimal(0),
) -> Instrument:
    return Instrument(
        kind=season.rules.guarantees.instruments[0],
        issuer="Invented issuer",
        reference=f"{season.id}/{guarantee.id}/n{len(guarantee.postings) + 1}",
        amount=amount,
        valid_from=start,
        valid_until=end_of_term(start, months),
        cost=cost,
    )


def posting_moves(
    season: Season, guarantee: str, at: datetime, key: str, actor: Actor, post: Callable[[], Command]
) -> Iterator[Move]:
    """Where the season reviews instruments, the document goes first."""
    if season.rules.strict.instrument_review:
        content = f"Invented for a rehearsal: {key}.\n".encode()
        yield Move(
            at, f"{key}/document", actor, partial(instrument_document, guarantee, "garantia.txt", content)
        )
    yield Move(at, key, actor, post)


def acceptance_move(guarantee: Guarantee) -> Move:
    posting = guarantee.postings[-1]
    accept = partial(ReviewInstrument, guarantee=guarantee.id, posting=posting.id, accepted=True)
    return Move(posting.at, f"accept/{guarantee.id}/{posting.id}", REVIEWER, accept)
