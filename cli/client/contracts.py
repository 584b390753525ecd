"""`subasta contract`."""

from hashlib import sha256
from pathlib import Path
from typing import Annotated, Literal

import typer

from cli.client.connection import Api, segment
from cli.client.groups import Group
from cli.client.inputs import Reason, bad_file, day_option, file_name, read_bytes, writable_folder
from cli.client.showing import print_fields, print_rows, record, save_files, show_list
from cli.output import print_json

group = Group("contract", "Read, sign, register, terminate and assign contracts.")

Contract = Annotated[str, typer.Argument(metavar="CONTRACT", help="As in `subasta contract list`.")]
Side = Literal["seller", "buyer"]


@group.reads("list")
def list_contracts(api: Api) -> None:
    """Your company's, or all of them for staff."""
    rows = list(api.items("contracts"))
    shown = rows if api.as_json else [{**row, "signatures": list(row["signatures"])} for row in rows]
    columns = {
        "Contract": "id",
        "Project": "project",
        "Seller": "seller",
        "Buyer": "buyer",
        "Status": "status",
    }
    show_list(api, "Contracts", shown, columns | {"Signed by": "signatures", "Sign by (Bogotá)": "sign_by"})


@group.reads("show")
def show(api: Api, contract: Contract) -> None:
    """Its parties, deadlines, signatures and lines."""
    found = api.get(f"contracts/{segment(contract)}")
    if api.as_json:
        return print_json(found)
    fields = {
        "Status": "status",
        "Mechanism": "mechanism",
        "Project": "project",
        "Supply from": "supply_start",
        "Supply until": "last_day",
        "Document's SHA-256": "document_hash",
        "Sign by": "sign_by",
        "Signatures": "signatures",
        "Register by": "register_by",
        "Registered": "registered_at",
        "ASIC reference": "asic_reference",
    }
    print_fields(f"Contract {found['id']} (Bogotá time)", found, fields)
    print_rows("Holders", found["holders"], {"Side": "side", "Company": "company", "Assigned from": "since"})
    if found["lines"]:
        hours = {"Offer": "offer", ">From hour": "first_hour", ">To hour": "last_hour"}
        print_rows("Lines", found["lines"], hours | {">kWh an hour": "hourly_kwh", ">COP/kWh": "price"})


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
        raise bad_file(file, "is no document: give the file that `subasta contract download` saved")
    record(api, "contracts/signature", contract=file.stem, document_hash=sha256(read_bytes(file)).hexdigest())


@group.submits("register")
def register(api: Api, contract: Contract, reference: Annotated[str, typer.Option(help="ASIC's.")]) -> None:
    """Record its registration with ASIC."""
    record(api, "contracts/registration", contract=contract, asic_reference=reference)


@group.submits("terminate")
def terminate(
    api: Api,
    contract: Contract,
    effective: Annotated[str, day_option("The first day without supply.")],
    reason: Reason,
    at_fault: Annotated[Side | None, typer.Option(help="Whose guarantee becomes callable.")] = None,
) -> None:
    """End it early."""
    record(
        api, "contracts/termination", contract=contract, effective=effective, at_fault=at_fault, reason=reason
    )


@group.submits("assign")
def assign(
    api: Api,
    contract: Contract,
    side: Annotated[Side, typer.Option(help="The side that changes hands.")],
    to: Annotated[str, typer.Option(metavar="COMPANY", help="Spelt as in its tokens.")],
    effective: Annotated[str, day_option("The new holder's first day.")],
    reason: Reason,
    new_company: Annotated[
        bool, typer.Option("--new-company", help="It is in no season on this side.")
    ] = False,
) -> None:
    """Pass one side to another company, which must post its own guarantee."""
    record(
        api,
        "contracts/assignment",
        contract=contract,
        side=side,
        to=to,
        effective=effective,
        reason=reason,
        new_company=new_company,
    )


@group.reads("prices")
def prices(api: Api, contract: Contract) -> None:
    """Its indexed prices, energy and value, month by month."""
    months = list(api.items(f"contracts/{segment(contract)}/prices"))
    if api.as_json:
        return print_json({"items": months})
    # A month's totals are shown once, on its first line.
    rows = [
        {"month": month["month"], **({} if number else month), **line}
        for month in months
        for number, line in enumerate(month["prices"])
    ]
    columns = {
        "Month": "month",
        "Offer": "offer",
        ">Offered": "offer_price",
        ">IPP": "ipp",
        ">Base": "base_ipp",
    }
    columns |= {">CERE": "cere", ">Price": "price", ">Days": "days", ">kWh": "energy", ">COP": "value"}
    print_rows("Price = offered × IPP / base + CERE, in COP/kWh", rows, columns)
