"""`subasta contract`."""

from hashlib import sha256
from pathlib import Path
from typing import Annotated

import typer

from cli.client.connection import Api, Json, segment
from cli.client.groups import Group
from cli.client.inputs import bad_file, file_name, read_bytes, writable_folder
from cli.client.showing import (
    record,
    save_files,
    show_list,
)
from cli.client.tables import Column, field_column, named, print_fields, print_rows
from cli.output import print_json
from messages import _, day, figure, moment, month, name_of

group = Group("contract", "Read, sign and register contracts, and record and correct what befalls them.")

Contract = Annotated[str, typer.Argument(metavar="CONTRACT", help="As in `subasta contract list`.")]


@group.reads("list")
def list_contracts(api: Api) -> None:
    """Your company's, or all of them for staff."""
    rows = list(api.items("contracts"))
    shown = rows if api.as_json else [{**row, "signatures": list(row["signatures"])} for row in rows]
    columns = [
        Column(_("Contract"), "id"),
        Column(_("Project"), "project"),
        Column(_("Seller"), "seller"),
        Column(_("Buyer"), "buyer"),
        Column(_("Status"), "status", named("contract")),
        Column(_("Signed by"), "signatures", named("role")),
        Column(_("Sign by (Bogotá)"), "sign_by", moment),
    ]
    show_list(api, _("Contracts"), shown, columns)


@group.reads("show")
def show(api: Api, contract: Contract) -> None:
    """Its parties, deadlines, signatures and lines."""
    found = api.get(f"contracts/{segment(contract)}")
    if api.as_json:
        return print_json(found)
    fields = [
        Column(_("Status"), "status", named("contract")),
        Column(_("Mechanism"), "mechanism", named("mechanism")),
        Column(_("Project"), "project"),
        Column(_("Supply from"), "supply_start", day),
        Column(_("Supply until"), "last_day", day),
        field_column("document_hash"),
        field_column("sign_by", moment),
        Column(_("Signed by the seller"), "signed_by_seller", moment),
        Column(_("Signed by the buyer"), "signed_by_buyer", moment),
        field_column("register_by", moment),
        Column(_("Registered"), "registered_at", moment),
        field_column("asic_reference"),
        field_column("registered_on", day),
    ]
    signed = {f"signed_by_{side}": at for side, at in found["signatures"].items()}
    print_fields(_("Contract {contract} (Bogotá time)", contract=found["id"]), found | signed, fields)
    holders = [
        Column(_("Side"), "side", named("role")),
        Column(_("Company"), "company"),
        Column(_("Assigned from"), "since", day),
    ]
    print_rows(_("Holders"), found["holders"], holders)
    _print_facts(found)
    if found["lines"]:
        lines = [
            Column(_("Offer"), "offer"),
            Column(_("From hour"), "first_hour", figure),
            Column(_("To hour"), "last_hour", figure),
            Column(_("kWh an hour"), "hourly_kwh", figure),
            Column("COP/kWh", "price", figure),
        ]
        print_rows(_("Lines"), found["lines"], lines)


def _print_facts(found: Json) -> None:
    event, side = Column(_("Event"), "id", typed_next=True), Column(_("Side"), "side", named("role"))
    if found["assignments"]:
        print_rows(
            _("Assignments"),
            found["assignments"],
            [event, side, field_column("to"), field_column("effective", day)],
        )
    if found["breaches"]:
        columns = [
            event,
            side._replace(header=name_of("at_fault", "field")),
            Column(name_of("breached_on", "field"), "day", day),
        ]
        print_rows(_("Breaches"), found["breaches"], columns)
    if ended := found["termination"]:
        columns = [field_column("effective", day), field_column("at_fault", named("choice"))]
        print_fields(_("Termination"), ended | {"at_fault": ended["at_fault"] or "neither"}, columns)
    if found["regulated_shares"]:
        columns = [
            Column(_("Buyer"), "buyer"),
            field_column("from_month", month),
            Column(name_of("regulated_share", "field"), "share", figure),
        ]
        print_rows(_("For the regulated market"), found["regulated_shares"], columns)


@group.reads("download")
def download(
    api: Api,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to.")],
    contracts: Annotated[
        list[str] | None, typer.Argument(metavar="[CONTRACT]...", help="Default: all.")
    ] = None,
) -> None:
    """Save each contract's document as CONTRACT.txt, to read and then sign."""
    folder, names = writable_folder(out), contracts or [each["id"] for each in api.items("contracts")]
    save_files(
        api,
        (
            (folder / f"{file_name(name)}.txt", api.download(f"contracts/{segment(name)}/document"))
            for name in names
        ),
    )


@group.submits("sign")
def sign(api: Api, file: Annotated[Path, typer.Argument(help="CONTRACT.txt, as it was downloaded.")]) -> None:
    """Sign the document that you read, by its SHA-256."""
    if not file.suffix:
        raise bad_file(file, _("is no document: give the file that `subasta contract download` saved"))
    record(api, "contracts/signature", contract=file.stem, document_hash=sha256(read_bytes(file)).hexdigest())


_CONTRACT, _BREACH = ("contract",), {"breached_on": "--on"}
_REGISTRATION = {"asic_reference": "--reference", "registered_on": "--on"}
group.plain("register", "contract.registered", arguments=_CONTRACT, renamed=_REGISTRATION)
group.plain(
    "regulated-share", "contract.share_stated", arguments=_CONTRACT, renamed={"regulated_share": "--share"}
)
group.plain("terminate", "contract.terminated", arguments=_CONTRACT)
group.plain("assign", "contract.assigned", arguments=_CONTRACT)
group.plain("breach", "contract.breached", arguments=_CONTRACT, renamed=_BREACH)
group.plain(
    "correct-registration", "contract.registration_corrected", arguments=_CONTRACT, renamed=_REGISTRATION
)
group.plain("correct-termination", "contract.termination_corrected", arguments=_CONTRACT)
group.plain("correct-assignment", "contract.assignment_corrected", arguments=_CONTRACT)
group.plain("correct-breach", "contract.breach_corrected", arguments=_CONTRACT, renamed=_BREACH)


@group.reads("prices")
def prices(api: Api, contract: Contract) -> None:
    """Its indexed prices, energy and value, month by month."""
    months = list(api.items(f"contracts/{segment(contract)}/prices"))
    if api.as_json:
        return print_json({"items": months})
    # A month's totals are shown once, on its first line.
    rows = [
        {"month": each["month"], **({} if number else each), **line}
        for each in months
        for number, line in enumerate(each["prices"])
    ]
    columns = [
        field_column("month", month),
        Column(_("Offer"), "offer"),
        Column(_("Offered"), "offer_price", figure),
        Column("IPP", "ipp", figure),
        Column(_("Base"), "base_ipp", figure),
        Column("CERE", "cere", figure),
        Column(_("Price"), "price", figure),
        Column(_("Days"), "days", figure),
        Column("kWh", "energy", figure),
        Column("COP", "value", figure),
    ]
    print_rows(_("Price = offered × IPP / base + CERE, in COP/kWh"), rows, columns)
