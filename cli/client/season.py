"""`subasta season`: creating one, reading it, and what interrupts it."""

import json
import re
import time
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Literal

import typer

from cli.calculators.account import IgnoreOption, MapOption, print_account
from cli.client.connection import Api, Json
from cli.client.groups import Group
from cli.client.inputs import parse_time
from cli.client.showing import (
    record,
    show_list,
    show_outcome,
)
from cli.client.tables import Column, field_column, named, print_fields, print_rows, yes_or_no
from cli.output import print_json, say
from messages import _, day, figure, moment, name_of
from messages.catalog import names
from messages.stored import recognised
from messages.subjects import subject_title

group = Group("season", "Create a season, read its calendar and rules, and amend, suspend or cancel it.")


@group.app.command()
def assumed(
    rulebook: Annotated[Literal["clpe-2018", "clpe-2019"], typer.Argument(metavar="RULEBOOK")],
) -> None:
    """Print, as TOML for season.toml, the values that a live season must set itself. It needs no server."""
    from rules.rulebook import assumed_defaults

    advice = _(
        "No available text fixes these values of {rulebook}. Check each against your terms of reference.",
        rulebook=rulebook,
    )
    say(f"# {advice}")
    for section, values in assumed_defaults(rulebook).items():
        say(f"\n[rules.{section}]")
        for key, value in values.items():
            say(f"{key} = {value if isinstance(value, Decimal) else json.dumps(value)}")


@group.submits("create", season=False)
def create(
    api: Api,
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="With season.toml and custody.toml.")],
    rehearsal: Annotated[
        bool, typer.Option("--rehearsal", help="A dry season, whose clock `season clock` moves.")
    ] = False,
    maps: MapOption = None,
    ignores: IgnoreOption = None,
) -> None:
    """Create a live season. Its rules and key can never be changed afterwards."""
    from sheets.reader.choices import Choices
    from sheets.season.folder import read_definition

    definition, account = read_definition(folder, rehearsal, Choices(maps or (), ignores or ()))
    print_account(account)
    show_outcome(api, api.submit("/v1/seasons", definition.model_dump(mode="json")) | account.as_json())


@group.reads("list", season=False)
def list_seasons(api: Api) -> None:
    """Every season of the server. It needs no token."""
    columns = [
        Column(_("Id"), "id", typed_next=True),
        Column(_("Title"), "title"),
        Column(_("Status"), "status", named("season")),
        Column(_("Rehearsal"), "rehearsal", yes_or_no),
    ]
    show_list(api, _("Seasons"), api.items("/v1/public/seasons"), columns)


@group.reads("show")
def show(api: Api) -> None:
    """Its status and calendar. It needs no token."""
    season = api.get(api.public())
    if api.as_json:
        return print_json(season)
    custody = season["custody"]
    shares = _(
        "{received} in; {threshold} of {custodians} needed",
        received=season["shares_received"],
        threshold=custody["threshold"],
        custodians=len(custody["custodians"]),
    )
    fields = [
        Column(_("Status"), "status", named("season")),
        Column(_("Rehearsal"), "rehearsal", yes_or_no),
        Column(_("Rulebook"), "rulebook"),
        Column(_("Rule set"), "rule_set"),
        Column(_("Time now"), "now", moment),
        Column(_("Sealed limits"), "limits_commitment"),
        Column(_("Public key"), "public_key"),
        Column(_("Key shares"), "shares"),
    ]
    print_fields(f"{season['id']}: {season['title']}", {**season, **custody, "shares": shares}, fields)
    dates = [field_column(name, day if name == "supply_start" else moment) for name in season["timetable"]]
    print_fields(_("Calendar (Bogotá time)"), season["timetable"], dates)


def _rule_value(value: object) -> str:
    """A figure, a code, or a list or table of them."""
    if isinstance(value, bool):
        return yes_or_no(value)
    if isinstance(value, dict) and "first_hour" in value:
        return _(
            "{name}: hours {first} to {last}",
            name=value["name"],
            first=value["first_hour"],
            last=value["last_hour"],
        )
    if isinstance(value, dict):
        return "; ".join(f"{name_of(key, 'parameter')}: {_rule_value(each)}" for key, each in value.items())
    if re.fullmatch(r"[0-9]+(\.[0-9]+)?", str(value)):
        return figure(str(value))
    return next(
        (name_of(value, kind) for kind in ("product", "choice", "item") if value in names()[kind]), str(value)
    )


def _rule_source(source: str) -> str:
    if source.startswith("assumed"):
        return str(recognised(source, "assumption"))
    return name_of(source, "source")


@group.reads("rules")
def rules(api: Api) -> None:
    """Its frozen rules, each with its source. It needs no token."""
    view = api.get(api.public("/rules"))
    if api.as_json:
        return print_json(view)
    rows = []
    for source in view["sources"]:
        section, key = source["parameter"].split(".", 1)
        rows.append({**source, "name": key, "value": view["rules"][section][key]})
    columns = [
        Column(_("Parameter"), "name", named("parameter")),
        Column(_("Key in season.toml"), "parameter", typed_next=True),
        Column(_("Value"), "value", _rule_value),
        Column(_("Source"), "source", _rule_source),
        Column(_("Set by the season"), "set_by_season", yes_or_no),
    ]
    print_rows(_("Rules (an assumed value is not law)"), rows, columns)


def _actor(actor: Json) -> str:
    return name_of("system", "role") if actor["role"] == "system" else str(actor["name"])


@group.reads("events")
def events(
    api: Api,
    after: Annotated[int, typer.Option(min=0, help="Start after this position.")] = 0,
    follow: Annotated[
        bool, typer.Option("--follow", help="Go on printing new events, until Ctrl-C.")
    ] = False,
) -> None:
    """The season's log, with who caused each event that is yours to read."""
    if follow and api.as_json:
        raise typer.BadParameter(
            _("--json prints one object; run it again with --after"), param_hint="--follow"
        )
    kept: list[Json] = []
    while (feed := api.get("events", after=after, limit=500))["events"] or follow:
        for event in () if api.as_json else feed["events"]:
            header, body = event["header"], event["body"]
            who = f"{_actor(body['actor'])}: {subject_title(body['subject'])}" if body else ""
            title = name_of(header["type"], "event")
            say(f"{event['position']:>6}  {moment(header['at'])}  {title:<38}  {who}".rstrip())
        kept += feed["events"] if api.as_json else []
        after = feed["next"]
        time.sleep(0 if feed["events"] else 1)
    if api.as_json:
        print_json({**feed, "events": kept})


group.plain("amend", "season.amended")
group.plain("suspend", "season.suspended")
group.plain("resume", "season.resumed")
group.plain("reopen", "window.reopened")
group.plain("adopt-rules", "season.rule_set_adopted")
group.plain("cancel", "season.cancelled")
group.plain("retry", "incident.retried", renamed={"time_limit_seconds": "--time-limit"})
group.plain("holidays", "holidays.corrected", arguments=("holidays",), renamed={"holidays": "days"})


@group.submits("clock")
def clock(
    api: Api,
    to: Annotated[
        str, typer.Option(parser=parse_time, metavar="TIME", help="Bogotá time, unless it has an offset.")
    ],
) -> None:
    """Move a rehearsal's clock forward. A live season's cannot be moved."""
    record(api, "clock", to=to)
    if not api.as_json and not api.dry_run:
        say(_("The clock was moved to {at}.", at=moment(to)))
