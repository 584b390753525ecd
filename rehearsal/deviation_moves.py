"""The deviations that fall on one contract: a breach, a rejected instrument, and a mistaken termination."""

from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial

from events.state.contract import SIDES, Contract
from events.state.season import Season
from events.steps.contracts.commands import RecordBreach, TerminateContract
from events.steps.contracts.corrections import CorrectTermination
from events.steps.guarantees.instruments import ReviewInstrument
from rehearsal.moves import ADMINISTRATOR, OFFICE_HOUR, REVIEWER, Move
from rehearsal.participants import Deviation
from rehearsal.script import Script
from rules.calendar import at_hour, day_of
from rules.prequalification import Side

# Long enough for a G to be computed on the mistake.
_UNNOTICED_FOR = timedelta(days=45)


def _affected(script: Script, season: Season, deviation: Deviation) -> Iterator[tuple[Contract, Side, date]]:
    """For each row, the first signed contract of the participant that it names."""
    for name, day in script.deviations.all_dated(deviation):
        own = (
            (contract, side, day)
            for contract in season.contracts.values()
            for side, party in zip(SIDES, (contract.terms.project, contract.terms.buyer), strict=True)
            if party == name and contract.is_signed
        )
        if first := next(own, None):
            yield first


def rejection_moves(script: Script, season: Season) -> dict[str, Move]:
    """By guarantee: the verdict on the first instrument posted from the row's day on, until it is given."""
    moves = {}
    for contract, side, day in _affected(script, season, Deviation.REJECTED_INSTRUMENT):
        guarantee = contract.tenure(side).guarantee
        posting = next((each for each in guarantee.postings if day_of(each.at) >= day), None)
        if posting and posting.accepted is None and season.rule_set > 1:
            reject = partial(
                ReviewInstrument,
                guarantee=guarantee.id,
                posting=posting.id,
                accepted=False,
                reason="Invented for a rehearsal: the issuer does not confirm it.",
            )
            moves[guarantee.id] = Move(posting.at, f"reject/{guarantee.id}/{posting.id}", REVIEWER, reject)
    return moves


def breach_moves(script: Script, season: Season) -> Iterator[Move]:
    for contract, side, day in _affected(script, season, Deviation.BREACH):
        reason = "Invented for a rehearsal: it failed to deliver or to pay."
        record = partial(RecordBreach, contract=contract.id, at_fault=side, breached_on=day, reason=reason)
        yield Move(at_hour(day, OFFICE_HOUR), f"breach/{contract.id}/{side}/{day}", ADMINISTRATOR, record)


def mistake_moves(script: Script, season: Season) -> Iterator[Move]:
    for contract, _side, day in _affected(script, season, Deviation.MISTAKEN_TERMINATION):
        name, at = contract.id, at_hour(day, OFFICE_HOUR)
        reason = "Invented for a rehearsal: by agreement."
        terminate = partial(TerminateContract, contract=name, effective=day, reason=reason)
        yield Move(at, f"terminate/{name}/{day}", ADMINISTRATOR, terminate)
        if contract.termination and contract.termination.effective == day:
            reason = "Invented for a rehearsal: the agreement was about another contract."
            annul = partial(CorrectTermination, contract=name, annul=True, reason=reason)
            yield Move(at + _UNNOTICED_FOR, f"annul-termination/{name}/{day}", ADMINISTRATOR, annul)
