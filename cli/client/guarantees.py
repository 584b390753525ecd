"""`subasta guarantee`."""

from typing import Annotated

import typer

from cli.client.connection import Api, segment
from cli.client.groups import Group
from cli.client.showing import (
    show_list,
)
from cli.client.tables import Column, field_column, named, print_fields, print_rows, yes_or_no
from cli.output import print_json
from messages import _, day, figure, moment, name_of
from messages.subjects import guarantee_title

group = Group("guarantee", "Post, renew, call and waive guarantees.")

Guarantee = Annotated[str, typer.Argument(metavar="GUARANTEE", help="As in `subasta guarantee list`.")]


def _summary() -> list[Column]:
    return [
        Column(_("Id"), "id", typed_next=True),
        Column(_("Company"), "party"),
        Column(_("Status"), "status", named("guarantee")),
        Column(_("Required, COP"), "amount", figure),
        Column(_("Due (Bogotá)"), "due", moment),
        field_column("valid_until", day),
    ]


@group.reads("list")
def list_guarantees(api: Api) -> None:
    """Your company's, or all of them for staff."""
    columns = [Column(_("Guarantee"), "id", guarantee_title), *_summary()]
    show_list(api, _("Guarantees"), api.items("guarantees"), columns)


@group.reads("show")
def show(api: Api, guarantee: Guarantee) -> None:
    """What is required and by when, the instrument held, and any calls."""
    found = api.get(f"guarantees/{segment(guarantee)}")
    if api.as_json:
        return print_json(found)
    fields = [
        *_summary(),
        Column(_("Application"), "application"),
        field_column("contract"),
        field_column("cure_until", moment),
        Column(_("Callable because"), "callable_for", named("call_cause")),
    ]
    print_fields(guarantee_title(found["id"]), found, fields)
    if found["instrument"]:
        fields = [
            field_column("kind", named("choice")),
            field_column("issuer"),
            field_column("foreign_issuer", yes_or_no),
            field_column("reference"),
            field_column("amount", figure),
            field_column("valid_from", day),
            field_column("valid_until", day),
            field_column("cost", figure),
        ]
        print_fields(_("The instrument held"), found["instrument"], fields)
    if found["calls"]:
        columns = [Column(name_of("called_on", "field"), "day", day), field_column("amount", figure)]
        print_rows(_("Calls"), found["calls"], columns)


group.plain("post", "guarantee.posted", arguments=("guarantee",), renamed={"foreign_issuer": "--foreign"})
group.plain("call", "guarantee.called", arguments=("guarantee",), renamed={"called_on": "--on"})
group.plain("waive", "guarantee.waived", arguments=("guarantee",))
group.plain("operating", "project.operating", arguments=("application",), renamed={"application": "project"})
