"""Seasons for tests: the ministry's example, with invented changes."""

import shutil
from datetime import datetime

from cli.rehearsal.runner import end_of
from cli.rehearsal.script import EXAMPLES, read_script
from cli.rehearsal.stage import staged
from events.store import stream_events
from rules.calendar import BOGOTA


def bogota(text):
    return datetime.fromisoformat(text).replace(tzinfo=BOGOTA)


def season_folder(folder, *, toml="", replace=None, **sheets):
    """A copy of ministry-2018. `toml` is appended, `replace` edits every file, `sheets` are whole CSVs."""
    shutil.copytree(EXAMPLES / "ministry-2018", folder)
    for name, text in sheets.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    for path in folder.iterdir():
        text = path.read_text(encoding="utf-8") + (f"\n{toml}\n" if path.suffix == ".toml" else "")
        for old, new in (replace or {}).items():
            text = text.replace(old, new)
        path.write_text(text, encoding="utf-8")
    return folder


def script(folder, **changes):
    return read_script(season_folder(folder, **changes))


async def rehearse(installation, script, *, months=None, until=None):
    """Play up to a Bogotá time or a number of months of G, and return the log. It needs a running worker."""
    async with staged(installation, script) as runner:
        return await runner.play(bogota(until) if until else end_of(script, months))


async def events_of(installation, log, *types):
    return [e async for e in stream_events(installation.pool, log) if not types or e.type in types]
