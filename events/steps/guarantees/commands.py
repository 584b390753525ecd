"""What every command about a guarantee shares."""

from abc import abstractmethod
from collections.abc import Iterator

from events.payload import Command, Context
from events.refusal import Refusal, refuse
from events.state.guarantee import Guarantee
from events.steps.guarantees.bookings import book
from events.steps.guarantees.decisions import AboutGuarantee
from events.steps.guarantees.standing import Standing


class GuaranteeCommand(AboutGuarantee, Command):
    """It records a fact, and nothing more. What follows from the facts is then derived again."""

    def refusals(self, context: Context) -> Iterator[Refusal]:
        guarantee = context.season.guarantees.get(self.guarantee)
        if not guarantee or context.actor.party not in (None, guarantee.party):
            yield refuse("not_found.guarantee")
        else:
            yield from self.objections(context, guarantee)

    @abstractmethod
    def objections(self, context: Context, guarantee: Guarantee) -> Iterator[Refusal]: ...

    @abstractmethod
    def record(self, context: Context, guarantee: Guarantee) -> None: ...

    def apply(self, context: Context) -> None:
        guarantee = context.season.guarantees[self.guarantee]
        self.record(context, guarantee)
        guarantee.note_change(context.at)
        guarantee.requirement = Standing(context.log, context.season, guarantee).requirement
        book(context, guarantee)
