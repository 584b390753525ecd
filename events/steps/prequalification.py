"""Step 1: applications, documents, verdicts and the decision on each applicant (memoria §1.8)."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal

from pydantic import Field, field_validator

from events.actors import PARTICIPANTS, Role
from events.duty import DecisionInputs, Duty, Step, paused, unless_auction_runs
from events.payload import Access, Command, Context, Decision, Digest, Payload
from events.refusal import Refusal, refuse
from events.state.application import Application, Document
from events.state.companies import known_companies, other_spelling
from events.state.guarantee import Guarantee
from events.state.season import Season
from messages import Message
from rules.calendar import day_of
from rules.exact import Name, Pesos, Positive, Text
from rules.guarantees import bid_bond_amount
from rules.prequalification import ProjectFigures, Side, UnmetItem, checklist, unmet_items


def own_application(context: Context, application_id: str) -> Application | None:
    application = context.season.applications.get(application_id)
    actor = context.actor
    return (
        application
        if application and (application.company, application.side) == (actor.party, actor.role)
        else None
    )


def lacking(season: Season, application: Application, at: datetime) -> tuple[UnmetItem, ...]:
    """What would reject the applicant if it were decided at `at`."""
    bond = application.bond.in_force(day_of(at))
    return tuple(
        unmet_items(
            application.project,
            {item: document.status for item, document in application.documents.items()},
            application.bond.amount or Decimal(0),
            bond.amount if bond else None,
            season.rules.prequalification,
        )
    )


def _if_corrections_closed(context: Context) -> Iterator[Refusal]:
    closes = context.season.timetable.corrections_close
    if context.running_time >= closes:
        yield refuse("late.corrections", at=closes)


class AboutApplication(Payload):
    application: Name = Field(description="The project's name for a seller, the company's for a buyer")

    def subject(self, context: Context) -> str:
        return f"application:{self.application}"

    def parties(self, context: Context) -> tuple[str, ...]:
        application = context.season.applications.get(self.application)
        return (application.company,) if application else super().parties(context)


class Apply(AboutApplication, Command):
    """Apply to bid, or correct an application's figures until the correction period ends."""

    TYPE = "application.submitted"
    PATH = "applications"
    ROLES = PARTICIPANTS
    ACCESS = Access.REVIEW

    yearly_energy_gwh: Positive = Field(description="The energy declared, on which the bid bond is sized")
    project: ProjectFigures | None = Field(default=None, description="Sellers only")
    group: Name | None = Field(default=None, description="Who controls the company. Default: itself")

    @field_validator("yearly_energy_gwh")
    @classmethod
    def _plausible(cls, energy: Decimal) -> Decimal:
        if energy > 1_000_000:
            raise ValueError(Message("must be at most 1000000: the unit is GWh a year"))
        return energy

    def refusals(self, context: Context) -> Iterator[Refusal]:
        season, actor = context.season, context.actor
        yield from unless_auction_runs(context)
        if own_application(context, self.application):
            yield from _if_corrections_closed(context)
        elif self.application in season.applications:
            yield refuse("name_taken")
        elif context.running_time < season.timetable.applications_open:
            yield refuse("early.applications", at=season.timetable.applications_open)
        elif context.running_time >= season.timetable.applications_close:
            yield refuse("late.applications", at=season.timetable.applications_close)
        if actor.role == Role.SELLER and not self.project:
            yield refuse("invalid.project")
        if other_spelling(actor.party or "", known_companies(context.log, actor.side)):
            yield refuse("second_spelling.token")
        if actor.role == Role.BUYER and (self.project or self.application != actor.party):
            yield refuse("invalid.buyer")

    def apply(self, context: Context) -> None:
        season, company = context.season, context.actor.party or ""
        side: Side = "seller" if self.project else "buyer"
        application = season.applications.get(self.application)
        if not application:
            bond_id = f"bid-bond-{len(season.applications) + 1:03d}"
            bond = Guarantee(bond_id, "bid_bond", company, context.at, application=self.application)
            season.guarantees[bond_id] = bond
            application = Application(self.application, side, company, company, Decimal(0), None, bond)
            season.applications[self.application] = application
        application.group = self.group or company
        application.yearly_energy_gwh, application.project = self.yearly_energy_gwh, self.project
        application.bond.amount = bid_bond_amount(side, self.yearly_energy_gwh, season.rules.guarantees)


class AttachDocument(AboutApplication, Command):
    """A document for one item of the checklist. A new one replaces the last, and needs a new verdict."""

    TYPE = "document.attached"
    ROLES = PARTICIPANTS
    ACCESS = Access.REVIEW

    item: Name
    sha256: Digest
    filename: Name

    def refusals(self, context: Context) -> Iterator[Refusal]:
        application = own_application(context, self.application)
        if not application:
            yield refuse("not_found.application")
            return
        yield from unless_auction_runs(context)
        yield from _if_corrections_closed(context)
        items = checklist(application.side, context.season.rules.prequalification)
        if self.item not in items:
            yield refuse("unknown_item", codes=items)

    def apply(self, context: Context) -> None:
        context.season.applications[self.application].documents[self.item] = Document(
            self.sha256, self.filename
        )


class ReviewDocument(AboutApplication, Command):
    """A reviewer's verdict on a document, named by its hash so that a replaced one is never judged unseen."""

    TYPE = "document.reviewed"
    PATH = "documents/verdict"
    ROLES = frozenset({Role.REVIEWER})
    ACCESS = Access.REVIEW

    item: Name
    sha256: Digest
    accepted: bool
    reason: Text | None = None

    def refusals(self, context: Context) -> Iterator[Refusal]:
        season = context.season
        application = season.applications.get(self.application)
        if not application or self.item not in application.documents:
            yield refuse("not_found.document")
            return
        yield from unless_auction_runs(context)
        if application.documents[self.item].sha256 != self.sha256:
            yield refuse("replaced")
        contested = any(o.application == application.id and not o.answer for o in season.objections.values())
        if application.qualified or (application.qualified is False and not contested):
            yield refuse("already_decided")
        if not self.accepted and not self.reason:
            yield refuse("invalid.reason")

    def apply(self, context: Context) -> None:
        application = context.season.applications[self.application]
        document = application.documents[self.item]
        document.status, document.reason = "accepted" if self.accepted else "rejected", self.reason
        application.reviewed_at = context.at


class ApplicationDecided(AboutApplication, Decision):
    TYPE = "application.decided"
    ACCESS = Access.REVIEW
    NOTICE = True

    rule: str = "prequalification/1"
    qualified: bool
    bid_bond_required: Pesos
    unmet: tuple[UnmetItem, ...]

    def apply(self, context: Context) -> None:
        application = context.season.applications[self.application]
        application.qualified, application.unmet = self.qualified, self.unmet


class PrequalificationClosed(Decision):
    TYPE = "prequalification.closed"
    ACCESS = Access.PUBLIC
    MILESTONE = True

    rule: str = "prequalification/1"
    sellers_applied: int
    buyers_applied: int

    def apply(self, context: Context) -> None:
        context.season.prequalification_closed = True


def application_duty(season: Season, application: Application) -> Duty | None:
    if application.qualified is not None or season.ended_at:
        return None
    if season.suspended_at:
        return paused(Step.PREQUALIFICATION)
    dates = season.timetable

    def decide(_: DecisionInputs) -> Decision:
        # Judged as of the stated date, so that a late worker changes nothing.
        unmet = lacking(
            season, application, max(dates.qualification, application.reviewed_at or dates.qualification)
        )
        return ApplicationDecided(
            application=application.id,
            qualified=not unmet,
            bid_bond_required=application.bond.amount or Decimal(0),
            unmet=unmet,
        )

    if any(document.status == "unreviewed" for document in application.documents.values()):
        # A slow reviewer is not the applicant's fault: it waits for as long as it could still bid.
        return Duty(
            Step.PREQUALIFICATION, "review", dates.bids_close, decide, ("reviewer",), dates.qualification
        )
    due = max(dates.qualification, application.reviewed_at or dates.qualification)
    return Duty(Step.PREQUALIFICATION, "qualification", due, decide)


def closing_duty(season: Season) -> Duty:
    def decide(_: DecisionInputs) -> Decision:
        sides = [application.side for application in season.applications.values()]
        return PrequalificationClosed(
            sellers_applied=sides.count("seller"), buyers_applied=sides.count("buyer")
        )

    return Duty(Step.PREQUALIFICATION, "prequalification_close", season.timetable.qualification, decide)
