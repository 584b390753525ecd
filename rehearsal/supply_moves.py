"""What the participants do after the award. It follows from what the log asks of them."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from decimal import Decimal
from functools import partial

from events.state.contract import SIDES, Contract
from events.state.guarantee import Guarantee
from events.state.log import Log
from events.state.season import Season
from events.steps.contracts.commands import RegisterContract, SignContract
from events.steps.guarantees.commands import CallGuarantee, PostGuarantee, RecordOperation
from events.steps.pass_through.duties import open_months
from events.steps.pass_through.inputs import ReportIndices, ReportTariffInputs
from rehearsal.moves import ADMINISTRATOR, Move, invented_instrument
from rehearsal.participants import participant
from rehearsal.script import Script
from rules.calendar import ONE_DAY, at_hour, day_of, first_day, shift_month
from rules.exact import round_half_up
from rules.prequalification import Side
from sheets.inputs.participants import Deviation

_OFFICE_HOUR = 9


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
        register = partial(RegisterContract, contract=name, asic_reference=f"INVENTED-{name}")
        yield Move(
            contract.sign_by, f"register/{name}", participant(contract.holder("seller"), "seller"), register
        )


def _post(script: Script, log: Log, season: Season, guarantee: Guarantee) -> PostGuarantee:
    rules, held, amount = season.rules.guarantees, guarantee.instrument, guarantee.amount or Decimal(0)
    start = held.valid_until + ONE_DAY if held else day_of(log.now)
    months = rules.bid_bond_validity_months if guarantee.kind == "bid_bond" else rules.validity_months
    cost = round_half_up(amount * script.file.contents.rehearsal.guarantee_cost_share, 2)
    instrument = invented_instrument(f"{guarantee.id}/{start}", amount, start, months, rules, cost)
    return PostGuarantee(guarantee=guarantee.id, instrument=instrument)


def _misses_renewal(script: Script, season: Season, guarantee: Guarantee, due: datetime) -> bool:
    if not guarantee.contract or not guarantee.instrument:
        return False
    name = (
        season.contracts[guarantee.contract].terms.project
        if guarantee.kind == "performance"
        else guarantee.party
    )
    missed = [day for day in script.deviations.dates(name, Deviation.MISSED_RENEWAL) if day <= day_of(due)]
    return len(guarantee.calls) < len(missed)


def _guarantee_move(script: Script, log: Log, season: Season, guarantee: Guarantee) -> Move | None:
    name, requirement = guarantee.id, guarantee.requirement
    if guarantee.callable and (instrument := guarantee.in_force(day_of(guarantee.callable.since))):
        since = guarantee.callable.since
        reason = f"Invented for a rehearsal: called in full ({guarantee.callable.cause})."
        call = partial(
            CallGuarantee, guarantee=name, amount=instrument.amount, called_on=day_of(since), reason=reason
        )
        return Move(since, f"call/{name}/{len(guarantee.calls)}", ADMINISTRATOR, call)
    if not requirement or _misses_renewal(script, season, guarantee, requirement.due):
        return None
    seller = guarantee.kind != "payment" and (
        not guarantee.application or season.applications[guarantee.application].project
    )
    side: Side = "seller" if seller else "buyer"
    # After the first reminder, as people do.
    at = requirement.due - timedelta(days=10)
    post = partial(_post, script, log, season, guarantee)
    return Move(at, f"post/{name}/{requirement.due:%Y%m%d}", participant(guarantee.party, side), post)


def obligation_moves(script: Script, log: Log, season: Season) -> Iterator[Move]:
    for contract in season.contracts.values():
        if not contract.closed and not contract.registered_at:
            yield from _contract_moves(script, season, contract)
    for guarantee in season.guarantees.values():
        if (guarantee.requirement or guarantee.callable) and (
            move := _guarantee_move(script, log, season, guarantee)
        ):
            yield move
    for name, application in season.applications.items():
        if application.startup and application.project and not application.operating_since:
            since = application.project.commercial_operation
            record = partial(RecordOperation, application=name, since=since)
            yield Move(at_hour(since, _OFFICE_HOUR), f"operation/{name}", ADMINISTRATOR, record)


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
