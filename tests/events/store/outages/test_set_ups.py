from pathlib import Path

import pytest

from benchmarks.faults.postgres import Node, PgBouncer, url_at
from events.crypto.custody import hold_ceremony
from events.store.schema import migrate
from rehearsal.moves import ADMINISTRATOR, CUSTODIANS
from tests.events.store.outages.conftest import bids_in
from tests.seasons import script
from worker.backup.restoring import open_backup, restore_backup
from worker.backup.saving import save_backup
from worker.embedded.postgres import OWNER_ROLE
from worker.running import running_worker


@pytest.mark.skipif(not PgBouncer.program(), reason="needs PgBouncer")
async def test_bids_a_worker_and_a_backup_go_through_pgbouncer(
    node, process_at, template, temporal, stack, tmp_path
):
    pooler = await stack.enter_async_context(PgBouncer(tmp_path / "pooler", node.port))
    assert await migrate(url_at(pooler.port, role=OWNER_ROLE)) == []
    api = await process_at(pooler.port, database_timeout=10)

    async with running_worker(api.installation, temporal):
        receipt = await api.receipt("k")
        await api.season.bring_forward("bids_close")
        await api.season.reach("opening")
    manifest = await save_backup(url_at(pooler.port), template.keys, tmp_path / "backup.zip")

    assert await bids_in(node) == [receipt["hash"]]
    assert manifest.heads[0].position > receipt["position"]
    assert await api.installation.pool.fetchval("SHOW statement_timeout") == "10s"
    await api.until_ready()


@pytest.mark.skipif(not Path("/usr/share/i18n/locales/en_US").exists(), reason="needs the package locales")
async def test_a_backup_moves_between_collations(installation, new_database, stack, tmp_path):
    definition = script(tmp_path / "season").definition(hold_ceremony(CUSTODIANS)[0])
    for name in ("ensayo-2", "ensayo1"):
        season = definition.model_copy(update={"id": name})
        await installation.command_handler.create_season(ADMINISTRATOR, season.command())
    keys = installation.settings.keys_dir
    saved = await save_backup(installation.endpoints.database_url, keys, tmp_path / "c.zip")
    node = await stack.enter_async_context(Node(tmp_path / "node", locale="en_US"))
    assert await node.ask("SELECT 'ensayo1' < 'ensayo-2'")

    with open_backup(tmp_path / "c.zip") as opened:
        await restore_backup(node.owner_url, tmp_path / "keys", *opened)
    again = await save_backup(node.url, tmp_path / "keys", tmp_path / "en_US.zip")
    with open_backup(tmp_path / "en_US.zip") as (archive, manifest):
        # Earlier versions listed the logs in the database's own order.
        earlier = manifest.model_copy(update={"heads": manifest.heads[::-1]})
        await restore_backup((await new_database()).database_owner_url, tmp_path / "keys", archive, earlier)

    assert [head.log for head in saved.heads] == [head.log for head in again.heads] == ["ensayo-2", "ensayo1"]
