"""Preparing a rehearsal: its key ceremony and its first event, once."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from events.crypto.custody import Custody, hold_ceremony
from events.store.command_handler import SeasonRefused
from events.store.keyring import write_secret
from events.store.ledger import UnknownSeason
from messages import _
from rehearsal.moves import ADMINISTRATOR, CUSTODIANS
from rehearsal.runner import Runner
from rehearsal.script import Script
from rules.exact import Frozen
from sheets.faults import BadInput
from worker.embedded.files import try_lock
from worker.installation import Installation


class _Ceremony(Frozen):
    """A rehearsal plays its own custodians, so it keeps their shares. A live season's are never here."""

    fingerprint: str
    custody: Custody
    shares: dict[str, str]


async def _shares(installation: Installation, script: Script) -> dict[str, str]:
    path = installation.settings.keys_dir / f"rehearsal-{script.id}.json"
    try:
        _log, season = await installation.ledger.season(script.id)
    except UnknownSeason:
        custody, shares = hold_ceremony(CUSTODIANS)
        write_secret(
            path, _Ceremony(fingerprint=script.fingerprint, custody=custody, shares=shares).model_dump_json()
        )
        try:
            await installation.command_handler.create_season(
                ADMINISTRATOR, script.definition(custody).command()
            )
        except SeasonRefused as error:
            raise BadInput([script.file.fault(["id"], str(error))]) from None
        return shares
    ceremony = _Ceremony.model_validate_json(path.read_bytes()) if path.is_file() else None
    if not ceremony or ceremony.custody != season.custody:
        raise BadInput([script.file.fault(["id"], _("this installation has another season with that id"))])
    if ceremony.fingerprint != script.fingerprint:
        cause = _(
            "its dates, rules, applicants or offers changed after it began; use a new id or data folder"
        )
        raise BadInput([script.file.fault(["id"], cause)])
    return ceremony.shares


@asynccontextmanager
async def prepared(installation: Installation, script: Script) -> AsyncIterator[Runner]:
    """Create the season unless an earlier run did. A worker must be running for it to be played."""
    log = script.file.contents.rehearsal.log or script.id
    lock = try_lock(installation.settings.keys_dir / f"rehearsal-{log}.lock")
    if lock is None:
        raise BadInput([script.file.fault(["id"], _("another command is playing this rehearsal now"))])
    with lock:
        yield Runner(installation, script, await _shares(installation, script))
