"""Under rule set 1: what people do with a contract. Facts count in the order in which they are recorded."""

from collections.abc import Iterator

from events.duty import if_suspended
from events.payload import Context
from events.refusal import Refusal, refuse
from events.rule_set_1.flags import flags, latest_guarantee
from events.rule_set_1.guarantee_terms import is_covered_to_the_end
from events.rule_set_1.overrides import EFFECTS, REFUSALS, overrides
from events.state.contract import SIDES, Contract
from events.state.guarantee import Forfeit, Guarantee
from events.steps.contracts.commands import (
    AssignContract,
    ContractCommand,
    RegisterContract,
    SignContract,
    TerminateContract,
    is_over,
    unless_a_known_company,
)
from events.steps.contracts.duties import ContractLapsed, RegistrationOverdue
from events.steps.contracts.holdings import owe_guarantee, touch_accounts
from rules.calendar import ONE_DAY, at_hour, day_of
from rules.prequalification import Side


def _against_a_signed_one(
    command: ContractCommand, context: Context, contract: Contract
) -> Iterator[Refusal]:
    if not contract.is_signed:
        yield refuse("unsigned")
    if isinstance(command, RegisterContract):
        yield from if_suspended(context.season)
        yield from [refuse("already_registered")] if contract.registration else ()
        yield from [refuse("rule_set_1")] if command.registered_on else ()
        return
    assert isinstance(command, AssignContract | TerminateContract)
    sides = (command.side,) if isinstance(command, AssignContract) else SIDES
    signed = day_of(max(contract.signatures.values(), default=context.at))
    earliest = max(signed, *(contract.holders[side][-1][0] for side in sides))
    if not earliest <= command.effective <= contract.last_day:
        yield refuse("out_of_term", first=earliest, last=contract.last_day)
    if isinstance(command, AssignContract):
        if command.to == contract.holder(command.side):
            yield refuse("no_change.holder")
        yield from unless_a_known_company(context, command.side, command.to, command.new_company)


@overrides(REFUSALS, SignContract, RegisterContract, TerminateContract, AssignContract)
def _against(command: ContractCommand, context: Context) -> Iterator[Refusal]:
    contract, actor = context.season.contracts.get(command.contract), context.actor
    if not contract or (actor.party and contract.holder(actor.side) != actor.party):
        yield refuse("not_found.contract")
    elif contract.closed or contract.termination:
        yield is_over(contract)
    elif isinstance(command, SignContract):
        yield from command.objections(context, contract)
    else:
        yield from _against_a_signed_one(command, context, contract)


def _owed(contract: Contract, side: Side) -> Guarantee:
    guarantee = latest_guarantee(contract, side)
    assert guarantee, "the contract is signed"
    return guarantee


def _drop_needless_renewal(context: Context, guarantee: Guarantee) -> None:
    """When the instrument in hand outlasts a shortened need. A deadline that was already missed stands."""
    asked = guarantee.requirement
    on_time = asked and not asked.cure_until and context.running_time < asked.due
    if asked and on_time and is_covered_to_the_end(context.season, guarantee):
        asked.dropped_at, guarantee.requirement = context.at, None


@overrides(EFFECTS, RegisterContract, TerminateContract, AssignContract)
def _record(command: ContractCommand, context: Context) -> None:
    season = context.season
    contract = season.contracts[command.contract]
    command.record(context, contract)
    if isinstance(command, TerminateContract):
        contract.last_day = command.effective - ONE_DAY
        if command.at_fault:
            since = max(context.at, at_hour(command.effective))
            flags(season, _owed(contract, command.at_fault)).forfeit = Forfeit("terminated_at_fault", since)
        for side in SIDES:
            _drop_needless_renewal(context, _owed(contract, side))
    elif isinstance(command, AssignContract):
        outgoing = _owed(contract, command.side)
        own = flags(season, outgoing)
        if command.effective == contract.holders[command.side][-1][0] and not own.first_posted_at:
            own.withdrawn_at = context.at
        contract.holders[command.side].append((command.effective, command.to))
        own.handed_over = (command.effective, owe_guarantee(context, contract, command.side, command.to))
        _drop_needless_renewal(context, outgoing)
    touch_accounts(context, contract)


@overrides(EFFECTS, ContractLapsed)
def _lapse(decision: ContractLapsed, context: Context) -> None:
    decision.apply(context)
    season = context.season
    terms = season.contracts[decision.contract].terms
    for side in decision.unsigned_by:
        if side == "seller" or terms.mechanism != "complementary":
            bond = flags(season, season.applications[terms.project if side == "seller" else terms.buyer].bond)
            bond.forfeit = bond.forfeit or Forfeit("failed_to_sign", context.at)


@overrides(EFFECTS, RegistrationOverdue)
def _alert_only(decision: RegistrationOverdue, context: Context) -> None:
    context.season.contracts[decision.contract].registration_overdue = True
