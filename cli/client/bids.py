"""`subasta bid`."""

import json
from pathlib import Path
from typing import Annotated, Literal

import typer

from cli.calculators.account import IgnoreOption, MapOption
from cli.calculators.options import DecimalOption
from cli.client.auction import send_sheet
from cli.client.connection import Api, Json
from cli.client.groups import Group
from cli.client.inputs import (
    Application,
    bad_file,
    file_name,
    is_stated,
    read_fields,
    writable_folder,
)
from cli.client.showing import (
    energy_as_text,
    kwh_unit,
    show_list,
    show_outcome,
)
from cli.client.tables import Column, field_column, named, print_rows
from cli.output import CHECK_FAILED, note, say, say_error
from messages import _, current_language, figure, moment, name_of
from messages.system import system_cause

group = Group("bid", "Submit, replace and withdraw sealed bids, and keep their receipts.")

Receipts = Annotated[Path, typer.Option(metavar="DIR", help="Where the receipt is saved.")]


def _link(link: Json) -> str:
    return _("{kind}, with offer {offer}", kind=name_of(link["kind"], "choice"), offer=link["target"])


def _print_offers(outcome: Json) -> None:
    """So that the bidder sees how the file was read."""
    contents = outcome.get("contents") or [each["content"] for each in outcome.get("sealed", {}).values()]
    if offers := [offer for each in contents for offer in each.get("offers", ())]:
        amounts = ("price", "max_packages", "min_packages", "max_energy", "min_energy")
        columns = [Column(_("Offer"), "id"), field_column("block")]
        columns += [*(field_column(key, figure) for key in amounts), field_column("link", _link)]
        used = [each for each in columns if any(each.key in offer for offer in offers)]
        print_rows(_("The offers, as they were read"), offers, used)
        if any("max_energy" in offer for offer in offers):
            say(_("Energy is read as MWh-day, or as GWh-year where the product is annual."))


def _receipt_is_sound(outcome: Json) -> bool:
    from events.crypto.sealing import Revealed
    from events.crypto.signing import Receipt

    receipt = Receipt.model_validate(outcome["receipt"])
    committed = {receipt.commitment, receipt.technical_commitment} - {None}
    revealed = {Revealed.model_validate(each).commitment for each in outcome["sealed"].values()}
    return receipt.signature_holds() and revealed == committed


def _save_receipt(api: Api, outcome: Json, folder: Path) -> None:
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
        note(
            _(
                "{path} cannot be written ({cause}). Keep this instead:\n{text}",
                path=path,
                cause=system_cause(error),
                text=text,
            )
        )
        show_outcome(api, outcome)
    else:
        show_outcome(api, {**outcome, "file": str(path)})
        if not api.as_json and outcome["sealed"]:
            say(_("Receipt: {path}. It holds your prices, so keep it private.", path=path))
        elif not api.as_json:
            say(_("Receipt: {path}", path=path))
    if not _receipt_is_sound(outcome):
        say_error(_("the receipt's signature or commitment is wrong. Tell the administrator."))
        raise typer.Exit(CHECK_FAILED)


@group.submits("submit")
def submit(
    api: Api,
    application: Application,
    file: Annotated[Path, typer.Argument(help="The offers: a workbook or CSV sheet, or .toml or .json.")],
    receipts: Receipts = Path(),
    decimal: DecimalOption = None,
    maps: MapOption = None,
    ignores: IgnoreOption = None,
) -> None:
    """Seal all of an applicant's offers. It replaces the standing bid, and arrives anew."""
    folder = writable_folder(receipts)
    if not is_stated(file):
        query: Json = {"application": application, "decimal": decimal, "map": maps, "ignore": ignores}
        return _save_receipt(api, send_sheet(api, "bids", file, **query), folder)
    bid = {"application": application, **read_fields(file)}
    if bid["application"] != application:
        raise bad_file(file, _("names another application"))
    _save_receipt(api, api.submit("bids", bid), folder)


@group.submits("withdraw")
def withdraw(api: Api, application: Application, receipts: Receipts = Path()) -> None:
    """Withdraw the standing bid, before the close."""
    folder = writable_folder(receipts)
    _save_receipt(api, api.submit("bids/withdrawal", {"application": application}), folder)


@group.reads("list")
def list_bids(
    api: Api,
    language: Annotated[
        Literal["en", "es"] | None, typer.Option(help="Of the reasons. Default: SUBASTA_LANG, or en.")
    ] = None,
) -> None:
    """The standing bids. After the clearing, what each offer got and why."""
    bids = list(api.items("bids", language=language or current_language()))
    columns = [
        Column(_("Position"), "position"),
        Column(_("Application"), "application"),
        Column(_("Side"), "side", named("role")),
        Column(_("Status"), "status", named("bid")),
        Column(_("Commitment"), "commitment"),
    ]
    show_list(api, _("Standing bids"), energy_as_text(bids), columns)
    if not api.as_json and (offers := [offer for bid in bids for offer in bid["offers"] or ()]):
        columns = [
            Column(_("Offer"), "id"),
            Column("COP/kWh", "price", figure),
            Column(_("Offered"), "maximum", figure),
            Column(_("Awarded"), "awarded", figure),
            Column(_("Complementary"), "complementary_awarded", figure),
            Column(_("Why"), "explanation"),
        ]
        print_rows(_("Offers ({unit})", unit=kwh_unit(bids[0]["unit"])), offers, columns)


@group.reads("receipts")
def list_receipts(api: Api, application: Application) -> None:
    """A signed receipt for each bid, replacement and withdrawal. The salts cannot be had again."""
    columns = [
        Column(_("Position"), "position"),
        Column(_("Time (Bogotá)"), "at", moment),
        Column(_("Event"), "type", named("event")),
        Column(_("Commitment"), "commitment"),
    ]
    show_list(api, _("Receipts"), api.items("receipts", application=application), columns)
