"""Play seasons over HTTP under seeded faults, then check the log. It exits with 1 if a check fails.

    python -m benchmarks.faults --live --faults 80 --seed 1
    python -m benchmarks.faults --season full-season --months 3 --kills 60 --seed 1

The seed fixes which fault comes in which step. What the processes are doing just then is up to the machine.
"""

import argparse
import asyncio
import json
import signal
import sys
import tempfile
from dataclasses import asdict
from pathlib import Path

from benchmarks.faults.cluster import Cluster
from benchmarks.faults.deployment import Deployment
from benchmarks.faults.disk import CannotMount
from benchmarks.faults.kills import Outcome, run_faults
from benchmarks.faults.kinds import KINDS
from benchmarks.faults.live import LiveOutcome, live_run, plan_faults
from rehearsal.script import read_script, season_folder
from worker.logs import configure_logging


async def _rehearse(folder: Path, given: argparse.Namespace) -> Outcome:
    cluster, script = Cluster(folder), read_script(season_folder(given.season))
    async with cluster.running() as installation, asyncio.timeout(900 + 30 * given.kills):
        return await run_faults(cluster, installation, script, given.months, given.kills, given.seed)


async def _live(folder: Path, given: argparse.Namespace) -> LiveOutcome:
    deployment = Deployment(folder, given.timeout, small_disks="full-disk" in given.kinds)
    async with live_run(deployment) as run:
        for faults in plan_faults(given.kinds, given.faults, given.seed):
            await run.play(faults, given.seed)
        return await run.outcome()


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="An empty folder in which to keep the data and the logs")
    rehearsal = parser.add_argument_group("A rehearsal under SIGKILL")
    rehearsal.add_argument("--season", default="full-season")
    rehearsal.add_argument("--months", type=int, default=3)
    rehearsal.add_argument("--kills", type=int, default=60)
    live = parser.add_argument_group("Live seasons under faults of every kind")
    live.add_argument("--live", action="store_true")
    live.add_argument("--faults", type=int, default=80)
    live.add_argument(
        "--kinds", nargs="+", choices=KINDS, default=[*KINDS], metavar="KIND", help="\n".join(KINDS)
    )
    live.add_argument("--timeout", type=float, default=2, help="SUBASTA_DATABASE_TIMEOUT")
    return parser.parse_args()


def main() -> None:
    given = _arguments()
    configure_logging("ERROR")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # or processes and mounts would be left
    with tempfile.TemporaryDirectory() as scratch:
        folder = given.keep or Path(scratch)
        try:
            outcome = (
                asyncio.run(_live(folder, given)) if given.live else asyncio.run(_rehearse(folder, given))
            )
        except CannotMount as error:
            sys.exit(f"A full disk needs a tmpfs: {error} Run as root, or leave full-disk out of --kinds.")
    print(json.dumps(asdict(outcome), indent=2))
    sys.exit(bool(outcome.faults))


if __name__ == "__main__":
    main()
