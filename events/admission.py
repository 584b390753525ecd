"""Admitting or refusing a command. A refusal is an event too."""

from typing import Any

from events.actors import PARTICIPANTS
from events.payload import Command, Context, Payload
from events.refusal import CodedRefusal, Refusal, refuse
from events.rule_set_1.overrides import REFUSALS
from messages import Named


class CommandRefused(Payload):
    """The command is kept whole, so that replay can check the refusal."""

    TYPE = "command.refused"

    command: str
    version: int
    data: dict[str, Any]
    refusals: tuple[Refusal, ...]

    def subject(self, context: Context) -> str:
        named = [kind for kind in ("application", "contract", "guarantee", "retailer") if self.data.get(kind)]
        return f"{named[0]}:{self.data[named[0]]}" if named else super().subject(context)

    def apply(self, context: Context) -> None:
        """A refusal changes nothing."""


class CommandRefusedV2(CommandRefused):
    """Its refusals hold their reason's key and values, so that they can be worded in any language."""

    TYPE = "command.refused"
    VERSION = 2

    refusals: tuple[CodedRefusal, ...]


def refusals(command: Command, context: Context) -> tuple[Refusal, ...]:
    actor = context.actor
    if actor.role not in command.ROLES or (actor.role in PARTICIPANTS) != bool(actor.party):
        return (refuse("forbidden", role=Named(actor.role, "role")),)
    if context.follows_rule_set_1:
        if command.RULE_SET > 1:
            return (refuse("rule_set_1"),)
        superseded = REFUSALS.get(type(command))
        return tuple(superseded(command, context) if superseded else command.refusals(context))
    found = tuple(command.refusals(context))
    return found or tuple(each.refusal for each in command.safeguards(context) if each.enforced)


def warnings(command: Command, context: Context) -> tuple[Refusal, ...]:
    """For a command that is admitted: what a strict season would refuse, or what looks like a slip."""
    return () if context.follows_rule_set_1 else tuple(each.refusal for each in command.safeguards(context))


def admit(command: Command, context: Context) -> Payload:
    """What to record for a command: itself, or its refusal."""
    found = refusals(command, context)
    if not found:
        return command
    data = command.model_dump(mode="json")
    return CommandRefusedV2.model_validate(
        {"command": command.TYPE, "version": command.VERSION, "data": data, "refusals": found}
    )
