"""Correcting what was typed about a contract. Holders, guarantees and G then follow the right fact."""

from collections.abc import Iterator
from typing import Literal

from pydantic import Field

from events.actors import ADMINISTRATOR
from events.payload import Access, Command, Context, Correction, EventNumber
from events.refusal import Refusal, refuse
from events.state.application import Overturning
from events.state.contract import Assignment, Breach, Contract, Registration, Termination
from events.steps.contracts.commands import ContractCommand, unless_a_known_company, unless_within
from events.steps.contracts.holdings import derive_holdings
from events.steps.prequalification import AboutApplication
from rules.calendar import Day, day_of
from rules.exact import Name, Text
from rules.prequalification import Side

_THE_LAST = "The event that recorded it. Default: the last"


class _ContractCorrection(Correction, ContractCommand):
    ROLES = ADMINISTRATOR


class CorrectRegistration(_ContractCorrection):
    """Correct ASIC's reference or date, or annul a registration that ASIC never made."""

    TYPE = "contract.registration_corrected"
    PATH = "contracts/registration/correction"

    asic_reference: Name | None = None
    registered_on: Day | None = None

    def _corrected(self, old: Registration) -> Registration:
        return old._replace(day=self.registered_on or old.day, reference=self.asic_reference or old.reference)

    def objections(self, context: Context, contract: Contract) -> Iterator[Refusal]:
        if not (old := contract.registration):
            yield refuse("not_found.registration")
            return
        yield from self.unless_it_changes(old, self._corrected(old))
        yield from unless_within(context, contract, self._corrected(old).day, day_of(context.at))

    def record(self, context: Context, contract: Contract) -> None:
        assert contract.registration
        contract.registration = None if self.annul else self._corrected(contract.registration)


class CorrectTermination(_ContractCorrection):
    """Correct a termination's day or the party at fault, or annul it, so that the contract runs on."""

    TYPE = "contract.termination_corrected"
    PATH = "contracts/termination/correction"

    effective: Day | None = Field(default=None, description="The first day without supply")
    at_fault: Literal["seller", "buyer", "neither"] | None = None

    def _corrected(self, context: Context, old: Termination) -> Termination:
        at_fault = None if self.at_fault == "neither" else self.at_fault or old.at_fault
        blamed_by = old.blamed_by if at_fault == old.at_fault else context.position
        return Termination(self.effective or old.effective, at_fault, old.at, blamed_by)

    def objections(self, context: Context, contract: Contract) -> Iterator[Refusal]:
        if not (old := contract.termination):
            yield refuse("not_found.termination")
            return
        new = self._corrected(context, old)
        yield from self.unless_it_changes(old, new)
        yield from unless_within(context, contract, new.effective, contract.terms.supply_end)

    def record(self, context: Context, contract: Contract) -> None:
        assert contract.termination
        contract.termination = None if self.annul else self._corrected(context, contract.termination)


class CorrectAssignment(_ContractCorrection):
    """Correct an assignment's side, company or day, or annul it. Each company keeps the guarantee it has."""

    TYPE = "contract.assignment_corrected"
    PATH = "contracts/assignment/correction"

    assignment: EventNumber | None = Field(default=None, description=_THE_LAST)
    side: Side | None = None
    to: Name | None = None
    effective: Day | None = Field(default=None, description="The new holder's first day")
    new_company: bool = Field(default=False, description="It has not taken part on this side in any season")

    def _old(self, contract: Contract) -> Assignment | None:
        return next(
            (each for each in reversed(contract.assignments) if self.assignment in (None, each.id)), None
        )

    def _corrected(self, old: Assignment) -> Assignment:
        return Assignment(old.id, self.side or old.side, self.to or old.to, self.effective or old.effective)

    def objections(self, context: Context, contract: Contract) -> Iterator[Refusal]:
        if not (old := self._old(contract)):
            yield refuse("not_found.assignment")
            return
        new = self._corrected(old)
        yield from self.unless_it_changes(old, new)
        if self.effective:
            yield from unless_within(context, contract, new.effective, contract.last_day)
        if (new.side, new.to) != (old.side, old.to):
            yield from unless_a_known_company(context, new.side, new.to, self.new_company)

    def parties(self, context: Context) -> tuple[str, ...]:
        old = self._old(context.season.contracts[self.contract])
        named = [old.to, self._corrected(old).to] if old else []
        return tuple(dict.fromkeys([*super().parties(context), *named]))

    def record(self, context: Context, contract: Contract) -> None:
        old = self._old(contract)
        assert old
        place = contract.assignments.index(old)
        contract.assignments[place : place + 1] = [] if self.annul else [self._corrected(old)]


class CorrectBreach(_ContractCorrection):
    """Correct a breach's day or the party at fault, or annul it."""

    TYPE = "contract.breach_corrected"
    PATH = "contracts/breach/correction"

    breach: EventNumber | None = Field(default=None, description=_THE_LAST)
    at_fault: Side | None = None
    breached_on: Day | None = None

    def _old(self, contract: Contract) -> Breach | None:
        return next((each for each in reversed(contract.breaches) if self.breach in (None, each.id)), None)

    def _corrected(self, context: Context, old: Breach) -> Breach:
        side = self.at_fault or old.side
        blamed_by = old.blamed_by if side == old.side else context.position
        return Breach(old.id, side, self.breached_on or old.day, blamed_by)

    def objections(self, context: Context, contract: Contract) -> Iterator[Refusal]:
        if not (old := self._old(contract)):
            yield refuse("not_found.breach")
            return
        yield from self.unless_it_changes(old, self._corrected(context, old))
        if self.breached_on:
            yield from unless_within(
                context, contract, self.breached_on, min(contract.last_day, day_of(context.at))
            )

    def record(self, context: Context, contract: Contract) -> None:
        old = self._old(contract)
        assert old
        place = contract.breaches.index(old)
        contract.breaches[place : place + 1] = [] if self.annul else [self._corrected(context, old)]


class OverturnQualification(AboutApplication, Command):
    """Rule that a winner should not have qualified. Its contracts end; the award stands.

    A second ruling corrects the first. A contract that ended unsigned stays ended.
    """

    TYPE = "application.overturned"
    PATH = "applications/overturning"
    ROLES = ADMINISTRATOR
    RULE_SET = 2
    ACCESS = Access.STAFF
    NOTICE = True
    MILESTONE = True

    effective: Day = Field(description="The first day without supply")
    by_its_fault: bool
    reason: Text

    def _contracts(self, context: Context) -> list[Contract]:
        """Those that have not ended earlier. A buyer's qualification says nothing of its assignee."""
        application = context.season.applications[self.application]
        ruled = application.overturned.contracts if application.overturned else ()
        return [
            each
            for each in application.contracts
            if each.id in ruled
            or (
                (not each.closed or each.is_signed)
                and self.effective <= each.last_day
                and (
                    application.side == "seller"
                    or each.holder("buyer", self.effective) == application.company
                )
            )
        ]

    def refusals(self, context: Context) -> Iterator[Refusal]:
        season = context.season
        if (
            self.application not in season.applications
            or season.outcome != "awarded"
            or not self._contracts(context)
        ):
            yield refuse("not_found.winner")
        elif season.ended_at and self.effective < day_of(season.ended_at):
            last = max(each.terms.supply_end for each in self._contracts(context))
            yield refuse("out_of_term", first=day_of(season.ended_at), last=last)

    def parties(self, context: Context) -> tuple[str, ...]:
        others = (party for each in self._contracts(context) for party in each.parties())
        return tuple(dict.fromkeys([*super().parties(context), *others]))

    def apply(self, context: Context) -> None:
        application, contracts = context.season.applications[self.application], self._contracts(context)
        before = application.overturned
        same = before if before and before.at_fault == self.by_its_fault else None
        at, blamed_by = (same.at, same.blamed_by) if same else (context.at, context.position)
        application.overturned = Overturning(self.by_its_fault, at, blamed_by, tuple(c.id for c in contracts))
        for contract in contracts:
            if contract.is_signed:
                effective = min(
                    max(self.effective, day_of(max(contract.signatures.values()))), contract.terms.supply_end
                )
                at_fault = application.side if self.by_its_fault else None
                contract.termination = Termination(effective, at_fault, at, blamed_by)
                derive_holdings(context, contract)
            elif not contract.closed:
                contract.closed, contract.closed_at = "terminated", context.at
