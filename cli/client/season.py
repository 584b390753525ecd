"""`subasta season`: creating one, reading it, and what interrupts it."""

import json
import time
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Literal

import typer

from cli.client.connection import Api, Json
from cli.client.groups import Group
from cli.client.inputs import Reason, day, day_option, time_option
from cli.client.showing import cell, print_fields, print_rows, record, show_list, show_outcome
from cli.output import print_json, say

group = Group("season", "Create a season, read its calendar and rules, and amend, suspend or cancel it.")
Moment = Annotated[str | None, time_option()]


@group.app.command()
def assumed(
    rulebook: Annotated[Literal["clpe-2018", "clpe-2019"], typer.Argument(metavar="RULEBOOK")],
) -> None:
    """Print, as TOML for season.toml, the values that a live season must set itself. It needs no server."""
    from rules.rulebook import assumed_defaults

    say(f"# No available text fixes these values of {rulebook}. Check each against your terms of reference.")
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
) -> None:
    """Create a live season. Its rules and key can never be changed afterwards."""
    from sheets.season.folder import read_definition

    show_outcome(api, api.submit("/v1/seasons", read_definition(folder, rehearsal).model_dump(mode="json")))


@group.reads("list", season=False)
def list_seasons(api: Api) -> None:
    """Every season of the server. It needs no token."""
    columns = {"Id": "id", "Title": "title", "Status": "status", "Rehearsal": "rehearsal"}
    show_list(api, "Seasons", api.items("/v1/public/seasons"), columns)


@group.reads("show")
def show(api: Api) -> None:
    """Its status and calendar. It needs no token."""
    season = api.get(api.public())
    if api.as_json:
        return print_json(season)
    custody = season["custody"]
    shares = f"{season['shares_received']} in; {custody['threshold']} of {len(custody['custodians'])} needed"
    fields = {"Status": "status", "Rehearsal": "rehearsal", "Rulebook": "rulebook", "Time now": "now"}
    fields |= {"Sealed limits": "limits_commitment", "Public key": "public_key", "Shares": "shares"}
    print_fields(f"{season['id']}: {season['title']}", {**season, **custody, "shares": shares}, fields)
    print_fields("Calendar (Bogotá time)", season["timetable"], {name: name for name in season["timetable"]})


@group.reads("rules")
def rules(api: Api) -> None:
    """Its frozen rules, each with its source. It needs no token."""
    view = api.get(api.public("/rules"))
    if api.as_json:
        return print_json(view)
    rows = []
    for source in view["sources"]:
        section, _, key = source["parameter"].partition(".")
        rows.append({**source, "value": view["rules"][section][key]})
    columns = {"Parameter": "parameter", "Value": "value", "Source": "source", "Set here": "set_by_season"}
    print_rows("Rules (an assumed value is not law)", rows, columns)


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
        raise typer.BadParameter("--json prints one object; run it again with --after", param_hint="--follow")
    kept: list[Json] = []
    while (feed := api.get("events", after=after, limit=500))["events"] or follow:
        for event in () if api.as_json else feed["events"]:
            header, body = event["header"], event["body"]
            who = f"{body['actor']['name']}: {body['subject']}" if body else ""
            say(f"{event['position']:>6}  {cell(header['at'])}  {header['type']:<26}  {who}".rstrip())
        kept += feed["events"] if api.as_json else []
        after = feed["next"]
        time.sleep(0 if feed["events"] else 1)
    if api.as_json:
        print_json({**feed, "events": kept})


@group.submits("amend")
def amend(
    api: Api,
    reason: Reason,
    applications_open: Moment = None,
    applications_close: Moment = None,
    corrections_close: Moment = None,
    qualification: Moment = None,
    bids_open: Moment = None,
    bids_close: Moment = None,
    signature: Moment = None,
    registration: Moment = None,
    guarantees: Moment = None,
    supply_start: Annotated[str | None, day_option("Only before bids open.")] = None,
) -> None:
    """An addendum: move dates that have not passed. A TIME such as "2027-04-06 10:00" is Bogotá's."""
    record(
        api,
        "addenda",
        reason=reason,
        applications_open=applications_open,
        applications_close=applications_close,
        corrections_close=corrections_close,
        qualification=qualification,
        bids_open=bids_open,
        bids_close=bids_close,
        signature=signature,
        registration=registration,
        guarantees=guarantees,
        supply_start=supply_start,
    )


@group.submits("suspend")
def suspend(api: Api, reason: Reason) -> None:
    """Stop the season's deadlines, as by court order."""
    record(api, "suspension", reason=reason)


@group.submits("resume")
def resume(api: Api, reason: Reason, extra_days: Annotated[int, typer.Option(min=0)] = 0) -> None:
    """Go on. Each deadline ahead moves by the length of the suspension, plus any extra days."""
    record(api, "resumption", reason=reason, extra_days=extra_days)


@group.submits("cancel")
def cancel(api: Api, reason: Reason) -> None:
    """End the season for good, with no supply. Unopened bids stay sealed."""
    record(api, "cancellation", reason=reason)


@group.submits("retry")
def retry(
    api: Api,
    reason: Reason,
    time_limit: Annotated[int | None, typer.Option(help="The solver's seconds.")] = None,
) -> None:
    """Try the opening or the clearing again after an incident."""
    record(api, "retry", reason=reason, time_limit_seconds=time_limit)


@group.submits("holidays")
def holidays(api: Api, days: Annotated[list[str], typer.Argument(metavar="DAY...")], reason: Reason) -> None:
    """Replace one year's holidays with this whole list."""
    record(api, "holidays", holidays=list(map(day, days)), reason=reason)


@group.submits("clock")
def clock(api: Api, to: Annotated[str, time_option("Bogotá time, unless it has an offset.")]) -> None:
    """Move a rehearsal's clock forward. A live season's cannot be moved."""
    record(api, "clock", to=to)
    if not api.as_json and not api.dry_run:
        say(f"The clock was moved to {cell(to)}.")
