"""What the participants do after the award. It follows from what the log asks of them."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from decimal import Decimal
from functools import partial

from events.state.contract import SIDES, Contract
from events.state.cover import cover_of
from events.state.guarantee import Guarantee
from events.state.log import Log
from events.state.season import Season
from events.steps.contracts.commands import RegisterContract, SignContract
from events.steps.guarantees.calls import CallGuarantee
from events.steps.guarantees.instruments import PostGuarantee
from events.steps.guarantees.obligations import side_of
from events.steps.guarantees.plants import RecordOperation
from events.steps.pass_through.duties import open_months
from events.steps.pass_through.inputs import ReportIndices, ReportTariffInputs
from rehearsal.deviation_moves import breach_moves, mistake_moves, rejection_moves
from rehearsal.moves import (
    ADMINISTRATOR,
    OFFICE_HOUR,
    Move,
    acceptance_move,
    invented_instrument,
    posting_moves,
)
from rehearsal.participants import Deviation, participant
from rehearsal.script import Script
from rules.calendar import ONE_DAY, at_hour, day_of, first_day, shift_month
from rules.exact import round_half_up

_CALLED_FOR_A_BREACH = Decimal("0.25")


def _halfway(start: datetime, deadline: datetime) -> datetime:
    return start + (deadline - start) / 2


def _contract_moves(script: Script, season: Season, contract: Contract) -> Iterator[Move]:
    name, terms = contract.id, contract.terms
    for side in SIDES:
        unwilling = script.deviations.has(
            terms.project if side == "seller" else terms.buyer, Deviation.DOES_NOT_SIGN
        )
        if side not in contract.signatures and not unwilling:
            at = _halfway(season.ended_at or season.ready_at, contract.sign_by)
            sign = partial(SignContract, contract=name, document_hash=contract.document_hash)
            yield Move(at, f"sign/{name}/{side}", participant(contract.holder(side), side), sign)
    if contract.is_signed:
        register = partial(
            RegisterContract,
            contract=name,
            asic_reference=f"INVENTED-{name}",
            registered_on=day_of(contract.sign_by) if season.rule_set > 1 else None,
        )
        yield Move(
            contract.sign_by, f"register/{name}", participant(contract.holder("seller"), "seller"), register
        )


def _post(script: Script, log: Log, season: Season, guarantee: Guarantee) -> PostGuarantee:
    rules, asked, today = season.rules.guarantees, guarantee.requirement, day_of(log.now)
    assert asked
    start = max(today, asked.renews + ONE_DAY if asked.renews else today)
    months = rules.bid_bond_validity_months if guarantee.kind == "bid_bond" else rules.validity_months
    cost = round_half_up(asked.amount * script.file.contents.rehearsal.guarantee_cost_share, 2)
    instrument = invented_instrument(season, guarantee, asked.amount, start, months, cost)
    return PostGuarantee(guarantee=guarantee.id, instrument=instrument)


def _misses_renewal(script: Script, season: Season, guarantee: Guarantee, due: datetime) -> bool:
    if not guarantee.contract or not cover_of(guarantee).in_hand:
        return False
    name = (
        season.contracts[guarantee.contract].terms.project
        if guarantee.kind == "performance"
        else guarantee.party
    )
    missed = [day for day in script.deviations.dates(name, Deviation.MISSED_RENEWAL) if day <= day_of(due)]
    breaches = season.contracts[guarantee.contract].breaches
    for_breaches = {each.day for each in breaches if each.side == side_of(season, guarantee)}
    return sum(each.day not in for_breaches for each in guarantee.calls) < len(missed)


def _guarantee_moves(script: Script, log: Log, season: Season, guarantee: Guarantee) -> Iterator[Move]:
    name, requirement, cause = guarantee.id, guarantee.requirement, guarantee.callable
    if cause and (amount := cover_of(guarantee).callable_on(day_of(cause.since))):
        reason = f"Invented for a rehearsal: called in full ({cause.cause})."
        if cause.cause == "breach":
            amount = round_half_up(amount * _CALLED_FOR_A_BREACH, 2)
            reason = "Invented for a rehearsal: called in part, for the loss."
        call = partial(
            CallGuarantee, guarantee=name, amount=amount, called_on=day_of(cause.since), reason=reason
        )
        yield Move(cause.since, f"call/{name}/{len(guarantee.calls)}", ADMINISTRATOR, call)
    elif requirement and not _misses_renewal(script, season, guarantee, requirement.due):
        # After the first reminder, as people do.
        at, key = requirement.due - timedelta(days=10), f"post/{name}/{requirement.due:%Y%m%d}"
        # What mends a rejection can have the same deadline, and is a move of its own.
        key += "/again" * sum(
            each.accepted is False and each.id > requirement.id for each in guarantee.postings
        )
        actor = participant(guarantee.party, side_of(season, guarantee))
        yield from posting_moves(season, name, at, key, actor, partial(_post, script, log, season, guarantee))


def obligation_moves(script: Script, log: Log, season: Season) -> Iterator[Move]:
    for contract in season.contracts.values():
        if not contract.closed and not contract.registration:
            yield from _contract_moves(script, season, contract)
    yield from breach_moves(script, season)
    yield from mistake_moves(script, season)
    rejections = rejection_moves(script, season)
    for guarantee in season.guarantees.values():
        if guarantee.id in rejections:
            yield rejections[guarantee.id]
        elif guarantee.postings and guarantee.postings[-1].awaits_review:
            yield acceptance_move(guarantee)
        elif guarantee.requirement or guarantee.callable:
            yield from _guarantee_moves(script, log, season, guarantee)
    for name, application in season.applications.items():
        if application.startup and application.project and not application.operating_since:
            since = application.project.commercial_operation
            record = partial(RecordOperation, application=name, since=since)
            yield Move(at_hour(since, OFFICE_HOUR), f"operation/{name}", ADMINISTRATOR, record)


def index_moves(script: Script) -> list[Move]:
    """Each month's indices are reported on the first day of the next."""
    return [
        Move(
            at_hour(first_day(shift_month(each.month, 1))),
            f"indices/{each.month}",
            ADMINISTRATOR,
            partial(ReportIndices, months=(each,)),
        )
        for each in script.indices
    ]


def report_moves(script: Script, log: Log) -> Iterator[Move]:
    """Each retailer's next report, on the first day of the month of G."""
    carry = script.file.contents.rehearsal.carry_inputs_forward
    for retailer, account in log.accounts.items():
        own = script.reports.get(retailer, {})
        for month in open_months(account):
            source = max((each for each in own if each <= month), default=None) if carry else month
            if month not in account.reported and source in own:
                report = partial(ReportTariffInputs, retailer=retailer, month=month, figures=own[source])
                yield Move(
                    at_hour(first_day(month)),
                    f"report/{retailer}/{month}",
                    participant(retailer, "buyer"),
                    report,
                )
                break
