"""`subasta backup` and `subasta restore`."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.output import CHECK_FAILED, JsonFlag, fail, figure, note, print_json, print_table, say
from cli.running import DataOption, refuse_default_folder, run_command
from messages import _

if TYPE_CHECKING:
    from events.state.log import Log
    from worker.backup.contents import Manifest
    from worker.settings import Settings

BackupFile = Annotated[Path, typer.Argument(metavar="FILE.zip")]


@contextmanager
def _reporting_failure(outcome: str, as_json: bool) -> Iterator[None]:
    import asyncpg

    from worker.backup.contents import Damaged

    try:
        yield
    except Damaged as error:
        fail(f"{error} {outcome}", as_json=as_json, status=CHECK_FAILED)
    except (asyncpg.PostgresError, asyncpg.ClientConfigurationError, ValueError) as error:
        cause = _("Cannot use PostgreSQL: {cause}", cause=error)
        fail(f"{cause}. {outcome}", as_json=as_json)


def _print_heads(title: str, manifest: "Manifest") -> None:
    rows = [(head.log, figure(head.position), head.hash) for head in manifest.heads]
    print_table(title, [_("Log"), ">" + _("Events"), _("Hash of the last")], rows)


def print_what_a_restore_needs(logs: Sequence["Log"]) -> None:
    say(_("Each log now records the restore, and the participants get a notice of it."))
    for season in (each for log in logs for each in log.seasons.values() if not each.ended_at):
        say(
            _("{season} is suspended. Find out what was lost before it is resumed.", season=season.id),
            "yellow",
        )
        if custodians := season.shares_needed_again:
            say(
                _(
                    "{season} was being opened. These must hand in their shares again: {custodians}.",
                    season=season.id,
                    custodians=custodians,
                ),
                "yellow",
            )
    say(_("What was recorded later is not here, and tokens that were revoked later work again."))


def what_a_restore_needs(logs: Sequence["Log"]) -> dict[str, object]:
    running = [each for log in logs for each in log.seasons.values() if not each.ended_at]
    return {
        "suspended": [each.id for each in running],
        "shares_needed": {
            each.id: list(each.shares_needed_again) for each in running if each.shares_needed_again
        },
    }


def backup(
    file: BackupFile,
    data: DataOption = None,
    encrypt_to: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY", help="An age public key. Give it once for each key that may open the file."
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Write the database and the signing keys to a new file, after verifying every log. Bids go on."""
    from worker.backup.encryption import read_recipients
    from worker.backup.saving import save_backup
    from worker.servers import require_installation, running_servers

    if os.path.lexists(file):
        fail(
            _("{file} exists, and a backup overwrites nothing. Give a new name.", file=file), as_json=as_json
        )
    if not os.path.isdir(file.parent) or not os.access(file.parent, os.W_OK):  # noqa: PTH112
        fail(_("There is no folder {folder} to write in.", folder=file.parent), as_json=as_json)

    async def work(settings: "Settings") -> "Manifest":
        recipients = read_recipients(encrypt_to or ())
        refuse_default_folder(settings)
        require_installation(settings)
        async with running_servers(settings, temporal=False) as endpoints:
            return await save_backup(
                endpoints.database_url, settings.keys_dir, file, recipients, seconds=settings.database_timeout
            )

    with _reporting_failure(_("No backup was written."), as_json):
        manifest = run_command(data, work)
    if not manifest.heads:
        note(_("this installation has no season. If you expected one, check --data."))
    if as_json:
        print_json({"file": str(file), **manifest.model_dump(mode="json", include={"made_at", "heads"})})
        return
    _print_heads(_("Backed up to {file}", file=file), manifest)
    if not encrypt_to:
        say(_("It holds the signing key and confidential events. Encrypt it before it leaves this machine."))


def restore(
    file: BackupFile,
    data: DataOption = None,
    identity: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The age secret key that opens an encrypted backup.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Restore a backup into a new data folder or an empty database, verifying every log."""
    from events.store.queries import StoreError
    from worker.backup.restoring import open_backup, restore_backup
    from worker.servers import running_servers

    async def work(settings: "Settings") -> tuple["Manifest", list["Log"]]:
        with open_backup(file, identity) as (archive, manifest):
            async with running_servers(settings, temporal=False) as endpoints:
                if not endpoints.database_owner_url:
                    raise StoreError(
                        _("A restore runs as the database's owner: set SUBASTA_DATABASE_OWNER_URL.")
                    )
                url, seconds = endpoints.database_owner_url, settings.database_timeout
                return manifest, await restore_backup(
                    url, settings.keys_dir, archive, manifest, seconds=seconds
                )

    with _reporting_failure(_("Nothing was restored."), as_json):
        manifest, logs = run_command(data, work)
    if as_json:
        print_json(
            manifest.model_dump(mode="json", include={"made_at", "heads"}) | what_a_restore_needs(logs)
        )
        return
    _print_heads(_("Restored and verified, as of {made_at}", made_at=manifest.made_at), manifest)
    print_what_a_restore_needs(logs)
    say(_("Starting `subasta serve` or `subasta worker` starts the workflows from the log."))
