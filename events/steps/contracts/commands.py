"""Step 6, second half: what people do with a contract (draft resolution of 2019, art 8)."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from pydantic import Field

from events.actors import ADMINISTRATOR, PARTICIPANTS, Role
from events.duty import if_suspended
from events.payload import Access, Command, Context, Digest, Payload, Safeguard
from events.refusal import Refusal, refuse
from events.state.companies import known_companies, other_spelling
from events.state.contract import Assignment, Breach, Contract, Registration, Termination
from events.steps.contracts.holdings import derive_holdings
from events.steps.deadlines import reminders_before
from messages import Named
from rules.calendar import Day, day_of
from rules.exact import Month, Name, Share, Text, if_stated
from rules.prequalification import Side


class AboutContract(Payload):
    ACCESS = Access.STAFF

    contract: Name

    def subject(self, context: Context) -> str:
        return f"contract:{self.contract}"

    def parties(self, context: Context) -> tuple[str, ...]:
        return context.season.contracts[self.contract].parties()


def is_over(contract: Contract) -> Refusal:
    return refuse("contract_over", contract_status=Named(contract.closed or "terminated", "contract"))


class ContractCommand(AboutContract, Command):
    """It records a fact about a signed contract. A fact can come late, even after the contract's end."""

    def refusals(self, context: Context) -> Iterator[Refusal]:
        contract, actor = context.season.contracts.get(self.contract), context.actor
        if not contract or (
            actor.party and actor.party not in (party for _, party in contract.holders[actor.side])
        ):
            yield refuse("not_found.contract")
        elif contract.closed == "cancelled" or (contract.closed and not contract.is_signed):
            yield is_over(contract)
        else:
            yield from self.objections(context, contract)

    def objections(self, context: Context, contract: Contract) -> Iterator[Refusal]:
        if not contract.is_signed:
            yield refuse("unsigned")

    def record(self, context: Context, contract: Contract) -> None:
        raise NotImplementedError

    def apply(self, context: Context) -> None:
        contract = context.season.contracts[self.contract]
        self.record(context, contract)
        if contract.is_signed:
            derive_holdings(context, contract)


def unless_within(context: Context, contract: Contract, day: date, last: date) -> Iterator[Refusal]:
    first = day_of(max(contract.signatures.values(), default=context.at))
    if not first <= day <= last:
        yield refuse("out_of_term", first=first, last=last)


def unless_a_known_company(context: Context, side: Side, name: str, is_new: bool) -> Iterator[Refusal]:
    known = known_companies(context.log, side)
    if spelling := other_spelling(name, known):
        yield refuse("second_spelling.assignee", name=name, spelling=spelling)
    elif name not in known and not is_new:
        yield refuse("unknown_company", role=Named(side, "role"), name=name)


class SignContract(ContractCommand):
    """Sign a contract by giving the SHA-256 of its document."""

    TYPE = "contract.signed"
    PATH = "contracts/signature"
    ROLES = PARTICIPANTS
    # The hash is not salted, so guessed prices could be checked against it.
    ACCESS = Access.CONFIDENTIAL

    document_hash: Digest

    def objections(self, context: Context, contract: Contract) -> Iterator[Refusal]:
        yield from if_suspended(context.season)
        if context.actor.side in contract.signatures:
            yield refuse("already_signed")
        if self.document_hash != contract.document_hash:
            yield refuse("wrong_hash")
        if context.running_time >= contract.sign_by:
            yield refuse("late.signature", at=contract.sign_by)

    def record(self, context: Context, contract: Contract) -> None:
        contract.signatures[context.actor.side] = context.at
        if contract.is_signed:
            contract.reminders = reminders_before(context, contract.register_by)


class RegisterContract(ContractCommand):
    """Record the registration with ASIC. A late one is taken. The contract counts from ASIC's own date."""

    TYPE = "contract.registered"
    PATH = "contracts/registration"
    ROLES = PARTICIPANTS | ADMINISTRATOR

    asic_reference: Name
    registered_on: Day | None = if_stated("ASIC's own date. Default: today")

    def objections(self, context: Context, contract: Contract) -> Iterator[Refusal]:
        yield from super().objections(context, contract)
        yield from if_suspended(context.season)
        if contract.registration:
            yield refuse("already_registered")
        if self.registered_on:
            yield from unless_within(context, contract, self.registered_on, day_of(context.at))
        elif contract.closed:
            yield is_over(contract)

    def safeguards(self, context: Context) -> Iterator[Safeguard]:
        if not self.registered_on:
            yield Safeguard(refuse("no_registration_date", day=day_of(context.at)), enforced=False)

    def record(self, context: Context, contract: Contract) -> None:
        day = self.registered_on or day_of(context.at)
        contract.registration, contract.reminders = Registration(day, self.asic_reference, context.at), []


class TerminateContract(ContractCommand):
    """End a contract early. The guarantee of a party at fault becomes callable."""

    TYPE = "contract.terminated"
    PATH = "contracts/termination"
    ROLES = ADMINISTRATOR
    NOTICE = True

    effective: Day = Field(description="The first day without supply")
    at_fault: Side | None = None
    reason: Text

    def objections(self, context: Context, contract: Contract) -> Iterator[Refusal]:
        if contract.termination:
            yield is_over(contract)
            return
        yield from super().objections(context, contract)
        yield from unless_within(context, contract, self.effective, contract.last_day)

    def record(self, context: Context, contract: Contract) -> None:
        contract.termination = Termination(self.effective, self.at_fault, context.at, context.position)


class AssignContract(ContractCommand):
    """Pass one side of a contract to another company, which must post its own guarantee.

    One that takes effect on the same day as an earlier one replaces it.
    """

    TYPE = "contract.assigned"
    PATH = "contracts/assignment"
    ROLES = ADMINISTRATOR
    NOTICE = True

    side: Side
    to: Name
    effective: Day = Field(description="The new holder's first day")
    reason: Text
    new_company: bool = Field(default=False, description="It has not taken part on this side in any season")

    def objections(self, context: Context, contract: Contract) -> Iterator[Refusal]:
        yield from super().objections(context, contract)
        yield from unless_within(context, contract, self.effective, contract.last_day)
        if self.to == contract.holder(self.side, self.effective):
            yield refuse("no_change.holder")
        yield from unless_a_known_company(context, self.side, self.to, self.new_company)

    def parties(self, context: Context) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*super().parties(context), self.to]))

    def record(self, context: Context, contract: Contract) -> None:
        contract.assignments.append(Assignment(context.position, self.side, self.to, self.effective))


class RecordBreach(ContractCommand):
    """Record a failure to deliver or to pay. The guarantee of whoever held that side is callable."""

    TYPE = "contract.breached"
    PATH = "contracts/breach"
    ROLES = ADMINISTRATOR
    RULE_SET = 2
    NOTICE = True

    at_fault: Side
    breached_on: Day
    reason: Text

    def objections(self, context: Context, contract: Contract) -> Iterator[Refusal]:
        yield from super().objections(context, contract)
        yield from unless_within(
            context, contract, self.breached_on, min(contract.last_day, day_of(context.at))
        )

    def record(self, context: Context, contract: Contract) -> None:
        contract.breaches.append(Breach(context.position, self.at_fault, self.breached_on, context.position))


class StateRegulatedShare(ContractCommand):
    """State the part of a contract that is for the regulated market. Only that part enters your G."""

    TYPE = "contract.share_stated"
    PATH = "contracts/regulated-share"
    ROLES = frozenset({Role.BUYER})
    RULE_SET = 2

    regulated_share: Share
    from_month: Month | None = Field(default=None, description="The first month of supply. Default: all")
    reason: Text | None = None

    def parties(self, context: Context) -> tuple[str, ...]:
        return (context.actor.party or "",)

    def record(self, context: Context, contract: Contract) -> None:
        """It replaces whatever was stated for that month or a later one."""
        buyer, since = context.actor.party or "", self.from_month or ""
        earlier: dict[str, Decimal] = contract.regulated_shares.get(buyer, {})
        kept = {month: share for month, share in earlier.items() if month < since}
        contract.regulated_shares[buyer] = kept | {since: self.regulated_share}
