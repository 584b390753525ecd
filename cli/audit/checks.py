"""`audit verify`, `audit replay` and `audit report`."""

from pathlib import Path
from typing import Annotated

import typer

from cli.audit.options import (
    TIME_LIMIT,
    ApiFlag,
    BundleArgument,
    CheckpointOption,
    KeyOption,
    ReceiptOption,
    SeasonOption,
    TimeLimitOption,
    bundle_file,
    check_output,
    progress_lines,
    trusted,
)
from cli.calculators.options import write_file
from cli.output import CHECK_FAILED, JsonFlag, print_json, say
from messages import _, name_of


def verify(
    file: BundleArgument = None,
    key: KeyOption = None,
    checkpoint: CheckpointOption = None,
    receipt: ReceiptOption = None,
    api: ApiFlag = False,
    season: SeasonOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Check a bundle's hash chain and signatures, and hold it to what you kept from earlier."""
    from audit.bundle.verify import verify_bundle
    from cli.audit.printing import print_verification

    trust = trusted(key, checkpoint, receipt)
    with bundle_file(file, api, season, as_json) as path:
        found = verify_bundle(path, trust)
    if as_json:
        print_json(found.model_dump(mode="json"))
    else:
        print_verification(found)
    if not found.ok:
        raise typer.Exit(CHECK_FAILED)


def replay(
    file: BundleArgument = None,
    key: KeyOption = None,
    checkpoint: CheckpointOption = None,
    receipt: ReceiptOption = None,
    strict: Annotated[bool, typer.Option("--strict", help="Also fail if a decision is overdue.")] = False,
    time_limit: TimeLimitOption = TIME_LIMIT,
    api: ApiFlag = False,
    season: SeasonOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Verify a bundle, and compute every decision again. It fails unless all could be checked."""
    from audit.replay.verdict import replay_bundle
    from cli.audit.printing import print_replay

    trust = trusted(key, checkpoint, receipt)
    with bundle_file(file, api, season, as_json) as path:
        found = replay_bundle(path, trust, time_limit, progress_lines())
    if as_json:
        print_json(found.model_dump(mode="json"))
    else:
        print_replay(found)
    if found.ok and strict and found.pending:
        say(_("Error: a decision is due and not recorded, and --strict was given."), "bold red", stderr=True)
    if not found.ok or (strict and found.pending):
        raise typer.Exit(CHECK_FAILED)


def report(
    file: BundleArgument = None,
    out: Annotated[Path, typer.Option(metavar="FILE.html", help="Where to write it.")] = Path("report.html"),
    key: KeyOption = None,
    checkpoint: CheckpointOption = None,
    receipt: ReceiptOption = None,
    time_limit: TimeLimitOption = TIME_LIMIT,
    api: ApiFlag = False,
    season: SeasonOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Replay a bundle, and write the audit report as one printable HTML file, whatever it finds."""
    from audit.report import render_report

    check_output(out, ".html")
    trust = trusted(key, checkpoint, receipt)
    with bundle_file(file, api, season, as_json) as path:
        page, found = render_report(path, trust, time_limit, progress_lines())
    write_file(out, page.encode())
    if as_json:
        print_json({"file": str(out), **found.model_dump(mode="json")})
    else:
        say(f"{name_of(found.result, 'verdict').upper()}: {found.verdict}", "bold")
        say(_("Report: {file}", file=out))
    if not found.ok:
        raise typer.Exit(CHECK_FAILED)
