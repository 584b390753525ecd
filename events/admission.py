"""Admitting or refusing a command. A refusal is an event too."""

from functools import cache
from typing import Any

from pydantic import Field

from events.actors import PARTICIPANTS, Actor
from events.payload import Command, Context, Digest, Payload
from events.record import canonical, digest
from events.refusal import CodedRefusal, Refusal, refuse
from events.rule_set_1.overrides import REFUSALS
from messages import Named

MOST_REFUSED_BYTES = 4096
# Enough for any name.
_MOST_FIELD_BYTES = 1000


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

    def is_of(self, data: dict[str, Any]) -> bool:
        return self.data == data


class CommandRefusedV2(CommandRefused):
    """Its refusals hold their reason's key and values, so that they can be worded in any language."""

    TYPE = "command.refused"
    VERSION = 2

    refusals: tuple[CodedRefusal, ...]


class CommandRefusedV3(CommandRefusedV2):
    """Of a large command. `data` has only its short fields, and `sha256` and `size` are of the whole."""

    TYPE = "command.refused"
    VERSION = 3

    sha256: Digest
    size: int = Field(gt=MOST_REFUSED_BYTES)

    def is_of(self, data: dict[str, Any]) -> bool:
        return self.sha256 == digest(canonical(data))


def _has_long_part(schema: object) -> bool:
    if isinstance(schema, dict):
        long = schema.get("type") == "array" or schema.get("maxLength", 0) > _MOST_FIELD_BYTES
        return long or any(map(_has_long_part, schema.values()))
    return isinstance(schema, list) and any(map(_has_long_part, schema))


@cache
def can_be_large(command: type[Command]) -> bool:
    """It has a list or a long text. The refusal of any other, such as a bid, is always kept whole."""
    return _has_long_part(command.model_json_schema())


def role_refusals(command: type[Command], actor: Actor) -> tuple[Refusal, ...]:
    if actor.role not in command.ROLES or (actor.role in PARTICIPANTS) != bool(actor.party):
        return (refuse("forbidden", role=Named(actor.role, "role")),)
    return ()


def refusals(command: Command, context: Context) -> tuple[Refusal, ...]:
    if forbidden := role_refusals(type(command), context.actor):
        return forbidden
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
    refused = {"command": command.TYPE, "version": command.VERSION, "data": data, "refusals": found}
    whole = canonical(data)
    if len(whole) <= MOST_REFUSED_BYTES or not can_be_large(type(command)):
        return CommandRefusedV2.model_validate(refused)
    short = {name: value for name, value in data.items() if len(canonical(value)) <= _MOST_FIELD_BYTES}
    return CommandRefusedV3.model_validate(
        refused | {"data": short, "sha256": digest(whole), "size": len(whole)}
    )
