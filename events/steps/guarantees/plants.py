"""A plant's commercial operation and its deadline, on which its start-up guarantee turns."""

from abc import abstractmethod
from collections.abc import Iterator
from datetime import date

from pydantic import Field

from events.actors import ADMINISTRATOR
from events.payload import Access, Command, Context, Correction, Safeguard
from events.refusal import Refusal, refuse
from events.state.application import Application
from events.steps.prequalification import AboutApplication
from rules.calendar import Day, day_of
from rules.exact import Text


class _PlantCommand(AboutApplication, Command):
    ROLES = ADMINISTRATOR
    ACCESS = Access.STAFF

    def refusals(self, context: Context) -> Iterator[Refusal]:
        application = context.season.applications.get(self.application)
        if not application or not application.startup:
            yield refuse("not_found.project")
        else:
            yield from self.objections(context, application)

    @abstractmethod
    def objections(self, context: Context, application: Application) -> Iterator[Refusal]: ...

    def parties(self, context: Context) -> tuple[str, ...]:
        application = context.season.applications[self.application]
        return tuple(dict.fromkeys([application.company, *application.startups]))


def _if_in_the_future(context: Context, day: date | None) -> Iterator[Refusal]:
    if day and day > day_of(context.at):
        yield refuse("wrong_date.future")


class RecordOperation(_PlantCommand):
    """Record the day on which a project began commercial operation, which frees its start-up guarantee."""

    TYPE = "project.operating"
    PATH = "commercial-operation"

    since: Day

    def objections(self, context: Context, application: Application) -> Iterator[Refusal]:
        if application.operating_since:
            yield refuse("already_recorded", day=application.operating_since)
        else:
            yield from _if_in_the_future(context, self.since)

    def safeguards(self, context: Context) -> Iterator[Safeguard]:
        if self.since < day_of(context.season.timetable.applications_open):
            yield Safeguard(refuse("before_the_season"), enforced=False)

    def apply(self, context: Context) -> None:
        context.season.applications[self.application].operating_since = self.since


class CorrectOperation(Correction, _PlantCommand):
    """Correct the day of commercial operation, or annul it if the plant does not operate."""

    TYPE = "project.operation_corrected"
    PATH = "commercial-operation/correction"

    since: Day | None = None

    def objections(self, context: Context, application: Application) -> Iterator[Refusal]:
        if not application.operating_since:
            yield refuse("not_found.operation")
            return
        yield from self.unless_it_changes(
            application.operating_since, self.since or application.operating_since
        )
        yield from _if_in_the_future(context, self.since)

    def apply(self, context: Context) -> None:
        context.season.applications[self.application].operating_since = None if self.annul else self.since


class ExtendPlantDeadline(_PlantCommand):
    """Put off a plant's deadline for force majeure. State the whole extension: it replaces the last."""

    TYPE = "project.deadline_extended"
    PATH = "plant-deadline"
    RULE_SET = 2
    NOTICE = True
    CORRECTS = True

    extension_months: int = Field(ge=0, le=120)
    reason: Text

    def objections(self, context: Context, application: Application) -> Iterator[Refusal]:
        most = context.season.rules.guarantees.max_extension_months
        if self.extension_months > most:
            yield refuse("too_long", months=most)
        elif self.extension_months == application.extension_months:
            yield refuse("no_change.correction")

    def apply(self, context: Context) -> None:
        context.season.applications[self.application].extension_months = self.extension_months
