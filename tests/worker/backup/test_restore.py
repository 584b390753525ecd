"""A backup is taken during the window. A bid is then replaced and another withdrawn, and both are lost."""

import shutil
from types import SimpleNamespace

import pytest
from pyrage.x25519 import Identity

from audit.bundle.export import AUDITOR, sign_head, write_bundle
from audit.bundle.trust import KeptReceipt, Trust
from audit.bundle.verify import verify_bundle
from audit.replay.verdict import replay_bundle
from cli.main import exit_status
from events import intake
from events.actors import Actor, Role
from events.steps.administration import ResumeSeason
from events.steps.bidding import ReopenWindow, WithdrawBid
from events.store.keyring import key_records
from events.store.queries import StoreError
from rehearsal.moves import ADMINISTRATOR
from rehearsal.participants import participant
from tests.audit.bundle import independent
from tests.audit.forging import Forgery, codes
from tests.seasons import bogota, events_of, give, move_clock, rehearse, script
from tests.spanish import assert_spanish
from tests.worker.backup.test_backup import restore
from tests.worker.conftest import SEASON, share_of, subasta, until
from tests.worker.notices.inboxes import mail_server, write_receivers
from tests.worker.notices.test_notices import with_receivers
from tests.workflows.invented import one_pair
from tests.workflows.test_interruptions import purchase
from worker.backup.contents import Damaged
from worker.backup.declaring import declare_restore
from worker.backup.encryption import encrypting, read_recipients
from worker.backup.restoring import open_backup
from worker.backup.saving import save_backup
from worker.installation import connect
from worker.notices.backlog import enrol
from worker.notices.receivers import Receiver
from worker.running import running_worker
from worker.settings import Settings

SELLER = participant("G1", "seller")
BUYERS_DESK = {"role": "buyer", "party": "C1", "email": "c1@example.org", "rehearsals": True}


@pytest.fixture(scope="module")
async def lost(new_database, temporal, tmp_path_factory):
    folder = tmp_path_factory.mktemp("lost")
    async with connect(Settings(data_dir=folder / "data"), await new_database()) as original:
        async with running_worker(original, temporal):
            log = await rehearse(original, script(folder / "season", **one_pair()), until="2019-02-26 09:00")
        await enrol(original.pool, Receiver(name="buyer", **BUYERS_DESK))
        kept, reached = await sign_head(original.ledger, SEASON), log.position
        await save_backup(original.endpoints.database_url, original.settings.keys_dir, folder / "backup.zip")
        (command, envelopes, _), buyer = purchase(log.seasons[SEASON], "C1", "150")
        receipts = [
            (await original.command_handler.submit(SEASON, buyer, command, attachments=envelopes)).receipt,
            (await original.command_handler.submit(SEASON, SELLER, WithdrawBid(application="P1"))).receipt,
        ]
        yield SimpleNamespace(
            original=original,
            file=folder / "backup.zip",
            reached=reached,
            kept=kept,
            later=await sign_head(original.ledger, SEASON),
            receipts=[KeptReceipt(each, {}) for each in receipts],
        )


@pytest.fixture
async def restored(lost, new_database, tmp_path):
    settings, endpoints = Settings(data_dir=tmp_path / "data"), await new_database()
    await restore(lost.file, endpoints, settings.keys_dir)
    async with connect(settings, endpoints) as installation:
        yield installation


async def bundle_of(installation, folder, reader=AUDITOR):
    await write_bundle(installation.ledger, SEASON, folder / "bundle.zip", reader)
    return folder / "bundle.zip"


async def test_nothing_is_opened_until_the_bidders_are_told_and_can_say_it_again(
    lost, restored, temporal, tmp_path
):
    async with mail_server() as mail:
        file = write_receivers(tmp_path / "notices.toml", mail, buyer=BUYERS_DESK)
        async with running_worker(with_receivers(restored, file), temporal):
            await move_clock(restored, SEASON, "2019-02-26 12:00")
            season = (await restored.ledger.season(SEASON))[1]
            assert (season.status, season.window_closed_at) == ("suspended", None)
            notice = (await until(lambda: mail.got))[0].get_content()
            assert await give(restored, SEASON, ADMINISTRATOR, ResumeSeason(reason="Invented")) == []
            await move_clock(restored, SEASON, "2019-02-27 14:00")
            reopening = ReopenWindow(bids_close=bogota("2019-02-28 10:00"), reason="Invented")
            assert await give(restored, SEASON, ADMINISTRATOR, reopening) == []
            assert await give(restored, SEASON, SELLER, WithdrawBid(application="P1")) == []

    assert list(season.bids) == ["C1"]
    assert f"Último evento conservado: {lost.reached}" in notice
    assert_spanish(notice)
    report = replay_bundle(await bundle_of(restored, tmp_path), Trust(checkpoints=[lost.kept]))
    assert report.ok and f"restored from a backup at event {lost.reached + 1}" in report.verdict


async def test_the_audit_tells_a_declared_loss_from_a_rewrite(lost, restored, tmp_path, capsys):
    trust, at = Trust(checkpoints=[lost.kept, lost.later], receipts=lost.receipts), lost.reached + 1
    assert (
        codes(verify_bundle(await bundle_of(restored, tmp_path, None), trust)) == [("declared_loss", at)] * 3
    )
    bundle = await bundle_of(restored, tmp_path)
    report = replay_bundle(bundle, trust)
    assert (report.ok, codes(report)) == (False, [("declared_loss", at)] * 3)
    assert report.decisions and not any(each.in_log for each in report.verification.receipts)
    for command in (["verify"], ["explain", "--event", str(at)], ["events"], ["state"]):
        assert exit_status(["audit", *command, str(bundle)]) == 0
    assert "restored from a backup" in capsys.readouterr().out

    key = await restored.ledger.keyring.current(restored.pool)

    def forged(change):
        forgery = Forgery(bundle, key)
        change(forgery.events)
        return {code for code, _ in codes(verify_bundle(forgery.sign(tmp_path / "forged.zip"), trust))}

    # Undeclared; used to hide a change before it; dated before what it lost; of a backup that had it all.
    assert forged(list.pop) == {"cut"}
    assert "rewritten" in forged(lambda events: events[3]["body"].update(salt="0"))
    early, late = "2019-01-01T00:00:00.000000Z", "2099-01-01T00:00:00Z"
    assert "cut" in forged(lambda events: events[-1]["header"].update(recorded_at=early))
    assert "cut" in forged(lambda events: events[-1]["body"]["data"].update(backup_made_at=late))


async def test_a_restore_by_other_means_is_declared_and_a_share_sent_again_under_its_key_is_stored(
    restored, temporal, tmp_path
):
    async def hand_in():
        command, attachments, _ = intake.key_share(share_of(restored, "custodian-1"))
        custodian = Actor(name="custodian-1", role=Role.CUSTODIAN)
        assert not (
            await restored.command_handler.submit(SEASON, custodian, command, "k", attachments)
        ).refusals
        return await restored.pool.fetchval("SELECT count(*) FROM key_shares")

    async with running_worker(restored, temporal):
        await give(restored, SEASON, ADMINISTRATOR, ResumeSeason(reason="Invented"))
        await move_clock(restored, SEASON, "2019-02-26 14:00")
    assert await hand_in() == 1

    await declare_restore(restored.ledger)

    assert await restored.pool.fetchval("SELECT count(*) FROM key_shares") == 0
    await restored.command_handler.submit(SEASON, ADMINISTRATOR, ResumeSeason(reason="Invented"))
    assert [await hand_in(), await hand_in()] == [1, 1]
    assert len(await events_of(restored, SEASON, "share.submitted")) == 2
    assert len(replay_bundle(await bundle_of(restored, tmp_path)).verification.restores) == 2


async def test_a_lost_key_is_replaced_and_no_earlier_key_vouches_for_the_new_one(lost, restored, tmp_path):
    keys, url = restored.settings.keys_dir, restored.endpoints.database_url
    async with restored.pool.acquire() as connection:
        with pytest.raises(StoreError, match="not lost"):
            await restored.ledger.keyring.replace_lost(connection)
    shutil.rmtree(keys)

    new = await subasta("keys", "rotate", "--lost", "--json", database_url=url, keys_dir=keys)

    async with connect(restored.settings, restored.endpoints) as again:
        await again.ledger.keyring.rotate(again.pool)
        await save_backup(url, keys, tmp_path / "backup.zip")
        bundle, (first, _, last) = await bundle_of(again, tmp_path), await key_records(again.pool)
    assert "previous_lost" not in first.model_dump_json() + last.model_dump_json()
    assert codes(verify_bundle(bundle, Trust(keys=[first.public_key]))) == [("trust_broken", None)]
    report = replay_bundle(bundle, Trust(keys=[first.public_key, new["public_key"]], checkpoints=[lost.kept]))
    assert report.ok and "break in trust" in report.verdict
    assert independent.verify(bundle, new["public_key"])


async def test_an_encrypted_backup_opens_only_whole_and_with_its_key(lost, new_database, tmp_path):
    file, key, other = tmp_path / "backup.age", tmp_path / "key.txt", tmp_path / "other.txt"
    identity, endpoints = Identity.generate(), await new_database()
    key.write_text(f"# invented\n{identity}\n")
    other.write_text(str(Identity.generate()))
    source = {
        "database_url": lost.original.endpoints.database_url,
        "keys_dir": lost.original.settings.keys_dir,
    }

    await subasta("backup", file, "--encrypt-to", identity.to_public(), **source)

    assert b"signing-" not in file.read_bytes()
    for given, cause in ((None, "is encrypted"), (other, "No key in"), (file, "not a file of age")):
        with pytest.raises(StoreError, match=cause), open_backup(file, given):
            pass
    (tmp_path / "cut.age").write_bytes(file.read_bytes()[:-100])
    with pytest.raises(Damaged), open_backup(tmp_path / "cut.age", key):
        pass
    urls = {"database_url": endpoints.database_url, "database_owner_url": endpoints.database_owner_url}
    printed = await subasta("restore", file, "--identity", key, "--data", tmp_path, "--json", **urls)
    assert (printed["heads"][0]["hash"], printed["suspended"]) == (lost.later.hash, [SEASON])


@pytest.mark.parametrize("size", [10, 1 << 20])
def test_a_full_disk_stops_the_encryption_with_its_cause(size):
    class Full:
        room = 300

        def write(self, content):
            self.room -= len(content)
            if self.room < 0:
                raise OSError(28, "No space left on device")
            return len(content)

        def flush(self):
            pass

    recipients = [Identity.generate().to_public()]
    with pytest.raises(OSError, match="No space"), encrypting(Full(), recipients) as clear:
        clear.write(bytes(size + 300))


def test_a_secret_key_given_by_mistake_is_refused_and_not_shown():
    with pytest.raises(StoreError, match="age public key") as raised:
        read_recipients([str(Identity.generate())])

    assert "SECRET" not in str(raised.value)
