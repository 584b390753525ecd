"""Applications with their checklist, and objections."""

from dataclasses import asdict
from datetime import date, datetime
from typing import Literal

from pydantic import Field

from events.actors import Actor
from events.payload import Access
from events.state.application import Application
from events.state.document import Document
from events.state.log import Log
from events.state.season import Season
from events.steps.guarantees.obligations import plant_deadline
from events.steps.prequalification import RESOURCE_SERIES, judged_at, lacking
from events.steps.scoring_data import scores_on_record
from events.views.policy import NotFound, require_staff_or_party, sees
from rules.exact import Exact, Frozen
from rules.prequalification import DocumentStatus, ProjectFigures, Side, UnmetItem, checklist


class ChecklistItem(Frozen):
    item: str
    status: DocumentStatus | Literal["missing"]
    sha256: str | None = None
    filename: str | None = None
    reason: str | None = None
    correct_by: datetime | None = Field(default=None, description="What its first rejection leaves")


class ApplicationView(Frozen):
    id: str
    side: Side
    company: str
    group: str
    status: Literal["pending", "qualified", "rejected"]
    yearly_energy_gwh: Exact
    project: ProjectFigures | None
    bid_bond: str = Field(description="The id of its guarantee")
    bid_bond_required: Exact | None = Field(description="COP")
    checklist: tuple[ChecklistItem, ...]
    lacking: tuple[UnmetItem, ...] = Field(description="What rejected it, or would if nothing changed")
    operating_since: date | None
    plant_deadline: datetime | None = Field(description="For a project with a signed contract")
    extension_months: int
    overturned: bool
    takes_scoring_data: bool = Field(description="Its series and its area's figures are asked for now")
    resource_series: tuple[Exact, ...] = Field(
        description="As declared, where scoring takes it from the record"
    )
    area: dict[str, Exact] | None = Field(description="The administrator's data for the scoring")


class ObjectionView(Frozen):
    id: int
    party: str
    application: str | None
    grounds: str
    filed_at: datetime
    upheld: bool | None
    answer: str | None


def _item(item: str, document: Document | None, correct_by: datetime | None) -> ChecklistItem:
    if not document:
        return ChecklistItem(item=item, status="missing")
    return ChecklistItem.model_validate({"item": item, **asdict(document), "correct_by": correct_by})


def _view(log: Log, season: Season, application: Application) -> ApplicationView:
    pending, items = application.qualified is None, checklist(application.side, season.rules.prequalification)
    items += (RESOURCE_SERIES,) if application.resource_series else ()
    return ApplicationView(
        id=application.id,
        side=application.side,
        company=application.company,
        group=application.group,
        status="pending" if pending else "qualified" if application.qualified else "rejected",
        yearly_energy_gwh=application.yearly_energy_gwh,
        project=application.project,
        bid_bond=application.bond.id,
        bid_bond_required=application.bond.amount,
        checklist=tuple(
            _item(item, application.documents.get(item), application.correct_by.get(item)) for item in items
        ),
        lacking=lacking(season, application, judged_at(season, application))
        if pending
        else application.unmet,
        operating_since=application.operating_since,
        plant_deadline=plant_deadline(log, season, application).at
        if application.startup and season.rule_set > 1
        else None,
        extension_months=application.extension_months,
        takes_scoring_data=bool(application.project and scores_on_record(season) and not season.ended_at),
        resource_series=application.resource_series,
        area=application.area._asdict() if application.area else None,
        overturned=application.overturned is not None,
    )


def applications(log: Log, season: Season, reader: Actor, name: str | None = None) -> list[ApplicationView]:
    require_staff_or_party(reader, Access.REVIEW)
    return [
        _view(log, season, each)
        for each in season.applications.values()
        if name in (None, each.id) and sees(reader, Access.REVIEW, each.company)
    ]


def application(log: Log, season: Season, reader: Actor, name: str) -> ApplicationView:
    if not (found := applications(log, season, reader, name)):
        raise NotFound("application")
    return found[0]


def objections(season: Season, reader: Actor) -> list[ObjectionView]:
    require_staff_or_party(reader, Access.REVIEW)
    return [
        ObjectionView.model_validate(each, from_attributes=True)
        for each in season.objections.values()
        if sees(reader, Access.REVIEW, each.party)
    ]
