"""One log with several invented seasons of real size, and a last one whose bid window is open.

They are copies of `full-season`, with the same dates and retailers, so each G spans all of them. The
service's own functions admit and decide, on PostgreSQL. Temporal, which only says when, is left out.
"""

import re
import shutil
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from activities.deciding import carry_out, progress
from activities.messages import Scope
from events.agenda import tracks
from events.duty import Step
from events.store.ledger import Ledger
from rehearsal.preparation import prepared
from rehearsal.runner import Runner, end_of
from rehearsal.script import EXAMPLES, Script, read_script
from worker.installation import Installation

LOG, BIDDING = "season-1", "bidding"


def _copy(folder: Path, name: str, years_later: int = 0) -> Script:
    toml = shutil.copytree(EXAMPLES / "full-season", folder / name, dirs_exist_ok=True) / "season.toml"
    text = toml.read_text(encoding="utf-8").replace('id = "full-season"', f'id = "{name}"')
    text = re.sub(r"= (20\d\d)-", lambda year: f"= {int(year[1]) + years_later}-", text)
    toml.write_text(f'{text}log = "{LOG}"\n', encoding="utf-8")
    script = read_script(toml.parent)
    # Indices and retailers' figures belong to the log, so the first season reports them for all.
    return script if name == LOG else replace(script, indices=(), reports={})


async def decide_all(ledger: Ledger) -> datetime | None:
    """Returns when the next decision falls due."""
    while True:
        log = await ledger.read(LOG)
        scopes = [(Scope(log=LOG, season=season), track) for track, season in tracks(log)]
        dues = [(progress(log, *each, Step.PASS_THROUGH).next_due, each) for each in scopes]
        ready = [each for due, each in dues if due and due <= log.now]
        if not ready:
            return min((due for due, _ in dues if due), default=None)
        for scope, track in ready:
            await carry_out(ledger, scope, track, Step.PASS_THROUGH)


async def _play(installation: Installation, scripts: list[Script], until: datetime | None) -> None:
    runners: list[Runner] = []
    for script in scripts:
        async with prepared(installation, script) as runner:
            await runner._plan()
            runners.append(runner)
    while True:
        next_due, log = await decide_all(installation.ledger), await installation.ledger.read(LOG)
        moves = [(move, runner) for runner in runners for move in runner._open_moves(log)]
        first = min((move.at for move, _ in moves), default=None)
        if first and first <= log.now:
            for runner in runners:
                await runner._make_all([move for move, own in moves if own is runner and move.at == first])
            continue
        stop = min(filter(None, (first, next_due)), default=None)
        if not stop or (until and stop > until):
            return
        await runners[0].advance(stop)


async def build_log(installation: Installation, folder: Path, seasons: int, months: int) -> None:
    scripts = [_copy(folder, f"season-{number}") for number in range(1, seasons + 1)]
    await _play(installation, scripts, end_of(scripts[0], months))
    now = (await installation.ledger.read(LOG)).now
    opens = scripts[0].file.contents.timetable.applications_open
    bidding = _copy(folder, BIDDING, now.year - opens.year + 1)
    await _play(installation, [bidding], bidding.file.contents.timetable.bids_open)
