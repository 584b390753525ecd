"""`subasta application`, `subasta document` and `subasta objection`."""

from hashlib import sha256
from pathlib import Path
from typing import Annotated

import typer

from cli.client.connection import Api, Json
from cli.client.groups import Group
from cli.client.inputs import (
    Application,
    Reason,
    day_option,
    figure_option,
    file_name,
    read_bytes,
    writable_folder,
)
from cli.client.showing import print_fields, print_rows, record, save_files, show_list, show_outcome
from cli.output import fail, print_json

applications = Group("application", "Apply to bid, and see what an application lacks.")
documents = Group("document", "Upload, download and review the documents of an application.")
objections = Group("objection", "File and answer objections.")

Item = Annotated[str, typer.Argument(metavar="ITEM", help="An item of the checklist.")]


def _application(api: Api, name: str) -> Json:
    found = next(api.items("applications", application=name), None)
    return found or fail("There is no such application that you can see.", as_json=api.as_json)


@applications.submits("submit")
def submit(
    api: Api,
    application: Application,
    energy: Annotated[str, figure_option("GWh a year. The bid bond is sized on it.")],
    capacity: Annotated[str | None, figure_option("A project's MW.")] = None,
    phase: Annotated[int | None, typer.Option(help="A project's phase in the registry.")] = None,
    operation: Annotated[str | None, day_option("A project's commercial operation.")] = None,
    equity: Annotated[str | None, figure_option("A seller's equity, in COP.")] = None,
    group: Annotated[str | None, typer.Option(metavar="NAME", help="Who controls the company.")] = None,
) -> None:
    """Apply, or correct the figures until the correction period ends."""
    figures = {
        "capacity_mw": capacity,
        "registry_phase": phase,
        "commercial_operation": operation,
        "equity": equity,
    }
    given = [each is not None for each in figures.values()]
    if any(given) and not all(given):
        fail("A project needs --capacity, --phase, --operation and --equity.", as_json=api.as_json)
    project = figures if all(given) else None
    record(
        api, "applications", application=application, yearly_energy_gwh=energy, project=project, group=group
    )


@applications.reads("list")
def list_applications(api: Api) -> None:
    """Yours, or all of them for the administrator, reviewers and auditors."""
    rows = list(api.items("applications"))
    for row in () if api.as_json else rows:
        row["lacks"] = len(row["lacking"])
        row["unreviewed"] = sum(each["status"] == "unreviewed" for each in row["checklist"])
    columns = {"Application": "id", "Side": "side", "Company": "company", "Status": "status"}
    show_list(api, "Applications", rows, columns | {">Unmet items": "lacks", ">To review": "unreviewed"})


@applications.reads("show")
def show(api: Api, application: Application) -> None:
    """Its checklist, the verdicts, its bid bond and what it lacks."""
    found = _application(api, application)
    if api.as_json:
        return print_json(found)
    fields = {
        "Status": "status",
        "Company": "company",
        ">GWh a year": "yearly_energy_gwh",
        "Project": "project",
    }
    print_fields(found["id"], found, fields | {"Bid bond": "bid_bond", ">Bond, COP": "bid_bond_required"})
    columns = {"Item": "item", "Status": "status", "File": "filename", "Reason": "reason"}
    print_rows("Checklist", found["checklist"], columns)
    print_rows("Unmet items", found["lacking"], {"Item": "item", "Cause": "cause", ">Required": "required"})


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
    attached = [each for each in _application(api, application)["checklist"] if each["sha256"]]
    folder = writable_folder(out)
    files = (
        (
            folder / file_name(each["item"] + Path(each["filename"]).suffix[:10]),
            api.download(f"documents/{each['sha256']}", application=application),
        )
        for each in attached
    )
    save_files(api, files)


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


@objections.submits("file")
def file_objection(
    api: Api,
    grounds: Annotated[str, typer.Option(metavar="TEXT")],
    application: Annotated[str | None, typer.Option(metavar="NAME", help="To contest its rejection.")] = None,
) -> None:
    """Object to a decision. The position that is printed is the objection's id."""
    record(api, "objections", grounds=grounds, application=application)


@objections.submits("answer")
def answer(
    api: Api, objection: int, upheld: Annotated[bool, typer.Option("--uphold/--dismiss")], reason: Reason
) -> None:
    """Answer it. Upheld before bids close, a rejected application is decided again."""
    record(api, "objections/answer", objection=objection, upheld=upheld, reason=reason)


@objections.reads("list")
def list_objections(api: Api) -> None:
    """Each with its answer."""
    columns = {"Id": "id", "Company": "party", "Application": "application", "Grounds": "grounds"}
    show_list(api, "Objections", api.items("objections"), columns | {"Upheld": "upheld", "Answer": "answer"})
