"""Backup and restore, on databases of the tests' shared server."""

import stat
import zipfile
from types import SimpleNamespace

import pytest

from events.steps.administration import ResumeSeason
from events.store.queries import StoreError
from events.store.schema import migrations
from rehearsal.moves import ADMINISTRATOR
from tests.seasons import assert_replays, events_of, rehearse, script
from tests.worker.conftest import SEASON, hand_in_share, share_of, subasta
from tests.worker.embedded.test_servers import connected, query
from tests.workflows.invented import one_pair
from web.service.tokens import TokenRequest, authenticate, issue
from worker.backup.contents import Damaged
from worker.backup.restoring import open_backup, restore_backup
from worker.backup.saving import save_backup
from worker.installation import connect
from worker.monitoring.status import season_status
from worker.running import running_worker
from worker.settings import Settings

TABLES = "SELECT count(*) FROM pg_tables WHERE schemaname = 'public'"


@pytest.fixture(scope="module")
async def saved(new_database, temporal, tmp_path_factory):
    """A backup taken after the close, when one of the two shares that open the bids is in."""
    folder = tmp_path_factory.mktemp("saved")
    played = script(folder / "season", **one_pair(replace={"87.60,100,1": "87.60,123.47,1"}))
    async with connect(Settings(data_dir=folder / "data"), await new_database()) as installation:
        async with running_worker(installation, temporal):
            log = await rehearse(installation, played, until="2019-02-26 10:00")
        assert await hand_in_share(installation, "custodian-3") == []
        token = await issue(installation.pool, TokenRequest(role="operator", name="Operator 1"))
        await installation.ledger.keyring.rotate(installation.pool)
        keys, file = installation.settings.keys_dir, folder / "backup.zip"
        (keys / "share-1.txt").write_text("left here by mistake")
        printed = await subasta(
            "backup", file, "--json", database_url=installation.endpoints.database_url, keys_dir=keys
        )
        assert printed["heads"] == [{"log": SEASON, "position": log.position, "hash": log.head}]
        yield SimpleNamespace(installation=installation, file=file, script=played, token=token, head=log.head)


def members(file):
    with zipfile.ZipFile(file) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


async def restore(file, endpoints, keys):
    with open_backup(file) as opened:
        await restore_backup(endpoints.database_owner_url, keys, *opened)


def test_a_backup_is_private_and_holds_no_key_share_sealed_price_or_token(saved):
    content = members(saved.file)
    tables = b"".join(each for name, each in content.items() if name.startswith("tables/"))

    assert stat.S_IMODE(saved.file.stat().st_mode) == 0o600
    assert sum(name.startswith("keys/signing-") for name in content) == 2
    assert "keys/share-1.txt" not in content and b"share.submitted".hex().encode() in tables
    for secret in (share_of(saved.installation, "custodian-3"), '"123.47"', saved.token.token):
        assert secret.encode() not in tables and secret.encode().hex().encode() not in tables


async def test_a_season_restored_in_mid_opening_finishes_once_its_custodian_hands_in_again(
    saved, new_database, temporal, tmp_path
):
    endpoints = await new_database()
    urls = {"database_url": endpoints.database_url, "database_owner_url": endpoints.database_owner_url}

    printed = await subasta("restore", saved.file, "--data", tmp_path, "--json", **urls)

    assert printed["shares_needed"] == {SEASON: ["custodian-3"]}
    async with connect(Settings(data_dir=tmp_path), endpoints) as restored:
        (declared,) = await events_of(restored, SEASON, "log.restored")
        assert (declared.previous, declared.data["reached"]) == (saved.head, declared.position - 1)
        log, season = await restored.ledger.season(SEASON)
        assert season_status(log, season, log.now).shares_needed == ("custodian-3",)
        assert await hand_in_share(restored, "custodian-3") == ["suspended"]
        await restored.command_handler.submit(SEASON, ADMINISTRATOR, ResumeSeason(reason="Invented"))
        assert restored.task_queue != saved.installation.task_queue
        assert (await authenticate(restored.pool, saved.token.token)).actor.name == "Operator 1"
        assert await hand_in_share(restored, "custodian-3", "not the share") == ["wrong_share"]
        assert await restored.pool.fetchval("SELECT count(*) FROM key_shares") == 0
        assert await hand_in_share(restored, "custodian-3") == []
        assert season_status(log, season, log.now).shares_needed == ()
        assert await hand_in_share(restored, "custodian-1") == []
        async with running_worker(restored, temporal):
            log = await rehearse(restored, saved.script, until="2019-02-27")
        assert log.seasons[SEASON].award.energy == 87_600_000
        await hand_in_share(restored, "custodian-3")
        assert await restored.pool.fetchval("SELECT count(*) FROM key_shares") == 0
        await assert_replays(restored, SEASON, tmp_path)


async def test_loading_a_log_does_not_read_it_again_for_each_event(installation):
    async with connected(installation.endpoints.database_owner_url) as owner, owner.transaction():
        await owner.execute(
            "INSERT INTO events SELECT 'x', n, NULL, '', '', NULL, encode(sha256(int4send(n - 1)), 'hex'),"
            " encode(sha256(int4send(n)), 'hex'), int4send(n), '' FROM generate_series(1, 2000) n"
        )
        read = await owner.fetchval(
            "SELECT sum(pg_stat_get_xact_tuples_returned(oid)) FROM pg_class WHERE relname LIKE 'events%'"
        )

    assert 2000 - 1 <= read < 2000 * 100


async def test_a_restore_overwrites_nothing(saved, tmp_path):
    with pytest.raises(StoreError, match="not empty"):
        await restore(saved.file, saved.installation.endpoints, tmp_path)

    assert not any(tmp_path.iterdir())


def swapped(old, new):
    return lambda rows: rows.replace(old.hex().encode(), new.hex().encode(), 1)


def without_line(index):
    return lambda rows: b"".join(rows.splitlines(True)[:index] + rows.splitlines(True)[index:][1:])


@pytest.mark.parametrize(
    ("member", "change", "cause"),
    [
        ("events", swapped(b"87.6", b"97.6"), r"event \d+: its body"),
        ("events", without_line(5), "refuses a row"),
        ("events", without_line(-1), "do not end where"),
        ("attachments", swapped(b"Invented", b"Imagined"), "documents do not match"),
        (
            "checkpoints",
            lambda rows: rows.replace(b'"signed_at":"2', b'"signed_at":"3', 1),
            "signed checkpoint",
        ),
    ],
)
async def test_a_changed_backup_restores_nothing(saved, new_database, tmp_path, member, change, cause):
    with zipfile.ZipFile(tmp_path / "changed.zip", "w") as archive:
        for name, content in members(saved.file).items():
            archive.writestr(name, change(content) if name == f"tables/{member}.tsv" else content)
    endpoints = await new_database()

    with pytest.raises(Damaged, match=cause):
        await restore(tmp_path / "changed.zip", endpoints, tmp_path / "keys")

    assert await query(endpoints.database_owner_url, TABLES) == 0
    assert not (tmp_path / "keys").exists()


async def test_a_backup_of_an_earlier_version_is_migrated_and_one_of_a_later_is_refused(
    saved, new_database, tmp_path, monkeypatch
):
    later = migrations() | {"9999_later.sql": "CREATE TABLE later AS SELECT count(*) AS seen FROM events"}
    endpoints = await new_database()
    with monkeypatch.context() as patch:
        patch.setattr("events.store.schema.migrations", lambda: later)
        await restore(saved.file, endpoints, tmp_path / "keys")
    assert await query(endpoints.database_owner_url, "SELECT seen FROM later") > 10

    await save_backup(endpoints.database_owner_url, tmp_path / "keys", tmp_path / "later.zip")
    with pytest.raises(StoreError, match="later Subasta"):
        await restore(tmp_path / "later.zip", endpoints, tmp_path / "keys")


async def test_a_file_that_was_cut_short_is_named_as_such(saved, tmp_path):
    (tmp_path / "cut.zip").write_bytes(saved.file.read_bytes()[:-100])

    with pytest.raises(StoreError, match="cut short"), open_backup(tmp_path / "cut.zip"):
        pass


async def test_a_backup_without_the_signing_key_is_not_written(saved, tmp_path):
    with pytest.raises(StoreError, match="signing key"):
        await save_backup(saved.installation.endpoints.database_url, tmp_path, tmp_path / "backup.zip")

    assert not any(tmp_path.iterdir())
