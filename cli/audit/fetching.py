"""`audit export` and `audit checkpoints`: what an auditor takes away from an installation."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from cli.audit.options import ApiFlag, SeasonOption, check_output, server
from cli.calculators.options import write_file
from cli.operations.tokens import in_database
from cli.output import JsonFlag, fail, print_json, print_table, say
from cli.running import DataOption
from messages import _, ngettext
from messages.system import system_cause

if TYPE_CHECKING:
    from worker.installation import Installation


async def export_from(installation: "Installation", season: str | None, out: Path, public: bool) -> None:
    from audit.bundle.export import AUDITOR, write_bundle
    from audit.bundle.format import unusable
    from events.store.queries import StoreError

    rows = await installation.pool.fetch("SELECT id, log FROM seasons ORDER BY id")
    logs = {row["log"] for row in rows if season in (None, row["id"])}
    if len(logs) != 1:
        seasons = [row["id"] for row in rows] or _("none")
        raise StoreError(
            _("Name one of this installation's seasons with --season. It has: {seasons}.", seasons=seasons)
        )
    try:
        await write_bundle(installation.ledger, logs.pop(), out, None if public else AUDITOR)
    except OSError as error:
        if not error.filename:
            raise
        raise unusable(out, _("cannot be written: {cause}", cause=system_cause(error))) from None


def export(
    out: Annotated[Path, typer.Option(metavar="FILE.zip", help="Where to write it.")] = Path("bundle.zip"),
    public: Annotated[bool, typer.Option("--public", help="Leave out all that is confidential.")] = False,
    data: DataOption = None,
    api: ApiFlag = False,
    season: SeasonOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Write the bundle of a season's log, from the database or, with --api, as your role may see it."""
    from audit.bundle.format import open_bundle
    from audit.wording import audience_title

    check_output(out, ".zip")
    if api and data:
        fail(_("Give either --data or --api."), as_json=as_json)
    if api:
        client = server(season, as_json)
        write_file(out, client.download(client.public("/bundle") if public else "bundle"))
    else:
        in_database(data, lambda installation: export_from(installation, season, out, public))
    with open_bundle(out) as bundle:
        manifest = bundle.manifest
    if as_json:
        stated = manifest.model_dump(mode="json", include={"log", "audience", "withheld", "head"})
        return print_json({"file": str(out), "events": manifest.head.position, **stated})
    say(
        ngettext(
            "Wrote {file}: {count} event of the log {log}.",
            "Wrote {file}: {count} events of the log {log}.",
            manifest.head.position,
            file=out,
            log=manifest.log,
        )
    )
    say(
        ngettext(
            "Audience: {audience}, with {count} body left out.",
            "Audience: {audience}, with {count} bodies left out.",
            manifest.withheld,
            audience=audience_title(manifest.audience),
        )
    )
    say(_("Head: {hash}", hash=manifest.head.hash))


def checkpoints(season: SeasonOption = None, as_json: JsonFlag = False) -> None:
    """Fetch the signed checkpoints and keys from SUBASTA_URL. Keep the --json, to verify later bundles."""
    from audit.wording import stated_time

    client = server(season, as_json)
    found = client.get(client.public("/checkpoints")) | client.get("/v1/public/keys")
    if as_json:
        return print_json(found)
    rows = (
        (each["position"], stated_time(each["signed_at"]), each["hash"])
        for each in (*found["checkpoints"], found["head"])
    )
    print_table(
        _("Checkpoints of the log {log}, and its head", log=found["log"]),
        [">" + _("Event"), _("Signed at"), "SHA-256"],
        rows,
    )
    print_table(
        _("Signing keys"),
        [">" + _("Number"), _("Public key")],
        ((k["number"], k["public_key"]) for k in found["keys"]),
    )
