"""Where rule set 1 refuses or applies an event in another way than the event's own class does."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, TypeVar

from events.duty import DecisionInputs, Duty
from events.payload import Context, Decision, Payload
from events.refusal import Refusal

_Function = TypeVar("_Function", bound=Callable[..., Any])

REFUSALS: dict[type[Payload], Callable[[Any, Context], Iterator[Refusal]]] = {}
EFFECTS: dict[type[Payload], Callable[[Any, Context], None]] = {}


def overrides(table: dict[type[Payload], Any], *payloads: type[Payload]) -> Callable[[_Function], _Function]:
    def register(function: _Function) -> _Function:
        table.update(dict.fromkeys(payloads, function))
        return function

    return register


def under_version_1(duty: Duty | None) -> Duty | None:
    """Its decision names version 1 of its rule."""
    if not duty or not (decide := duty.decide):
        return duty

    def renamed(inputs: DecisionInputs) -> Decision:
        decision = decide(inputs)
        return decision.model_copy(update={"rule": f"{decision.rule.partition('/')[0]}/1"})

    return replace(duty, decide=renamed)
