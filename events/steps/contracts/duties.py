"""What happens to a contract by itself: reminders, lapse, referral, its end (draft of 2019, arts 8, 13)."""

from datetime import date, datetime
from typing import Literal

from events.duty import Duty, Step, paused
from events.payload import Context, Decision
from events.state.contract import SIDES, Contract
from events.state.guarantee import Forfeit
from events.state.season import Season
from events.steps.contracts.commands import AboutContract
from rules.calendar import ONE_DAY, Instant, at_hour
from rules.prequalification import Side

Task = Literal["signature", "registration"]


class _ContractDecision(AboutContract, Decision):
    NOTICE = True

    rule: str = "contracts/1"


class ContractReminder(_ContractDecision):
    TYPE = "contract.reminded"

    task: Task
    due: Instant

    def apply(self, context: Context) -> None:
        del context.season.contracts[self.contract].reminders[:1]


class ContractLapsed(_ContractDecision):
    TYPE = "contract.lapsed"

    unsigned_by: tuple[Side, ...]
    due: Instant

    def apply(self, context: Context) -> None:
        contract = context.season.contracts[self.contract]
        terms = contract.terms
        contract.closed, contract.closed_at = "lapsed", context.at
        for side in self.unsigned_by:
            if side == "buyer" and terms.mechanism == "complementary":
                contract.referral_pending = True
            else:
                bond = context.season.applications[terms.project if side == "seller" else terms.buyer].bond
                bond.forfeit = bond.forfeit or Forfeit("failed_to_sign", context.at)


class RetailerReferred(_ContractDecision):
    """An assigned retailer gave no bid bond for this, so the Superintendencia sanctions it (art 13)."""

    TYPE = "retailer.referred"

    retailer: str

    def apply(self, context: Context) -> None:
        context.season.contracts[self.contract].referral_pending = False


class RegistrationOverdue(_ContractDecision):
    TYPE = "contract.registration_overdue"

    due: Instant

    def apply(self, context: Context) -> None:
        context.season.contracts[self.contract].registration_overdue = True


class ContractEnded(_ContractDecision):
    TYPE = "contract.ended"

    last_day: date
    terminated: bool

    def apply(self, context: Context) -> None:
        contract = context.season.contracts[self.contract]
        contract.closed, contract.closed_at = "terminated" if self.terminated else "expired", context.at


def _awaiting(
    contract: Contract, task: Task, due: datetime, sides: tuple[Side, ...], missed: Decision
) -> Duty:
    parties = tuple(contract.holder(side) for side in sides)
    if contract.reminders:
        reminder = ContractReminder(contract=contract.id, task=task, due=due)
        return Duty(Step.CONTRACTS, task, contract.reminders[0], lambda _: reminder, parties, due)
    return Duty(Step.CONTRACTS, task, due, lambda _: missed, parties, due)


def contract_duty(season: Season, contract: Contract) -> Duty | None:
    name = contract.id
    if contract.referral_pending:
        referral = RetailerReferred(contract=name, retailer=contract.terms.buyer)
        return Duty(Step.CONTRACTS, "referral", contract.closed_at, lambda _: referral)
    if contract.closed:
        return None
    if season.suspended_at:
        return paused(Step.CONTRACTS)
    if not contract.is_signed:
        unsigned = tuple(side for side in SIDES if side not in contract.signatures)
        lapse = ContractLapsed(contract=name, unsigned_by=unsigned, due=contract.sign_by)
        return _awaiting(contract, "signature", contract.sign_by, unsigned, lapse)

    ends = at_hour(contract.last_day + ONE_DAY)
    ends = max(ends, contract.terminated_at or ends)
    in_time = contract.registered_at is not None and contract.registered_at < contract.register_by
    if not in_time and not contract.registration_overdue and contract.register_by < ends:
        overdue = RegistrationOverdue(contract=name, due=contract.register_by)
        return _awaiting(contract, "registration", contract.register_by, SIDES, overdue)

    def end(_: object) -> Decision:
        return ContractEnded(
            contract=name, last_day=contract.last_day, terminated=bool(contract.terminated_at)
        )

    if contract.registered_at or contract.terminated_at:
        return Duty(Step.CONTRACTS, "end_of_supply", ends, end)
    parties = tuple(contract.holder(side) for side in SIDES)
    return Duty(Step.CONTRACTS, "registration", ends, end, parties, contract.register_by)
