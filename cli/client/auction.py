"""`subasta auction`: the sealed limits, the opening and the award."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from cli.calculators.account import IgnoreOption, MapOption, print_account
from cli.calculators.options import DecimalOption
from cli.client.connection import Api, Json
from cli.client.groups import Group
from cli.client.inputs import bad_file, is_stated, read_bytes, read_fields
from cli.client.showing import (
    energy_as_text,
    kwh_unit,
    product_of,
    record,
    save_workbook,
    show_outcome,
)
from cli.client.tables import Column, field_column, named, print_fields, print_rows
from cli.output import CHECK_FAILED, fail, print_json
from messages import _, figure, moment, name_of

group = Group("auction", "Seal the limits, open the bids, and read the award.")

SheetOrFields = Annotated[
    Path, typer.Argument(help="A workbook or CSV sheet, or the request as .toml or .json.")
]


def send_sheet(api: Api, path: str, file: Path, **query: object) -> Json:
    """Says what the server left out of it."""
    from sheets.account import Account

    outcome = api.submit(f"{path}/sheet", read_bytes(file), part="", filename=file.name, **query)
    print_account(Account.from_json(outcome))
    return outcome


def send_file(api: Api, path: str, file: Path, **query: object) -> Json:
    return api.submit(path, read_fields(file)) if is_stated(file) else send_sheet(api, path, file, **query)


@group.submits("limits")
def limits(
    api: Api, file: Annotated[Path, typer.Argument(help="TOML or JSON: target, cap_average, cap_individual.")]
) -> None:
    """Seal the target and the caps. They come from a file, to stay out of the shell's history."""
    stated, unit = read_fields(file), name_of(product_of(api), "unit")
    outcome = api.submit("limits", stated)
    if not api.as_json:
        (read,) = outcome.get("contents") or [each["content"] for each in outcome["sealed"].values()]
        fields = [
            Column(_("Target, {unit}", unit=unit), "target", figure),
            field_column("cap_average", figure),
            field_column("cap_individual", figure),
        ]
        print_fields(_("The limits, as they were read") if read else _("No target and no cap"), read, fields)
    show_outcome(api, outcome)


@group.submits("demand")
def demand(
    api: Api,
    file: SheetOrFields,
    decimal: DecimalOption = None,
    maps: MapOption = None,
    ignores: IgnoreOption = None,
) -> None:
    """Report every retailer's regulated demand, for the complementary mechanism."""
    show_outcome(api, send_file(api, "demand", file, decimal=decimal, map=maps, ignore=ignores))


@group.submits("share")
def share(
    api: Api, file: Annotated[Path, typer.Argument(help="The custodian's file from the ceremony.")]
) -> None:
    """Give a custodian's share of the key. Before the close it is not even sent."""
    from sheets.faults import Unreadable
    from sheets.reader.delimited import decode

    try:
        words = decode(read_bytes(file))
    except Unreadable:
        raise bad_file(file, _("is not text")) from None
    season = api.get(api.public())
    closes, now = season["timetable"]["bids_close"], season["suspended_at"] or season["now"]
    if datetime.fromisoformat(now) < datetime.fromisoformat(closes):
        message = _(
            "The share was not sent: bids close at {at} (Bogotá), and are not closed yet.", at=moment(closes)
        )
        fail(message, as_json=api.as_json, status=CHECK_FAILED)
    record(api, "shares", share=words)


group.plain("ruling", "complementary.ruled", renamed={"proceed": "--proceed/--drop"})


@group.reads("scores")
def scores(api: Api) -> None:
    """The projects' points, where there is scoring."""
    from cli.calculators.score_report import print_scores, scores_json
    from rules.scoring import Scores, ScoringRules

    found = Scores.model_validate(api.get("scores"))
    if api.as_json:
        return print_json(scores_json(found))
    print_scores(found, ScoringRules.model_validate(api.get(api.public("/rules"))["rules"]["scoring"]))


@group.reads("award")
def award(
    api: Api,
    out: Annotated[Path | None, typer.Option(metavar="FILE.xlsx", help="Save it as a workbook.")] = None,
) -> None:
    """The opened book and the award, with the losers' prices. For the administrator and auditors."""
    from cli.calculators.award_report import print_award, print_competition, print_limits
    from events.views.bids import AwardView

    if out:
        return save_workbook(api, "award/workbook", out)
    answer = api.get("award")
    if api.as_json:
        return print_json(energy_as_text(answer))
    view = AwardView.model_validate(answer)
    print_limits(view.book, view.limits)
    if view.competition:
        print_competition(view.competition)
    if view.award:
        print_award(view.book, view.award, view.complementary, allocations=False)


@group.reads("results")
def results(api: Api) -> None:
    """The published winners and totals. It needs no token."""
    found = api.get(api.public("/results"))
    if api.as_json:
        return print_json(energy_as_text(found))
    unit = kwh_unit(found["unit"])
    totals = [
        Column(_("Awarded, {unit}", unit=unit), "energy", figure),
        Column(_("Complementary, {unit}", unit=unit), "complementary_energy", figure),
        Column(name_of("average_price", "total"), "average_price", figure),
    ]
    print_fields(_("Results"), found, totals)
    mechanism, energy = (
        Column(_("Mechanism"), "mechanism", named("mechanism")),
        Column(unit, "energy", figure),
    )
    offer = [Column(_("Project"), "project"), Column(_("Offer"), "offer"), field_column("block")]
    print_rows(_("Sales"), found["sales"], [mechanism, *offer, energy, Column("COP/kWh", "price", figure)])
    print_rows(_("Purchases"), found["purchases"], [mechanism, Column(_("Buyer"), "buyer"), energy])
