"""What happens to a contract by itself: reminders, lapse, referral, its end (draft of 2019, arts 8, 13)."""

from datetime import date, datetime
from typing import Literal

from events.duty import Duty, Step, paused
from events.payload import Context, Decision
from events.state.contract import SIDES, Contract, ReferralCause
from events.state.log import Log
from events.state.season import Season
from events.steps.contracts.commands import AboutContract
from events.steps.guarantees.causes import causes_of
from rules.calendar import ONE_DAY, Instant, at_hour, day_of
from rules.exact import if_stated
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
        contract.closed, contract.closed_at = "lapsed", context.at
        if "buyer" in self.unsigned_by:
            contract.refer_buyer("signature", context.at)


class RetailerReferred(_ContractDecision):
    """An assigned retailer gave no bid bond for this, so the Superintendencia sanctions it (art 13)."""

    TYPE = "retailer.referred"

    retailer: str
    failed_at: ReferralCause | None = if_stated("What it failed in, other than the signature")

    def apply(self, context: Context) -> None:
        contract = context.season.contracts[self.contract]
        del contract.referrals_due[self.failed_at or "signature"]
        contract.referred.add(self.failed_at or "signature")


class ReferralWithdrawn(_ContractDecision):
    """The retailer turns out not to have failed."""

    TYPE = "retailer.referral_withdrawn"

    rule: str = "contracts/2"
    retailer: str
    failed_at: ReferralCause

    def apply(self, context: Context) -> None:
        context.season.contracts[self.contract].referred.discard(self.failed_at)


class RegistrationOverdue(_ContractDecision):
    TYPE = "contract.registration_overdue"

    due: Instant

    def apply(self, context: Context) -> None:
        contract = context.season.contracts[self.contract]
        contract.registration_overdue = True
        contract.refer_buyer("registration", context.at)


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


def _registered_in_time(contract: Contract) -> bool:
    """By ASIC's date. On the deadline's own day the hour is known only if it was recorded that day."""
    done, last = contract.registration, day_of(contract.register_by)
    if not done or done.day != last:
        return done is not None and done.day < last
    return done.at < contract.register_by or day_of(done.at) > last


def _referral_duty(log: Log, season: Season, contract: Contract) -> Duty | None:
    named = {"contract": contract.id, "retailer": contract.terms.buyer}
    for cause, at in contract.referrals_due.items():
        later = {} if cause == "signature" else {"failed_at": cause, "rule": "contracts/2"}
        referral = RetailerReferred.model_validate(named | later)
        return Duty(Step.CONTRACTS, "referral", at, lambda _: referral)  # noqa: B023
    for cause in sorted(contract.referred - {"signature"}):
        payment = contract.tenures["buyer"][0].guarantee
        defaulted = any(each.code == "default_not_cured" for each in causes_of(log, season, payment))
        if _registered_in_time(contract) if cause == "registration" else not defaulted:
            withdrawal = ReferralWithdrawn.model_validate(named | {"failed_at": cause})
            return Duty(Step.CONTRACTS, "referral", payment.changed_at, lambda _: withdrawal)  # noqa: B023
    return None


def contract_duty(log: Log, season: Season, contract: Contract) -> Duty | None:
    name = contract.id
    if (contract.referrals_due or contract.referred) and (referral := _referral_duty(log, season, contract)):
        return referral
    if contract.closed:
        return None
    if season.suspended_at:
        return paused(Step.CONTRACTS)
    if not contract.is_signed:
        unsigned = tuple(side for side in SIDES if side not in contract.signatures)
        lapse = ContractLapsed(contract=name, unsigned_by=unsigned, due=contract.sign_by)
        return _awaiting(contract, "signature", contract.sign_by, unsigned, lapse)

    ends = at_hour(contract.last_day + ONE_DAY)
    ends = max(ends, contract.termination.at if contract.termination else ends)
    in_time = _registered_in_time(contract)
    if not in_time and not contract.registration_overdue and contract.register_by < ends:
        overdue = RegistrationOverdue(contract=name, due=contract.register_by)
        return _awaiting(contract, "registration", contract.register_by, SIDES, overdue)

    def end(_: object) -> Decision:
        return ContractEnded(contract=name, last_day=contract.last_day, terminated=bool(contract.termination))

    if contract.registration or contract.termination:
        return Duty(Step.CONTRACTS, "end_of_supply", ends, end)
    parties = tuple(contract.holder(side) for side in SIDES)
    return Duty(Step.CONTRACTS, "registration", ends, end, parties, contract.register_by)
