"""Step 6, second half: what people do with a contract (draft resolution of 2019, art 8)."""

from collections.abc import Iterator
from datetime import date

from pydantic import Field

from events.actors import ADMINISTRATOR, PARTICIPANTS
from events.duty import if_suspended
from events.payload import Access, Command, Context, Digest, Payload
from events.refusal import Refusal, refuse
from events.state.companies import known_companies, other_spelling
from events.state.contract import SIDES, Contract
from events.state.guarantee import Forfeit, Guarantee
from events.steps.deadlines import reminders_before
from events.steps.guarantees.terms import is_covered_to_the_end
from messages import Named
from rules.calendar import ONE_DAY, Day, at_hour, day_of
from rules.exact import Name, Text
from rules.guarantees import GuaranteeKind
from rules.prequalification import Side

_KINDS: dict[Side, GuaranteeKind] = {"seller": "performance", "buyer": "payment"}


class AboutContract(Payload):
    ACCESS = Access.STAFF

    contract: Name

    def subject(self, context: Context) -> str:
        return f"contract:{self.contract}"

    def parties(self, context: Context) -> tuple[str, ...]:
        return context.season.contracts[self.contract].parties()


class _ContractCommand(AboutContract, Command):
    def refusals(self, context: Context) -> Iterator[Refusal]:
        contract, actor = context.season.contracts.get(self.contract), context.actor
        if not contract or (actor.party and contract.holder(actor.side) != actor.party):
            yield refuse("not_found.contract")
        elif contract.closed or contract.terminated_at:
            yield refuse("contract_over", contract_status=Named(contract.closed or "terminated", "contract"))
        else:
            yield from self.objections(context, contract)

    def objections(self, context: Context, contract: Contract) -> Iterator[Refusal]:
        if not contract.is_signed:
            yield refuse("unsigned")


def _owe_guarantee(context: Context, contract: Contract, side: Side) -> Guarantee:
    kind, holders = _KINDS[side], len(contract.holders[side])
    name = f"{contract.id}-{kind}" + (f"-{holders}" if holders > 1 else "")
    guarantee = Guarantee(name, kind, contract.holder(side), context.at, contract=contract.id)
    context.season.guarantees[name] = contract.guarantees[side] = guarantee
    return guarantee


def _drop_needless_renewal(context: Context, guarantee: Guarantee) -> None:
    """When the instrument in hand outlasts a shortened need. A deadline that was already missed stands."""
    asked = guarantee.requirement
    on_time = asked and not asked.cure_until and context.running_time < asked.due
    if on_time and is_covered_to_the_end(context.season, guarantee):
        guarantee.requirement = None


def _update_accounts(context: Context, contract: Contract) -> None:
    if contract.registered_at:
        for _, buyer in contract.holders["buyer"]:
            account = context.log.account(buyer)
            if not any(each is contract for each in account.contracts):
                account.contracts.append(contract)
            account.touch_all(context.at)


class SignContract(_ContractCommand):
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

    def apply(self, context: Context) -> None:
        season = context.season
        contract = season.contracts[self.contract]
        contract.signatures[context.actor.side] = context.at
        if not contract.is_signed:
            return
        contract.reminders = reminders_before(context, contract.register_by)
        for side in SIDES:
            _owe_guarantee(context, contract, side)
        project = season.applications[contract.terms.project]
        if not project.startup:
            name = project.bond.id.replace("bid-bond", "startup")
            project.startup = Guarantee(name, "startup", project.company, context.at, application=project.id)
            season.guarantees[name] = project.startup


class RegisterContract(_ContractCommand):
    """Record the registration with ASIC. A late one is taken, and the contract counts from that day."""

    TYPE = "contract.registered"
    PATH = "contracts/registration"
    ROLES = PARTICIPANTS | ADMINISTRATOR

    asic_reference: Name

    def objections(self, context: Context, contract: Contract) -> Iterator[Refusal]:
        yield from super().objections(context, contract)
        yield from if_suspended(context.season)
        if contract.registered_at:
            yield refuse("already_registered")

    def apply(self, context: Context) -> None:
        contract = context.season.contracts[self.contract]
        contract.registered_at, contract.asic_reference, contract.reminders = (
            context.at,
            self.asic_reference,
            [],
        )
        _update_accounts(context, contract)


class TerminateContract(_ContractCommand):
    """End a contract early. The guarantee of a party at fault becomes callable."""

    TYPE = "contract.terminated"
    PATH = "contracts/termination"
    ROLES = ADMINISTRATOR
    NOTICE = True

    effective: Day = Field(description="The first day without supply")
    at_fault: Side | None = None
    reason: Text

    def objections(self, context: Context, contract: Contract) -> Iterator[Refusal]:
        yield from super().objections(context, contract)
        earliest = max(
            day_of(max(contract.signatures.values(), default=context.at)), _last_handover(contract)
        )
        if not earliest <= self.effective <= contract.last_day:
            yield refuse("out_of_term", first=earliest, last=contract.last_day)

    def apply(self, context: Context) -> None:
        contract = context.season.contracts[self.contract]
        contract.last_day, contract.terminated_at = self.effective - ONE_DAY, context.at
        if self.at_fault:
            since = max(context.at, at_hour(self.effective))
            contract.guarantees[self.at_fault].forfeit = Forfeit("terminated_at_fault", since)
        for guarantee in contract.guarantees.values():
            _drop_needless_renewal(context, guarantee)
        _update_accounts(context, contract)


def _last_handover(contract: Contract) -> date:
    return max(contract.holders[side][-1][0] for side in SIDES)


class AssignContract(_ContractCommand):
    """Pass one side of a contract to another company, which must post its own guarantee.

    One that takes effect on the same day as the last replaces it, which corrects a mistake.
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
        since, holder = contract.holders[self.side][-1]
        earliest = max(day_of(max(contract.signatures.values(), default=context.at)), since)
        if not earliest <= self.effective <= contract.last_day:
            yield refuse("out_of_term", first=earliest, last=contract.last_day)
        if self.to == holder:
            yield refuse("no_change.holder")
        known = known_companies(context.log, self.side)
        if spelling := other_spelling(self.to, known):
            yield refuse("second_spelling.assignee", name=self.to, spelling=spelling)
        elif self.to not in known and not self.new_company:
            yield refuse("unknown_company", role=Named(self.side, "role"), name=self.to)

    def parties(self, context: Context) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*super().parties(context), self.to]))

    def apply(self, context: Context) -> None:
        contract = context.season.contracts[self.contract]
        outgoing = contract.guarantees[self.side]
        if self.effective == contract.holders[self.side][-1][0] and not outgoing.first_posted_at:
            outgoing.withdrawn_at = context.at
        contract.holders[self.side].append((self.effective, self.to))
        outgoing.handed_over = (self.effective, _owe_guarantee(context, contract, self.side))
        _drop_needless_renewal(context, outgoing)
        _update_accounts(context, contract)
