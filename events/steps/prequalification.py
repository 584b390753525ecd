"""Step 1: applications, documents, verdicts and the decision on each applicant (memoria §1.8)."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal

from pydantic import Field, field_validator

from events.actors import PARTICIPANTS, Actor, Role
from events.duty import DecisionInputs, Duty, Step, paused, unless_auction_runs
from events.payload import Access, Command, Context, Decision, Digest, Payload, Safeguard
from events.refusal import Refusal, refuse
from events.state.application import Application
from events.state.companies import known_companies, other_spelling
from events.state.cover import cover_of
from events.state.document import Document
from events.state.guarantee import Guarantee
from events.state.season import Season
from events.steps.deadlines import business_deadline
from messages import Message
from rules.calendar import day_of
from rules.exact import Name, Pesos, Positive, Text
from rules.guarantees import bid_bond_amount
from rules.prequalification import (
    ProjectFigures,
    Side,
    UnmetItem,
    checklist,
    unmet_items,
    yearly_capacity_gwh,
)

# It is reviewed as a document is, but no checklist asks for it: a project may have no renewable resource.
RESOURCE_SERIES = "resource_series"


def application_of(season: Season, actor: Actor, name: str) -> Application | None:
    found = season.applications.get(name)
    return found if found and (found.company, found.side) == (actor.party, actor.role) else None


def own_application(context: Context, name: str) -> Application | None:
    return application_of(context.season, context.actor, name)


def lacking(season: Season, application: Application, at: datetime) -> tuple[UnmetItem, ...]:
    """What would reject the applicant if it were decided at `at`."""
    rules, required = season.rules.prequalification, application.bond.amount or Decimal(0)
    held = required if rules.bid_bond_after_qualification else cover_of(application.bond).worth_on(day_of(at))
    statuses = {item: document.status for item, document in application.documents.items()}
    return tuple(unmet_items(application.project, statuses, required, held, rules))


def judged_at(season: Season, application: Application) -> datetime:
    """The stated date, so that a late worker changes nothing, unless its file was completed later."""
    postings = (each.at for each in application.bond.postings)
    return max([season.timetable.qualification, *postings, *filter(None, [application.reviewed_at])])


def if_corrections_closed(context: Context, granted: datetime | None = None) -> Iterator[Refusal]:
    closes = context.season.timetable.corrections_close
    closes = max(closes, granted or closes)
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
            yield from if_corrections_closed(context)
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

    def safeguards(self, context: Context) -> Iterator[Safeguard]:
        if self.project and self.yearly_energy_gwh > (most := yearly_capacity_gwh(self.project.capacity_mw)):
            yield Safeguard(refuse("above_capacity", most=most), context.season.rules.strict.declared_energy)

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
        yield from if_corrections_closed(context, application.correct_by.get(self.item))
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
        _record_verdict(context, self.application, self.item, self.accepted, self.reason)


def _record_verdict(context: Context, name: str, item: str, accepted: bool, reason: str | None) -> None:
    season = context.season
    application = season.applications[name]
    document = application.documents[item]
    document.status, document.reason = "accepted" if accepted else "rejected", reason
    application.reviewed_at = context.at
    if not accepted:
        # A first rejection always leaves time to correct it, but never past the close of bids.
        days = season.rules.prequalification.correction_days
        until = business_deadline(context.log, season, day_of(context.running_time), days).at
        application.correct_by.setdefault(item, min(until, season.timetable.bids_close))


class CorrectVerdict(AboutApplication, Command):
    """Correct the verdict on a document. Until bids close, the application is then decided again.

    After the close it only sets the record right. A winner's qualification can then be overturned.
    """

    TYPE = "document.verdict_corrected"
    PATH = "documents/verdict/correction"
    ROLES = frozenset({Role.REVIEWER})
    RULE_SET = 2
    ACCESS = Access.REVIEW
    NOTICE = True
    CORRECTS = True

    item: Name
    accepted: bool
    reason: Text

    def refusals(self, context: Context) -> Iterator[Refusal]:
        application = context.season.applications.get(self.application)
        document = application.documents.get(self.item) if application else None
        if not document or document.status == "unreviewed":
            yield refuse("not_found.verdict")
        elif (document.status == "accepted") == self.accepted:
            yield refuse("no_change.correction")

    def apply(self, context: Context) -> None:
        season = context.season
        _record_verdict(context, self.application, self.item, self.accepted, self.reason)
        if context.running_time < season.timetable.bids_close and not season.ended_at:
            season.applications[self.application].qualified = None


class ApplicationDecided(AboutApplication, Decision):
    TYPE = "application.decided"
    ACCESS = Access.REVIEW
    NOTICE = True

    rule: str = "prequalification/2"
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
    dates, bond, ready = season.timetable, application.bond, judged_at(season, application)

    def decide(_: DecisionInputs) -> Decision:
        unmet = lacking(season, application, ready)
        return ApplicationDecided(
            application=application.id,
            qualified=not unmet,
            bid_bond_required=bond.amount or Decimal(0),
            unmet=unmet,
        )

    unreviewed = any(document.status == "unreviewed" for document in application.documents.values())
    if unreviewed or any(each.awaits_review for each in bond.postings):
        # A slow reviewer is not the applicant's fault: it waits for as long as it could still bid.
        return Duty(
            Step.PREQUALIFICATION, "review", dates.bids_close, decide, ("reviewer",), dates.qualification
        )
    granted = min(max(_periods_to_correct(season, application, ready), default=ready), dates.bids_close)
    if granted > ready:
        return Duty(Step.PREQUALIFICATION, "correction", granted, decide, (application.company,), granted)
    return Duty(Step.PREQUALIFICATION, "qualification", ready, decide)


def _periods_to_correct(season: Season, application: Application, at: datetime) -> Iterator[datetime]:
    """Nobody is rejected for something that it was told it still has time to put right."""
    series = application.documents.get(RESOURCE_SERIES)
    if series and series.status == "rejected" and RESOURCE_SERIES in application.correct_by:
        yield application.correct_by[RESOURCE_SERIES]
    for unmet in lacking(season, application, at):
        if unmet.item in application.correct_by:
            yield application.correct_by[unmet.item]
        elif unmet.item == "bid_bond" and application.bond.postings:
            asked = application.bond.requirement
            # With no notice yet, one is about to be given.
            told = (
                asked
                or application.bond.postings[-1].accepted is False
                or not cover_of(application.bond).existed_on(day_of(at))
            )
            yield from [asked.due if asked else season.timetable.bids_close] if told else ()


def closing_duty(season: Season) -> Duty:
    def decide(_: DecisionInputs) -> Decision:
        sides = [application.side for application in season.applications.values()]
        return PrequalificationClosed(
            sellers_applied=sides.count("seller"), buyers_applied=sides.count("buyer")
        )

    return Duty(Step.PREQUALIFICATION, "prequalification_close", season.timetable.qualification, decide)
