"""`subasta status`, `subasta recover` and `subasta notices`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.output import CHECK_FAILED, JsonFlag, fail, print_json, print_table, say
from cli.running import DataOption, refuse_default_folder, run_command

if TYPE_CHECKING:
    from worker.monitoring.overview import Overview
    from worker.settings import Settings


async def _look(settings: "Settings") -> tuple["Overview", bool]:
    """Also whether the embedded servers run for this command alone."""
    from worker.installation import open_installation
    from worker.monitoring.overview import overview
    from worker.servers import connect_temporal, require_installation

    require_installation(settings)
    async with open_installation(settings) as installation:
        endpoints = installation.endpoints
        seen = await overview(installation, await connect_temporal(settings, endpoints, lazy=True))
    return seen, settings.temporal_address is None and not endpoints.attached


def status(
    season: Annotated[str | None, typer.Argument(metavar="[SEASON]", help="Default: every season.")] = None,
    data: DataOption = None,
    check: Annotated[
        bool, typer.Option("--check", help="Exit with 1 if a part is unhealthy or anything is overdue.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Show where each season stands, what is overdue or waiting and on whom, and the servers' health.

    With SUBASTA_URL set and no --data, it asks that server with the staff token in SUBASTA_TOKEN.
    """
    from cli.client.connection import Api
    from cli.operations.status_report import print_overview
    from events.store.ledger import UnknownSeason
    from worker.monitoring.overview import Overview

    if data is None and os.environ.get("SUBASTA_URL"):
        seen, alone = Overview.model_validate(Api(as_json).get("/v1/status"), extra="ignore"), False
    else:
        seen, alone = run_command(data, _look)
    chosen = tuple(each for each in seen.seasons if season in (None, each.season))
    if season is not None and not chosen and seen.health.postgres:
        fail(str(UnknownSeason(season)), as_json=as_json)
    seen = seen.model_copy(update={"seasons": chosen})
    if as_json:
        print_json(seen.model_dump(mode="json"))
    else:
        print_overview(seen, alone)
    if check and (not seen.health.ok or any(each.overdue for each in seen.seasons)):
        raise typer.Exit(CHECK_FAILED)


def recover(data: DataOption = None, as_json: JsonFlag = False) -> None:
    """Start from the log each workflow that Temporal has lost, and record all that fell due meanwhile."""
    from events.store.queries import heads
    from worker.due_decisions import await_due_decisions
    from worker.installation import open_installation
    from worker.recovery import start_lost
    from worker.running import running_worker
    from worker.servers import connect_temporal, require_installation

    async def work(settings: "Settings") -> tuple[dict[str, bool], int]:
        refuse_default_folder(settings)
        require_installation(settings)
        async with open_installation(settings) as installation:
            client = await connect_temporal(settings, installation.endpoints)
            before = await heads(installation.pool)
            workflows = await start_lost(installation, client)
            async with running_worker(installation, client):
                for log in before:
                    await await_due_decisions(installation.ledger, log)
            return workflows, sum((await heads(installation.pool)).values()) - sum(before.values())

    workflows, recorded = run_command(data, work)
    started = [name for name, was_lost in workflows.items() if was_lost]
    if as_json:
        running = [name for name in workflows if name not in started]
        print_json({"started": started, "running": running, "recorded": recorded})
        return
    if workflows:
        rows = [(name, "started again" if name in started else "was running") for name in workflows]
        print_table("Workflows with work left", ["Workflow", "State"], rows)
    say(f"Workflows started: {len(started)}. Events recorded meanwhile: {recorded}. Nothing more is due now.")
    say("Keep `subasta serve` or `subasta worker` running for the deadlines ahead.")


def notices(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", envvar="SUBASTA_NOTICES_FILE", help="The receivers.")
    ],
    as_json: JsonFlag = False,
) -> None:
    """Check a file of receivers and the secrets that it names, and list them. Nothing is sent."""
    from sheets.faults import BadInput, Fault
    from worker.notices.channels import channel_of
    from worker.notices.receivers import read_receivers

    listed = read_receivers(file)
    faults: list[Fault] = []
    for receiver in listed.receiver:
        try:
            channel_of(receiver, listed.smtp, file.parent)
        except BadInput as error:
            faults += error.faults
    if faults:
        raise BadInput(dict.fromkeys(faults))
    rows = [
        {
            "name": each.name,
            "role": each.role,
            "party": each.party,
            "channel": "email" if each.email else "webhook",
            "rehearsals": each.rehearsals,
        }
        for each in listed.receiver
    ]
    if as_json:
        print_json({"receivers": rows})
    else:
        cells = [(*list(row.values())[:-1], "yes" if row["rehearsals"] else "no") for row in rows]
        print_table("Receivers", ["Name", "Role", "Company", "By", "Rehearsals"], cells)
