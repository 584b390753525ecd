"""Seasons for tests: the ministry's example, with invented changes."""

import shutil
from datetime import datetime

from audit.bundle.export import write_bundle
from audit.replay.verdict import replay_bundle
from events.crypto.custody import hold_ceremony
from events.intake import Submission
from events.steps.creation import AdvanceClock
from events.store.queries import stream_events
from rehearsal.moves import ADMINISTRATOR, CUSTODIANS
from rehearsal.preparation import prepared
from rehearsal.runner import end_of
from rehearsal.script import EXAMPLES, read_script
from rules.calendar import BOGOTA
from rules.rulebook import assumed_defaults
from worker.due_decisions import await_due_decisions


def bogota(text):
    return datetime.fromisoformat(text).replace(tzinfo=BOGOTA)


def season_folder(folder, *, format=1, toml="", replace=None, **sheets):
    """A copy of ministry-2018. `toml` is appended, `replace` edits every file, `sheets` are whole CSVs.

    In format 1 no rule is strict, so a test can post an instrument without its document and its review.
    """
    shutil.copytree(EXAMPLES / "ministry-2018", folder)
    for name, text in sheets.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    for path in folder.iterdir():
        text = path.read_text(encoding="utf-8") + (f"\n{toml}\n" if path.suffix == ".toml" else "")
        text = text.replace("format = 2", f"format = {format}")
        for old, new in (replace or {}).items():
            text = text.replace(old, new)
        path.write_text(text, encoding="utf-8")
    return folder


def script(folder, **changes):
    return read_script(season_folder(folder, **changes))


async def rehearse(installation, script, *, months=None, until=None):
    """Play up to a Bogotá time or a number of months of G, and return the log. It needs a running worker."""
    async with prepared(installation, script) as runner:
        return await runner.play(bogota(until) if until else end_of(script, months))


async def events_of(installation, log, *types):
    return [e async for e in stream_events(installation.pool, log) if not types or e.type in types]


async def give(installation, season, actor, command):
    """Give a command or a submission, let the workflows react, and return the refusals' codes."""
    command, attachments, _ = command if isinstance(command, Submission) else Submission(command, (), {})
    recorded = await installation.command_handler.submit(season, actor, command, attachments=attachments)
    await await_due_decisions(installation.ledger, recorded.event.log)
    return [refusal.code for refusal in recorded.refusals]


async def move_clock(installation, season, to):
    """Jump there, as an outage would. No participant acts on the way."""
    assert await give(installation, season, ADMINISTRATOR, AdvanceClock(to=bogota(to))) == []


async def create_live(installation, script):
    """Create the script's season as a live one, and return its custodians' shares."""
    custody, shares = hold_ceremony(CUSTODIANS)
    rehearsal = script.definition(custody)
    rules = assumed_defaults(rehearsal.rulebook)
    for section, values in rehearsal.rules.items():
        rules.setdefault(section, {}).update(values)
    live = rehearsal.model_copy(update={"rehearsal": None, "rules": rules})
    await installation.command_handler.create_season(ADMINISTRATOR, live.command())
    return shares


async def assert_replays(installation, log, folder):
    await write_bundle(installation.ledger, log, folder / "replayed.zip", ADMINISTRATOR)
    report = replay_bundle(folder / "replayed.zip")
    assert report.ok, report
