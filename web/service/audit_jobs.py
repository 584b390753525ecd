"""What the service runs in a process of its own: exporting a log, and answering from that bundle."""

import asyncio
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple, TypeVar

from audit.bundle.export import write_bundle
from audit.questions.history import History, open_history
from audit.report import render_report
from events.actors import Actor
from events.store.connections import open_pool
from events.store.keyring import Keyring
from events.store.ledger import Ledger
from messages import Language, reading_in

_Answer = TypeVar("_Answer")


class Export(NamedTuple):
    database_url: str
    keys_dir: Path
    log: str
    reader: Actor | None
    destination: Path
    timeout: float


async def _write(export: Export) -> None:
    pool = await open_pool(export.database_url, export.timeout, size=1)
    try:
        ledger = Ledger(pool, Keyring(export.keys_dir), timeout=export.timeout)
        await write_bundle(ledger, export.log, export.destination, export.reader)
    finally:
        pool.terminate()


def run_job(export: Export, then: Callable[[Path], _Answer], language: Language, colombian: bool) -> _Answer:
    with reading_in(language, colombian=colombian):
        asyncio.run(_write(export))
        return then(export.destination)


def ask(question: Callable[[History], _Answer], bundle: Path) -> _Answer:
    with open_history(bundle) as history:
        return question(history)


def report_page(bundle: Path) -> str:
    return render_report(bundle)[0]
