"""`subasta guarantee`."""

from typing import Annotated, Literal

import typer

from cli.client.connection import Api, segment
from cli.client.groups import Group
from cli.client.inputs import Reason, day_option, figure_option
from cli.client.showing import print_fields, record, show_list
from cli.output import print_json

group = Group("guarantee", "Post, renew, call and waive guarantees.")

Guarantee = Annotated[str, typer.Argument(metavar="GUARANTEE", help="As in `subasta guarantee list`.")]
Kind = Literal["bank_guarantee", "bank_aval", "standby_letter_of_credit"]
_SUMMARY = {
    "Company": "party",
    "Status": "status",
    ">Required, COP": "amount",
    "Due (Bogotá)": "due",
    "Valid until": "valid_until",
}


@group.reads("list")
def list_guarantees(api: Api) -> None:
    """Your company's, or all of them for staff."""
    show_list(api, "Guarantees", api.items("guarantees"), {"Guarantee": "id", **_SUMMARY})


@group.reads("show")
def show(api: Api, guarantee: Guarantee) -> None:
    """What is required and by when, the instrument held, and any calls."""
    found = api.get(f"guarantees/{segment(guarantee)}")
    if api.as_json:
        return print_json(found)
    more = {
        "Cure until": "cure_until",
        "Callable for": "callable_for",
        "Instrument": "instrument",
        "Calls": "calls",
    }
    about = {"Kind": "kind", "Application": "application", "Contract": "contract"}
    print_fields(f"Guarantee {found['id']}", found, about | _SUMMARY | more)


@group.submits("post")
def post(
    api: Api,
    guarantee: Guarantee,
    kind: Annotated[Kind, typer.Option()],
    issuer: Annotated[str, typer.Option(metavar="NAME")],
    reference: Annotated[str, typer.Option(help="The issuer's number for it.")],
    amount: Annotated[str, figure_option("COP.")],
    valid_from: Annotated[str, day_option("Its first day.")],
    valid_until: Annotated[str, day_option("The last day on which it can be called.")],
    cost: Annotated[
        str | None, figure_option("COP paid for it. A payment guarantee's cost enters G.")
    ] = None,
    foreign: Annotated[bool, typer.Option("--foreign", help="The issuer is foreign.")] = False,
) -> None:
    """Post an instrument: the first, a renewal, or one that cures a default."""
    instrument = {
        "kind": kind,
        "issuer": issuer,
        "foreign_issuer": foreign,
        "reference": reference,
        "amount": amount,
        "valid_from": valid_from,
        "valid_until": valid_until,
        "cost": cost or "0",
    }
    record(api, "guarantees/instrument", guarantee=guarantee, instrument=instrument)


@group.submits("call")
def call(
    api: Api,
    guarantee: Guarantee,
    amount: Annotated[str, figure_option("COP.")],
    on: Annotated[str, day_option("When it was called.")],
    reason: Reason,
) -> None:
    """Record that a callable guarantee was called."""
    record(api, "guarantees/call", guarantee=guarantee, amount=amount, called_on=on, reason=reason)


@group.submits("waive")
def waive(api: Api, guarantee: Guarantee, reason: Reason) -> None:
    """Decide not to call a callable guarantee."""
    record(api, "guarantees/waiver", guarantee=guarantee, reason=reason)


@group.submits("operating")
def operating(
    api: Api, project: str, since: Annotated[str, day_option("Its first day of operation.")]
) -> None:
    """Record a project's commercial operation, which frees its start-up guarantee."""
    record(api, "commercial-operation", application=project, since=since)
