"""Objections by participants, each with a reasoned answer."""

from collections.abc import Iterator

from pydantic import Field

from events.actors import ADMINISTRATOR, PARTICIPANTS
from events.payload import Access, Command, Context
from events.refusal import Refusal, refuse
from events.state.season import Objection
from events.steps.prequalification import own_application
from rules.exact import Name, Text


class FileObjection(Command):
    """Object to a decision. Name your application to contest its rejection."""

    TYPE = "objection.filed"
    PATH = "objections"
    ROLES = PARTICIPANTS
    ACCESS = Access.REVIEW
    NOTICE = True

    grounds: Text
    application: Name | None = None

    def refusals(self, context: Context) -> Iterator[Refusal]:
        if self.application and not own_application(context, self.application):
            yield refuse("not_found.application")

    def subject(self, context: Context) -> str:
        return f"objection:{context.position}"

    def apply(self, context: Context) -> None:
        context.season.objections[context.position] = Objection(
            context.position, context.actor.party or "", self.application, self.grounds, context.at
        )


class AnswerObjection(Command):
    """If it is upheld before bids close, a rejected application is decided again on its current verdicts."""

    TYPE = "objection.answered"
    PATH = "objections/answer"
    ROLES = ADMINISTRATOR
    ACCESS = Access.REVIEW
    NOTICE = True

    objection: int = Field(ge=1, le=10**15)
    upheld: bool
    reason: Text

    def refusals(self, context: Context) -> Iterator[Refusal]:
        objection = context.season.objections.get(self.objection)
        if not objection:
            yield refuse("not_found.objection")
        elif objection.answer:
            yield refuse("already_answered")

    def subject(self, context: Context) -> str:
        return f"objection:{self.objection}"

    def parties(self, context: Context) -> tuple[str, ...]:
        return (context.season.objections[self.objection].party,)

    def apply(self, context: Context) -> None:
        season = context.season
        objection = season.objections[self.objection]
        objection.upheld, objection.answer = self.upheld, self.reason
        application = season.applications.get(objection.application or "")
        in_time = context.running_time < season.timetable.bids_close and not season.ended_at
        if self.upheld and in_time and application and application.qualified is False:
            application.qualified, application.reviewed_at = None, context.at
