"""`subasta keys`: a season's key ceremony, and the installation's signing keys."""

import json
import os
from contextlib import AsyncExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.client.groups import plain_group
from cli.operations.tokens import in_database
from cli.output import JsonFlag, fail, print_json, print_table, say
from cli.running import DataOption, refuse_default_folder, run_command
from messages import _
from messages.system import system_cause

if TYPE_CHECKING:
    from events.crypto.custody import Custody
    from events.crypto.signing import KeyRecord
    from worker.settings import Settings

app = plain_group("keys", "Hold a season's key ceremony; show and rotate the signing key.")


def _custody_toml(custody: "Custody") -> str:
    lines = [
        "# " + _("The public half of a key ceremony. Put it beside season.toml."),
        f'public_key = "{custody.public_key}"',
        f"threshold = {custody.threshold}",
    ]
    for each in custody.custodians:
        name = json.dumps(each.name, ensure_ascii=False)
        lines += ["", "[[custodians]]", f"name = {name}", f'fingerprint = "{each.fingerprint}"']
    return "\n".join(lines) + "\n"


@app.command()
def ceremony(
    custodian: Annotated[list[str], typer.Option(metavar="NAME", help="Give it once for each custodian.")],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="A new or empty folder, best on a removable disk.")
    ],
    threshold: Annotated[int, typer.Option(min=2, max=16, help="How many shares open the bids.")] = 2,
    as_json: JsonFlag = False,
) -> None:
    """Make a season's key, split it among custodians and forget it. It needs no server and no network."""
    from pydantic import ValidationError

    from events.crypto.custody import hold_ceremony, rebuild_key
    from events.store.keyring import write_secret
    from messages.validation import cause_of
    from sheets.season.folder import CUSTODY_FILE

    try:
        custody, shares = hold_ceremony(custodian, threshold)
    except ValidationError as error:
        fail("--custodian: " + str(cause_of(error.errors()[0])), as_json=as_json)
    except ValueError as error:
        fail(str(error), as_json=as_json)
    files = {name: out / f"share-{number}.txt" for number, name in enumerate(shares, start=1)}
    try:
        if os.path.lexists(out) and any(out.iterdir()):
            fail(
                _("{folder} is not empty, and an earlier ceremony's shares must not be lost.", folder=out),
                as_json=as_json,
            )
        for name, path in files.items():
            write_secret(path, shares[name] + "\n")
        # A share that cannot be read back must show now, not at the opening.
        written = [path.read_text().strip() for path in files.values()]
        for first in range(len(written)):
            rebuild_key(custody, written[first:] + written[:first])
        write_secret(out / CUSTODY_FILE, _custody_toml(custody))
    except OSError as error:
        fail(_("Cannot write in {folder}: {cause}.", folder=out, cause=system_cause(error)), as_json=as_json)
    if as_json:
        paths = {name: str(path) for name, path in files.items()}
        return print_json({"custody": custody.model_dump(), "file": str(out / CUSTODY_FILE), "shares": paths})
    print_table(
        _("Any {threshold} of these {count} shares open the bids", threshold=threshold, count=len(files)),
        [_("Custodian"), _("Key share")],
        files.items(),
    )
    say(_("Public key: {public_key}", public_key=custody.public_key))
    say(
        _(
            "Copy {file} beside season.toml. Hand each share to its custodian, and keep no copy.",
            file=out / CUSTODY_FILE,
        )
    )
    say(_("With fewer than {threshold} shares, nobody can ever open the bids.", threshold=threshold))


async def _replace_lost_key(settings: "Settings") -> "KeyRecord":
    """It cannot open the installation as other commands do, which takes the key."""
    import asyncpg

    from events.store.connections import open_connection
    from events.store.keyring import Keyring
    from events.store.queries import StoreError
    from worker.servers import require_installation, running_servers

    refuse_default_folder(settings)
    require_installation(settings)
    async with running_servers(settings, temporal=False) as endpoints, AsyncExitStack() as stack:
        try:
            connection = await open_connection(endpoints.database_url, settings.database_timeout)
            stack.callback(connection.terminate)
            return await Keyring(settings.keys_dir).replace_lost(connection)
        except (asyncpg.PostgresError, ValueError) as error:
            raise StoreError(_("Cannot use PostgreSQL: {cause}", cause=error)) from None


@app.command()
def show(data: DataOption = None, as_json: JsonFlag = False) -> None:
    """The public keys that sign receipts and checkpoints. Publish the first: it vouches for the others."""
    from events.store.keyring import key_records

    records = in_database(data, lambda installation: key_records(installation.pool))
    if as_json:
        return print_json({"keys": [each.model_dump() for each in records]})
    lost = {each.number - 1 for each in records if each.previous_lost}
    rows = (
        (
            each.number,
            each.public_key,
            _("In use") if each is records[-1] else _("Lost") if each.number in lost else _("Retired"),
        )
        for each in records
    )
    print_table(_("Signing keys"), [">" + _("Number"), _("Public key"), _("Status")], rows)


@app.command()
def rotate(
    data: DataOption = None,
    lost: Annotated[
        bool,
        typer.Option(
            "--lost", help="No copy of the last key is left. Every later audit shows a break in trust."
        ),
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Sign with a new key, endorsed by the last. Every process must be able to read the keys' folder."""
    if lost:
        record = run_command(data, _replace_lost_key)
    else:
        record = in_database(data, lambda installation: installation.ledger.keyring.rotate(installation.pool))
    if as_json:
        return print_json(record.model_dump())
    say(_("Key {number} signs from now on: {public_key}", number=record.number, public_key=record.public_key))
    say(_("Earlier receipts and checkpoints stay valid. Back up the keys' folder again."))
    if lost:
        say(_("No earlier key vouches for this one. Publish it as you did the first."), "yellow")
