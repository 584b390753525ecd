"""The format-1 dump, restored and migrated, behind the API."""

import asyncio
import json
import multiprocessing
import os
import time
import zipfile
from functools import partial

import pytest

from audit.bundle import export
from audit.bundle.export import AUDITOR, write_bundle
from audit.bundle.trust import read_trust
from audit.bundle.verify import verify_bundle
from audit.replay.verdict import replay_bundle
from cli.client.connection import Api
from events.actors import Actor
from tests.audit.bundle import independent
from tests.audit.forging import BUNDLE, DUMP, KEPT, unpack
from tests.web.api.site import Site, ok, problem
from web.service import audit as service
from web.service.subprocesses import run_in_subprocess
from worker.backup.restoring import open_backup, restore_backup
from worker.installation import connect
from worker.settings import Settings

SEASON, PUBLIC = "/v1/seasons/awarded", "/v1/public/seasons/awarded"
TRUST = read_trust([str(KEPT)], [BUNDLE], [KEPT])
# Prices that lost, were replaced or were never opened; a buyer's name; a document's.
CONFIDENTIAL = (b'"77.31"', b'"78.29"', b'"110.43"', b'"90.57"', b'"80.73"', b'"C2"', b"incorporation.txt")


@pytest.fixture(scope="module")
async def site(new_database, temporal, tmp_path_factory):
    endpoints, settings = await new_database(), Settings(data_dir=tmp_path_factory.mktemp("restored"))
    with open_backup(DUMP) as (archive, manifest):
        await restore_backup(endpoints.database_owner_url, settings.keys_dir, archive, manifest)
    async with connect(settings, endpoints) as installation:
        yield Site(installation, temporal)


def saved(response, path):
    assert response.status_code == 200, response.text
    path.write_bytes(response.content)
    return path


async def test_the_dump_opens_and_gives_the_fixtures_bundle_which_replays(site, tmp_path):
    log = await site.installation.ledger.read("awarded")
    await write_bundle(site.installation.ledger, log.id, tmp_path / "again.zip", AUDITOR)

    assert [season.status for season in log.seasons.values()] == ["finished", "void"]
    *kept, declared = unpack(tmp_path / "again.zip")[0]
    assert kept == unpack()[0] and b'"type":"log.restored"' in declared
    assert replay_bundle(tmp_path / "again.zip", TRUST).ok


async def test_the_public_bundle_verifies_and_holds_nothing_confidential(site, tmp_path):
    bundle = saved(await site.public.get(f"{PUBLIC}/bundle"), tmp_path / "public.zip")
    keys = saved(await site.public.get("/v1/public/keys"), tmp_path / "keys.json")
    checkpoints = saved(await site.public.get(f"{PUBLIC}/checkpoints"), tmp_path / "checkpoints.json")

    report = verify_bundle(bundle, read_trust([str(keys)], [checkpoints], [KEPT]))

    assert report.ok and report.withheld and report.checkpoints_given == report.checkpoints + 1
    assert len(independent.verify(bundle, TRUST.keys[0])) == report.events
    assert not [each for each in CONFIDENTIAL if each in b"".join(unpack(bundle)[0])]


def test_no_bundle_has_a_price_before_the_opening_nor_ever_one_that_stayed_sealed():
    lines = unpack()[0]
    opening = next(n for n, line in enumerate(lines) if b'"type":"bids.opened"' in line)

    for price in (b"100.43", b"210.19", b"200.61", b"78.29", b"251.37"):
        assert next(n for n, line in enumerate(lines) if b'"%b"' % price in line) == opening
    assert [each for each in CONFIDENTIAL[:5] if each in b"".join(lines)] == [b'"78.29"']


async def test_a_participants_bundle_shows_its_own_events_and_no_rivals(site, tmp_path):
    bundle = saved(await (await site.client("seller", "G2")).get(f"{SEASON}/bundle"), tmp_path / "own.zip")

    events = independent.verify(bundle, TRUST.keys[0])
    bids = [e["body"]["subject"] for e in events if e["header"]["type"] == "bid.submitted" and e["body"]]
    assert verify_bundle(bundle).ok and bids == ["application:P2"]


async def test_the_service_answers_as_the_bundle_does_and_writes_nothing(site, subasta):
    auditor = await site.client("auditor")

    for request, arguments in (
        (auditor.get(f"{SEASON}/state?at=2019-02-26T15:00:00Z"), "state --at 2019-02-26T10:00"),
        (auditor.get(f"{SEASON}/explanation?offer=V2"), "explain --offer V2"),
        (auditor.post(f"{SEASON}/what-if", json={"target": "80"}), "what-if --target 80"),
    ):
        assert (
            ok(await request) == subasta("audit", *arguments.split(), BUNDLE, "-s", "awarded", "--json").json
        )
    assert ok(await auditor.get(f"{SEASON}/replay"))["result"] == "passed"
    assert "<strong>PASSED.</strong>" in (await auditor.get(f"{SEASON}/report")).text
    assert "no event 99999" in problem(await auditor.get(f"{SEASON}/explanation?event=99999"), 404)["detail"]
    assert problem(await auditor.get(f"{SEASON}/explanation"), 422)
    log = await site.installation.ledger.read("awarded")
    assert log.position == unpack()[1]["head"]["position"] + 1
    assert ok(await auditor.get(f"{SEASON}/checkpoints"))["head"]["hash"] == log.head


async def test_a_full_queue_turns_the_public_away_and_not_the_auditor(site, monkeypatch):
    monkeypatch.setattr(service, "MOST_WAITING", 0)
    auditor = await site.client("auditor")

    async with site.app.state.service.audit._public.entered():
        turned_away, served = await site.public.get(f"{PUBLIC}/bundle"), await auditor.get(f"{SEASON}/bundle")

    assert (turned_away.status_code, served.status_code) == (429, 200)


async def test_the_commands_fetch_from_the_service_and_check_for_themselves(
    site, subasta, monkeypatch, tmp_path
):
    auditor, loop = await site.client("auditor"), asyncio.get_running_loop()

    class Bridge:
        def request(self, method, url, **options):
            return asyncio.run_coroutine_threadsafe(auditor.request(method, url, **options), loop).result()

    monkeypatch.setattr(Api, "_client", Bridge())
    monkeypatch.setenv("SUBASTA_TOKEN", auditor.headers["authorization"].split()[1])
    monkeypatch.setenv("SUBASTA_SEASON", "void")

    async def run(*arguments):
        return (await asyncio.to_thread(subasta, "audit", *arguments, "--json")).json

    kept = tmp_path / "kept.json"
    kept.write_text(json.dumps(await run("checkpoints")))
    verified = await run("verify", "--api", "--key", kept, "--checkpoint", kept)

    assert (verified["ok"], [each["code"] for each in verified["cautions"]]) == (True, ["restored"])
    assert (await run("state", "--api"))["season"]["status"] == "void"
    assert (await run("export", "--api", "--public", "--out", tmp_path / "p.zip"))["audience"] == "public"


async def test_an_export_that_fails_leaves_the_earlier_file(site, tmp_path, monkeypatch):
    (earlier := tmp_path / "bundle.zip").write_bytes(BUNDLE.read_bytes())

    def full_disk(*_):
        raise OSError("No space left on device")

    monkeypatch.setattr(export, "line_of", full_disk)
    with pytest.raises(OSError, match="No space"):
        await write_bundle(site.installation.ledger, "awarded", earlier, Actor(name="x", role="operator"))

    assert list(tmp_path.iterdir()) == [earlier] and zipfile.ZipFile(earlier).testzip() is None


async def test_a_job_runs_in_another_process_which_never_outlives_its_request():
    before = set(multiprocessing.active_children())
    assert await run_in_subprocess(os.getpid) != os.getpid()
    with pytest.raises(RuntimeError, match="without an answer"):
        await run_in_subprocess(partial(os._exit, 1))

    with pytest.raises(TimeoutError):
        await asyncio.wait_for(run_in_subprocess(partial(time.sleep, 600)), 0.01)

    assert set(multiprocessing.active_children()) <= before
