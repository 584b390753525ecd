"""A live log, on a clock that the test sets, with no worker."""

from copy import deepcopy
from datetime import timedelta

import asyncpg
import pytest

from audit.bundle.export import AUDITOR, sign_head, write_bundle
from audit.bundle.trust import Trust
from audit.bundle.verify import verify_bundle
from audit.replay.verdict import replay_bundle
from cli.audit.fetching import export_from
from events.record import timestamp
from events.steps.prequalification import Apply
from events.store.queries import StoreError
from rehearsal.participants import participant
from tests.audit.forging import Forgery, codes, data
from tests.seasons import bogota, create_live, script
from worker.installation import connect
from worker.settings import Settings

CLOSE = bogota("2019-01-25 17:00")


class Live:
    now = bogota("2019-01-09")

    async def clock(self):
        return self.now

    async def apply(self, company, at):
        self.now = at
        command = Apply(application=company, yearly_energy_gwh="10")
        await self.installation.command_handler.submit(
            "ministry-2018", participant(company, "buyer"), command
        )


@pytest.fixture(scope="module")
async def live(new_database, tmp_path_factory):
    """C2 applies while the server's clock has stepped back, C3 applies late, and then the worker is down."""
    live, folder = Live(), tmp_path_factory.mktemp("live")
    async with connect(Settings(data_dir=folder), await new_database(), live.clock) as live.installation:
        ledger = live.installation.ledger
        await create_live(live.installation, script(folder / "season"))
        await live.apply("C1", bogota("2019-01-10"))
        await live.apply("C2", live.now - timedelta(seconds=5))
        live.now = CLOSE
        live.at_the_close = await sign_head(ledger, "live")
        await live.apply("C3", CLOSE + timedelta(hours=1))
        live.now, live.bundle = bogota("2019-02-13 10:00"), folder / "live.zip"
        await write_bundle(ledger, "live", live.bundle, AUDITOR)
        live.key = await ledger.keyring.current(ledger.pool)
        yield live


def test_an_outage_leaves_decisions_overdue_and_the_log_honest(live):
    report = replay_bundle(live.bundle, Trust(checkpoints=[live.at_the_close]))

    assert report.ok and not report.rehearsal
    assert [(each.subject, each.overdue_seconds) for each in report.pending] == [
        ("application:C1", 86_400),
        ("application:C2", 86_400),
        ("season:ministry-2018", 86_400),
    ]


def test_a_late_command_dated_back_is_caught_by_a_checkpoint_kept_from_the_close(live, forged):
    forgery = Forgery(live.bundle, live.key)
    late, earlier = forgery.events[-1], timestamp(CLOSE - timedelta(minutes=2))
    late["header"] |= {"type": "application.submitted", "version": 1, "at": earlier}
    late["body"]["data"] = deepcopy(data(late)["data"])
    assert codes(replay_bundle(forgery.sign(forged))) == [("wrong_time", 4)]

    late["header"]["recorded_at"] = earlier
    assert replay_bundle(forgery.sign(forged)).ok
    assert codes(verify_bundle(forged, Trust(checkpoints=[live.at_the_close]))) == [("backdated", 4)]


async def test_an_export_shows_a_row_that_the_databases_owner_changed(live, forged):
    owner = await asyncpg.connect(live.installation.endpoints.database_owner_url)
    await owner.execute(
        "ALTER TABLE events DISABLE TRIGGER append_only;"
        " UPDATE events SET body = (SELECT body FROM events WHERE position = 2) WHERE position = 3"
    )
    await owner.close()

    await export_from(live.installation, None, forged, public=False)

    assert codes(verify_bundle(forged)) == [("changed", 3)]
    with pytest.raises(StoreError, match="It has: ministry-2018"):
        await export_from(live.installation, "another", forged, public=False)
