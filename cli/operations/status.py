"""`subasta status` and `subasta recover`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.operations.backups import print_what_a_restore_needs, what_a_restore_needs
from cli.operations.tokens import in_database
from cli.output import CHECK_FAILED, JsonFlag, fail, print_json, print_table, say
from cli.running import DataOption, refuse_default_folder, run_command
from messages import _

if TYPE_CHECKING:
    from worker.monitoring.overview import Overview
    from worker.settings import Settings


async def _read_overview(settings: "Settings") -> tuple["Overview", bool]:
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
        seen, alone = run_command(data, _read_overview)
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


def _declare_restore(data: Path | None, as_json: bool) -> None:
    from worker.backup.declaring import declare_restore

    logs = in_database(data, lambda installation: declare_restore(installation.ledger))
    if as_json:
        print_json(what_a_restore_needs(logs))
    else:
        print_what_a_restore_needs(logs)


def recover(
    data: DataOption = None,
    restored: Annotated[
        bool,
        typer.Option(
            "--restored",
            help="Only record that the database was put back by other means, and suspend auctions.",
        ),
    ] = False,
    as_json: JsonFlag = False,
) -> None:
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

    if restored:
        return _declare_restore(data, as_json)
    workflows, recorded = run_command(data, work)
    started = [name for name, was_lost in workflows.items() if was_lost]
    if as_json:
        running = [name for name in workflows if name not in started]
        print_json({"started": started, "running": running, "recorded": recorded})
        return
    if workflows:
        rows = [(name, _("started again") if name in started else _("was running")) for name in workflows]
        print_table(_("Workflows with work left"), [_("Workflow"), _("Status")], rows)
    say(
        _(
            "Workflows started: {started}. Events recorded meanwhile: {recorded}. Nothing more is due now.",
            started=len(started),
            recorded=recorded,
        )
    )
    say(_("Keep `subasta serve` or `subasta worker` running for the deadlines ahead."))
