"""`subasta bid`."""

import json
from pathlib import Path
from typing import Annotated, Literal

import typer

from cli.calculators.options import DecimalOption
from cli.client.connection import Api, Json
from cli.client.groups import Group
from cli.client.inputs import (
    Application,
    bad_file,
    file_name,
    is_stated,
    read_bytes,
    read_fields,
    writable_folder,
)
from cli.client.showing import energy_as_text, print_rows, show_list, show_outcome
from cli.output import CHECK_FAILED, note, say

group = Group("bid", "Submit, replace and withdraw sealed bids, and keep their receipts.")

Receipts = Annotated[Path, typer.Option(metavar="DIR", help="Where the receipt is saved.")]
_OFFER = {
    "Offer": "id",
    ">COP/kWh": "price",
    "Block": "block",
    ">Most packages": "max_packages",
    ">Least packages": "min_packages",
    ">Most energy": "max_energy",
    ">Least energy": "min_energy",
    "Link": "link",
}


def _print_offers(outcome: Json) -> None:
    """So that the bidder sees how the file was read."""
    contents = outcome.get("contents") or [each["content"] for each in outcome.get("sealed", {}).values()]
    if offers := [offer for each in contents for offer in each.get("offers", ())]:
        used = {header: key for header, key in _OFFER.items() if any(key in offer for offer in offers)}
        print_rows("The offers, as they were read", offers, used)
        if any("max_energy" in offer for offer in offers):
            say("Energy is read as MWh-day, or as GWh-year where the product is annual.")


def _holds(outcome: Json) -> bool:
    from events.crypto.sealing import Revealed
    from events.crypto.signing import Receipt

    receipt = Receipt.model_validate(outcome["receipt"])
    committed = {receipt.commitment, receipt.technical_commitment} - {None}
    revealed = {Revealed.model_validate(each).commitment for each in outcome["sealed"].values()}
    return receipt.signature_holds() and revealed == committed


def _keep(api: Api, outcome: Json, folder: Path) -> None:
    from events.store.keyring import write_secret

    if not api.as_json:
        _print_offers(outcome)
    if api.dry_run:
        return show_outcome(api, outcome)
    path = folder / f"receipt-{file_name(api.season)}-{int(outcome['position'])}.json"
    text = json.dumps(outcome, indent=2) + "\n"
    try:
        write_secret(path, text)
    except OSError as error:
        note(f"{path} cannot be written ({error.strerror}). Keep this instead:\n{text}")
        show_outcome(api, outcome)
    else:
        show_outcome(api, {**outcome, "file": str(path)})
        if not api.as_json:
            say(f"Receipt: {path}" + ". It holds your prices, so keep it private." * bool(outcome["sealed"]))
    if not _holds(outcome):
        say("Error: the receipt's signature or commitment is wrong. Tell the administrator.", stderr=True)
        raise typer.Exit(CHECK_FAILED)


@group.submits("submit")
def submit(
    api: Api,
    application: Application,
    file: Annotated[Path, typer.Argument(help="The offers: a workbook or CSV sheet, or .toml or .json.")],
    receipts: Receipts = Path(),
    decimal: DecimalOption = None,
) -> None:
    """Seal all of an applicant's offers. It replaces the standing bid, and arrives anew."""
    folder = writable_folder(receipts)
    if not is_stated(file):
        query = {"application": application, "filename": file.name, "decimal": decimal}
        return _keep(api, api.submit("bids/sheet", read_bytes(file), **query), folder)
    bid = {"application": application, **read_fields(file)}
    if bid["application"] != application:
        raise bad_file(file, "names another application")
    _keep(api, api.submit("bids", bid), folder)


@group.submits("withdraw")
def withdraw(api: Api, application: Application, receipts: Receipts = Path()) -> None:
    """Withdraw the standing bid, before the close."""
    folder = writable_folder(receipts)
    _keep(api, api.submit("bids/withdrawal", {"application": application}), folder)


@group.reads("list")
def list_bids(
    api: Api, language: Annotated[Literal["en", "es"], typer.Option(help="Of the reasons.")] = "en"
) -> None:
    """The standing bids. After the clearing, what each offer got and why."""
    bids = list(api.items("bids", language=language))
    columns = {"Position": "position", "Application": "application", "Side": "side", "Status": "status"}
    show_list(api, "Standing bids", energy_as_text(bids), columns | {"Commitment": "commitment"})
    if not api.as_json and (offers := [offer for bid in bids for offer in bid["offers"] or ()]):
        columns = {"Offer": "id", ">COP/kWh": "price", ">Offered": "maximum", ">Awarded": "awarded"}
        columns |= {">Complementary": "complementary_awarded", "Why": "explanation"}
        print_rows(f"Offers ({bids[0]['unit']})", offers, columns)


@group.reads("receipts")
def list_receipts(api: Api, application: Application) -> None:
    """A signed receipt for each bid, replacement and withdrawal. The salts cannot be had again."""
    columns = {"Position": "position", "Time (Bogotá)": "at", "Event": "type", "Commitment": "commitment"}
    show_list(api, "Receipts", api.items("receipts", application=application), columns)
