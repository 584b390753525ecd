"""What is on record of the fact that a form corrects.

It stands beside the fields and does not fill them, so that a correction states only what was wrong.
"""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from events.state.season import Season
from events.steps.contracts import corrections
from events.steps.guarantees import calls, instruments, plants
from events.steps.prequalification import CorrectVerdict
from messages import name_of
from web.console import formats
from web.console.forms.actions import Action


def _numbered(facts: list[Any], number: str | None) -> Any:
    return next((each for each in facts if str(each.id) == number), None)


def _values(action: Action, season: Season, given: Mapping[str, str]) -> Mapping[str, object]:
    """Each of these forms is for a role that may see the values of any company."""
    command = action.command
    if contract := season.contracts.get(given.get("contract", "")):
        if command is corrections.CorrectRegistration and (registration := contract.registration):
            return {"asic_reference": registration.reference, "registered_on": registration.day}
        if command is corrections.CorrectTermination and (ended := contract.termination):
            return {"effective": ended.effective, "at_fault": ended.at_fault or "neither"}
        if assignment := _numbered(contract.assignments, given.get("assignment")):
            return {"side": assignment.side, "to": assignment.to, "effective": assignment.effective}
        if breach := _numbered(contract.breaches, given.get("breach")):
            return {"at_fault": breach.side, "breached_on": breach.day}
    if guarantee := season.guarantees.get(given.get("guarantee", "")):
        if command is calls.CorrectCall and (call := _numbered(guarantee.calls, given["call"])):
            return {"amount": call.amount, "called_on": call.day}
        if posting := _numbered(guarantee.postings, given.get("posting")):
            verdict = {"accepted": posting.accepted} if command is instruments.ReviewInstrument else {}
            return dict(posting.instrument) if command is instruments.CorrectInstrument else verdict
    if application := season.applications.get(given.get("application", "")):
        if command in (plants.CorrectOperation, plants.ExtendPlantDeadline):
            return {"since": application.operating_since, "extension_months": application.extension_months}
        if command is CorrectVerdict and (document := application.documents.get(given["item"])):
            return {"accepted": {"accepted": True, "rejected": False}.get(document.status)}
    return {}


def _shown(name: str, value: object) -> str:
    match value:
        case bool():
            return name_of(value, "truth")
        case Decimal():
            return formats.figure(value, 2)
        case date():
            return formats.day(value)
    return name_of(value, "choice") if name in ("kind", "side", "at_fault") else str(value)


def on_record(action: Action, season: Season, given: Mapping[str, str]) -> dict[str, str]:
    values = _values(action, season, given)
    return {name: _shown(name, value) for name, value in values.items() if value is not None}
