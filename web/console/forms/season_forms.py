"""Fitting a form to its season and its reader: the fields that apply, and what they already hold."""

from collections.abc import Iterator, Mapping
from typing import Any

from events.actors import Actor, Role
from events.steps.adoption import AdoptRuleSet
from events.steps.contracts.commands import RegisterContract
from events.steps.creation import CorrectHolidays
from events.steps.guarantees.instruments import PostGuarantee
from events.steps.objections import FileObjection
from events.steps.pass_through.inputs import ReportTariffInputs
from events.steps.prequalification import Apply
from events.views import applications
from rules.calendar import day_of
from web.console.forms.actions import Action
from web.console.forms.entries import Entries, as_typed
from web.console.forms.fields import Field, fields_of, restricted
from web.service.reading import Snapshot

_PACKAGES = ("offers.block", "offers.max_packages", "offers.min_packages")


def _inapplicable(at: Snapshot, reader: Actor) -> tuple[str, ...]:
    product = at.season.rules.product
    if reader.role == Role.BUYER:
        return ("project", "technical", "offers.link", "offers.min_energy", *_PACKAGES)
    quantities = ("offers.max_energy", "offers.min_energy") if product.kind == "blocks" else _PACKAGES
    return quantities if product.scored else (*quantities, "technical")


def form_fields(action: Action, at: Snapshot, reader: Actor) -> list[Field]:
    choices = {"offers.block": [block.name for block in at.season.rules.product.blocks]}
    if action.command is FileObjection:
        choices["application"] = [each.id for each in applications.applications(at.log, at.season, reader)]
    fields = restricted(fields_of(action.model, ("project", "technical")), _inapplicable(at, reader), choices)
    if action.command is RegisterContract and at.season.rule_set == 1:
        return restricted(fields, ("registered_on",), {})
    if action.command is PostGuarantee and at.season.rule_set > 1:
        return [*fields, Field("file", "file", required=at.season.rules.strict.instrument_review)]
    return [Field("file", "file"), *fields] if action.takes_file else fields


def template_for(action: Action, at: Snapshot, reader: Actor) -> str | None:
    """The name of the empty workbook that an upload's form offers."""
    sale = "scored-bid" if at.season.rules.product.scored else "sale-bid"
    return {
        "bid-sheet": "purchase-bid" if reader.role == Role.BUYER else sale,
        "demand-sheet": "demandaRegulada",
        "indices-sheet": "indices",
        "inputs-sheet": "tariff-inputs",
    }.get(action.words)


def _flattened(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, value in values.items():
        if isinstance(value, tuple):
            value = dict(enumerate(value))
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        elif value is not None:
            yield f"{prefix}{name}", as_typed(value)


def standing_entries(action: Action, at: Snapshot, reader: Actor, asked: Mapping[str, str]) -> Entries:
    """A form that replaces something starts from it."""
    if action.command is Apply and action.given:
        found = applications.application(at.log, at.season, reader, asked.get("application", ""))
        return dict(_flattened(found.model_dump(include={"yearly_energy_gwh", "project", "group"})))
    if action.command is Apply and reader.role == Role.BUYER:
        return {"application": reader.party or ""}
    if action.command is AdoptRuleSet:
        fields = AdoptRuleSet.model_fields
        return {name: as_typed(each.default) for name, each in fields.items() if not each.is_required()}
    if action.command is CorrectHolidays:
        days = sorted(day for day in at.log.business_days.holidays if day.year == day_of(at.now).year)
        return {"holidays": " ".join(map(as_typed, days))}
    retailer = asked.get("retailer", "")
    if issubclass(action.command, ReportTariffInputs) and reader.party in (None, retailer):
        account = at.log.accounts.get(retailer)
        reported = account.reported.get(asked.get("month", "")) if account else None
        return dict(_flattened(reported.model_dump(), "figures.")) if reported else {}
    return {}
