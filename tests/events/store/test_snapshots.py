"""A process that starts from a snapshot is where one that folds the whole log is."""

import pytest

from events.agenda import agenda
from events.store import ledger as ledger_module
from events.store.ledger import Ledger
from events.store.snapshots import save_snapshot, snapshot_position
from tests.events.lives.consistency import state_of
from tests.seasons import assert_replays, rehearse, script
from worker.snapshots import SnapshotKeeper

LOG = "ministry-2018"


async def _restarted(installation, monkeypatch):
    """The state that a new process comes to, and the positions that it folded."""
    folded, fold = [], ledger_module.fold
    with monkeypatch.context() as patch:
        patch.setattr(
            ledger_module, "fold", lambda log, event: (folded.append(event.position), fold(log, event))
        )
        return await Ledger(installation.pool, installation.ledger.keyring).read(LOG), folded


def _view(log):
    return [(subject, duty.task, duty.due) for subject, duty in agenda(log)], state_of(log), log.head


async def test_a_restart_folds_only_what_followed_the_snapshot(installation, worker, monkeypatch, tmp_path):
    played, keeper = script(tmp_path / "season", format=2), SnapshotKeeper(installation, events_between=50)
    pool, keyring = installation.pool, installation.ledger.keyring
    position = (await rehearse(installation, played, months=1)).position
    await keeper.look()
    assert await snapshot_position(pool, keyring, LOG) == 0, "a rehearsal may still be playing"
    await keeper.look()
    assert await snapshot_position(pool, keyring, LOG) == position

    installation.ledger._forget(LOG)
    whole = await rehearse(installation, played, months=3)
    started, folded = await _restarted(installation, monkeypatch)

    assert folded == list(range(position + 1, whole.position + 1)) != []
    await pool.execute("DELETE FROM snapshots")
    unaided, folded = await _restarted(installation, monkeypatch)
    assert folded[0] == 1 and _view(started) == _view(whole) == _view(unaided)
    await assert_replays(installation, LOG, tmp_path)


@pytest.mark.parametrize(
    "change",
    [
        "state = state || 'x'",
        "seal = sha256(seal)",
        "program = 'another version'",
        "hash = 'of an event that was lost'",
        "position = 1, hash = (SELECT hash FROM events WHERE position = 1)",
    ],
)
async def test_a_snapshot_that_is_not_this_logs_own_is_left_unread(
    installation, worker, monkeypatch, tmp_path, change
):
    log = await rehearse(installation, script(tmp_path / "season"), until="2019-01-09")
    await save_snapshot(installation.pool, installation.ledger.keyring, log)
    assert (await _restarted(installation, monkeypatch))[1] == []

    await installation.pool.execute(f"UPDATE snapshots SET {change}")
    started, folded = await _restarted(installation, monkeypatch)

    assert folded == list(range(1, log.position + 1)) and started.head == log.head
