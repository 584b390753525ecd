"""`subasta application`, `subasta document` and `subasta objection`."""

from hashlib import sha256
from pathlib import Path
from typing import Annotated

import typer

from cli.client.connection import Api, Json
from cli.client.groups import Group
from cli.client.inputs import (
    Application,
    file_name,
    read_bytes,
    writable_folder,
)
from cli.client.showing import (
    record,
    save_files,
    show_list,
    show_outcome,
)
from cli.client.tables import Column, field_column, named, print_fields, print_rows, yes_or_no
from cli.output import fail, print_json
from events.record import canonical
from events.steps.prequalification import RESOURCE_SERIES
from messages import _, day, figure, moment, name_of

applications = Group("application", "Apply to bid, and see what an application lacks.")
documents = Group("document", "Upload, download and review the documents of an application.")
objections = Group("objection", "File and answer objections.")

Item = Annotated[str, typer.Argument(metavar="ITEM", help="An item of the checklist.")]


def _application(api: Api, name: str) -> Json:
    found = next(api.items("applications", application=name), None)
    return found or fail(_("There is no such application that you can see."), as_json=api.as_json)


_APPLICATION_FLAGS = {
    "yearly_energy_gwh": "--energy",
    "capacity_mw": "--capacity",
    "registry_phase": "--phase",
    "commercial_operation": "--operation",
}
applications.plain("submit", "application.submitted", arguments=("application",), renamed=_APPLICATION_FLAGS)
applications.plain("series", "project.series_declared", arguments=("application", "resource_series"))
applications.plain("area", "project.area_reported", arguments=("application",))
applications.plain(
    "overturn",
    "application.overturned",
    arguments=("application",),
    renamed={"by_its_fault": "--its-fault/--not-its-fault"},
)


@applications.reads("list")
def list_applications(api: Api) -> None:
    """Yours, or all of them for the administrator, reviewers and auditors."""
    rows = list(api.items("applications"))
    for row in () if api.as_json else rows:
        row["lacks"] = len(row["lacking"])
        row["unreviewed"] = sum(each["status"] == "unreviewed" for each in row["checklist"])
    columns = [
        Column(_("Application"), "id"),
        Column(_("Side"), "side", named("role")),
        Column(_("Company"), "company"),
        Column(_("Status"), "status", named("application")),
        Column(name_of("unmet", "field"), "lacks", figure),
        Column(_("To review"), "unreviewed", figure),
    ]
    show_list(api, _("Applications"), rows, columns)


@applications.reads("show")
def show(api: Api, application: Application) -> None:
    """Its checklist, the verdicts, its bid bond and what it lacks."""
    found = _application(api, application)
    if api.as_json:
        return print_json(found)
    fields = [
        Column(_("Status"), "status", named("application")),
        Column(_("Company"), "company"),
        field_column("yearly_energy_gwh", figure),
        field_column("capacity_mw", figure),
        field_column("registry_phase"),
        field_column("commercial_operation", day),
        field_column("equity", figure),
        Column(_("Bid bond's id"), "bid_bond"),
        Column(_("Bid bond required (COP)"), "bid_bond_required", figure),
        Column(name_of("since", "field"), "operating_since", day),
        Column(_("Plant's deadline"), "plant_deadline", moment),
        field_column("extension_months"),
        *(field_column(name, figure) for name in found["area"] or ()),
        field_column("resource_series", figure),
        Column(name_of("application.overturned", "event"), "overturned", yes_or_no),
    ]
    unusual = {name: found[name] or None for name in ("extension_months", "overturned", "resource_series")}
    print_fields(found["id"], found | (found["project"] or {}) | (found["area"] or {}) | unusual, fields)
    item = Column(_("Requirement"), "item", named("item"))
    status = Column(_("Status"), "status", named("document"))
    columns = [
        item,
        Column(_("Id"), "item", typed_next=True),
        status,
        field_column("filename"),
        field_column("reason"),
    ]
    if any(each["correct_by"] for each in found["checklist"]):
        columns.append(field_column("correct_by", moment))
    print_rows(_("Checklist"), found["checklist"], columns)
    columns = [
        item,
        field_column("cause", named("document")),
        Column(_("Least required"), "required", figure),
    ]
    print_rows(name_of("unmet", "field"), found["lacking"], columns)


@documents.submits("upload")
def upload(api: Api, application: Application, item: Item, file: Path) -> None:
    """Attach a file to an item. It is not sealed, so put no price in it."""
    query = {"application": application, "item": item, "filename": file.name}
    show_outcome(api, api.submit("documents", read_bytes(file), **query))


@documents.reads("download")
def download(
    api: Api, application: Application, out: Annotated[Path, typer.Option(metavar="DIR", help="Where to.")]
) -> None:
    """Save an application's current documents, each named after its item."""
    found = _application(api, application)
    folder = writable_folder(out)

    def copy_of(document: Json) -> tuple[Path, bytes]:
        if document["item"] == RESOURCE_SERIES and found["resource_series"]:
            return folder / f"{RESOURCE_SERIES}.json", canonical(found["resource_series"])
        name = file_name(document["item"] + Path(document["filename"]).suffix[:10])
        return folder / name, api.download(f"documents/{document['sha256']}", application=application)

    save_files(api, (copy_of(each) for each in found["checklist"] if each["sha256"]))


@documents.submits("review")
def review(
    api: Api,
    application: Application,
    item: Item,
    file: Annotated[Path, typer.Argument(help="The copy that you read. Its hash names what you judge.")],
    accepted: Annotated[bool, typer.Option("--accept/--reject")],
    reason: Annotated[str | None, typer.Option(metavar="TEXT", help="A rejection needs one.")] = None,
) -> None:
    """Record a reviewer's verdict."""
    judged = sha256(read_bytes(file)).hexdigest()
    record(
        api,
        "documents/verdict",
        application=application,
        item=item,
        sha256=judged,
        accepted=accepted,
        reason=reason,
    )


documents.plain(
    "correct-verdict",
    "document.verdict_corrected",
    arguments=("application", "item"),
    renamed={"accepted": "--accept/--reject"},
)
objections.plain("file", "objection.filed")
objections.plain(
    "answer", "objection.answered", arguments=("objection",), renamed={"upheld": "--uphold/--dismiss"}
)


@objections.reads("list")
def list_objections(api: Api) -> None:
    """Each with its answer."""
    columns = [
        Column(_("Id"), "id", typed_next=True),
        Column(_("Company"), "party"),
        Column(_("Application"), "application"),
        field_column("grounds"),
        field_column("upheld", yes_or_no),
        Column(_("Answer"), "answer"),
    ]
    show_list(api, _("Objections"), api.items("objections"), columns)
