"""`subasta guarantee`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from cli.client.connection import Api, Json, segment
from cli.client.groups import Group
from cli.client.inputs import file_name, read_bytes, writable_folder
from cli.client.showing import save_files, show_list, show_outcome
from cli.client.tables import Column, field_column, named, print_fields, print_rows, yes_or_no
from cli.output import print_json
from messages import _, day, figure, moment, name_of
from messages.subjects import guarantee_title

group = Group("guarantee", "Post, review, call and waive guarantees, and correct what was recorded.")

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
    """What is required and by when, its instruments, its causes, and any calls."""
    found = api.get(f"guarantees/{segment(guarantee)}")
    if api.as_json:
        return print_json(found)
    fields = [
        *_summary(),
        Column(_("Application"), "application"),
        field_column("contract"),
        field_column("cure_until", moment),
        Column(_("Callable because"), "callable_for", named("call_cause")),
        Column(_("In hand (COP)"), "left", figure),
        Column(_("Waivers (events)"), "waivers"),
    ]
    print_fields(guarantee_title(found["id"]), found, fields)
    _print_facts(found)


def _posting_columns() -> list[Column]:
    return [
        Column(_("Event"), "id", typed_next=True),
        field_column("kind", named("choice")),
        field_column("issuer"),
        field_column("reference"),
        field_column("amount", figure),
    ]


def _print_facts(found: Json) -> None:
    for posting in found["postings"] or ():
        fields = [
            *_posting_columns()[1:],
            field_column("foreign_issuer", yes_or_no),
            field_column("valid_from", day),
            field_column("valid_until", day),
            field_column("cost", figure),
            Column(_("Posted"), "at", moment),
            Column(_("Review"), "verdict", named("instrument_verdict")),
            field_column("reason"),
            Column(_("Document"), "filename"),
        ]
        title = _("The instrument of event {position}", position=posting["id"])
        print_fields(title, posting | posting["instrument"], fields)
    if found["causes"]:
        columns = [
            field_column("cause", named("call_cause")),
            Column(_("Guarantee"), "against", guarantee_title),
            Column(name_of("guarantee.callable.since", "field"), "since", moment),
            Column(_("Status"), "status", named("cause_status")),
        ]
        print_rows(_("Causes to call it"), found["causes"], columns)
    if found["calls"]:
        columns = [
            Column(_("Event"), "id", typed_next=True),
            Column(name_of("called_on", "field"), "day", day),
            field_column("amount", figure),
        ]
        print_rows(_("Calls"), found["calls"], columns)


def _upload(api: Api, guarantee: str, file: Path, **more: Any) -> Json:
    return api.submit(
        "guarantees/documents", read_bytes(file), guarantee=guarantee, filename=file.name, **more
    )


def _post_with_document(api: Api, posting: Json, file: Path) -> None:
    """A dry run stores no document, so the posting is judged as if it were in."""
    uploaded = _upload(api, posting["guarantee"], file, part="document")
    if uploaded.get("refusals"):
        return show_outcome(api, uploaded)
    outcome = api.submit("guarantees/instrument", posting)
    for found in ("refusals", "warnings") if api.dry_run else ():
        outcome[found] = [each for each in outcome[found] if each["code"] != "no_document"]
    show_outcome(api, outcome)


group.plain(
    "post",
    "guarantee.posted",
    arguments=("guarantee",),
    renamed={"foreign_issuer": "--foreign"},
    with_document=_post_with_document,
)


@group.submits("attach")
def attach(
    api: Api,
    guarantee: Guarantee,
    file: Path,
    posting: Annotated[int, typer.Option(help="The event that posted it, as in `subasta guarantee show`.")],
) -> None:
    """Add the document of an instrument that was posted without it."""
    show_outcome(api, _upload(api, guarantee, file, posting=posting))


@group.reads("to-review")
def to_review(api: Api) -> None:
    """The instruments that await a reviewer's verdict."""
    rows = [
        {"guarantee": each["id"], "party": each["party"], **posting}
        for each in api.items("guarantees")
        for posting in each["postings"] or ()
        if posting["verdict"] == "awaits_review"
    ]
    columns = [
        Column(_("Id"), "guarantee", typed_next=True),
        Column(_("Company"), "party"),
        *_posting_columns(),
    ]
    shown = rows if api.as_json else [row | row["instrument"] for row in rows]
    show_list(api, _("Awaiting review"), shown, columns)


@group.reads("download")
def download(
    api: Api, guarantee: Guarantee, out: Annotated[Path, typer.Option(metavar="DIR", help="Where to.")]
) -> None:
    """Save its instruments' documents, each named after the event that posted it."""
    path, folder = f"guarantees/{segment(guarantee)}", writable_folder(out)
    files = (
        (
            folder / file_name(f"{guarantee}-{each['id']}{Path(each['filename']).suffix[:10]}"),
            api.download(f"{path}/documents/{each['sha256']}"),
        )
        for each in api.get(path)["postings"] or ()
        if each["sha256"]
    )
    save_files(api, files)


_GUARANTEE, _PROJECT = ("guarantee",), {"application": "project"}
group.plain(
    "review", "guarantee.instrument_reviewed", arguments=_GUARANTEE, renamed={"accepted": "--accept/--reject"}
)
group.plain("call", "guarantee.called", arguments=_GUARANTEE, renamed={"called_on": "--on"})
group.plain("waive", "guarantee.waived", arguments=_GUARANTEE)
group.plain("operating", "project.operating", arguments=("application",), renamed=_PROJECT)
group.plain(
    "extend",
    "project.deadline_extended",
    arguments=("application",),
    renamed=_PROJECT | {"extension_months": "--months"},
)
group.plain(
    "correct-instrument",
    "guarantee.instrument_corrected",
    arguments=_GUARANTEE,
    renamed={"foreign_issuer": "--foreign/--domestic"},
)
group.plain("correct-call", "guarantee.call_corrected", arguments=_GUARANTEE, renamed={"called_on": "--on"})
group.plain("annul-waiver", "guarantee.waiver_annulled", arguments=_GUARANTEE)
group.plain("correct-operating", "project.operation_corrected", arguments=("application",), renamed=_PROJECT)
