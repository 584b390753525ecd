"""The dumps in tests/fixtures are restored, and their seasons go on under a real worker."""

from contextlib import asynccontextmanager
from decimal import Decimal

import pytest

from events.steps.adoption import AdoptRuleSet
from events.steps.guarantees.calls import CorrectCall
from rehearsal.moves import ADMINISTRATOR
from tests.audit.forging import BUNDLE, BUNDLE_2, DUMP, DUMP_2, unpack
from tests.seasons import assert_replays, events_of, give
from tests.worker.backup.test_backup import restore
from worker.installation import connect
from worker.running import running_worker
from worker.settings import Settings

SEASON, PERFORMANCE = "awarded", "A-001-performance"
CORRECTION = CorrectCall(guarantee=PERFORMANCE, amount="1000000000", reason="Invented")


@pytest.fixture
def restored(new_database, temporal, tmp_path):
    @asynccontextmanager
    async def running(dump, bundle):
        endpoints, settings = await new_database(), Settings(data_dir=tmp_path)
        await restore(dump, endpoints, settings.keys_dir)
        async with connect(settings, endpoints) as installation:
            (declared,) = await events_of(installation, SEASON, "log.restored")
            assert declared.previous == unpack(bundle)[1]["head"]["hash"]
            async with running_worker(installation, temporal):
                yield installation
            await assert_replays(installation, SEASON, tmp_path)

    return running


async def refunds(installation):
    statements = (await installation.ledger.read(SEASON)).accounts["C1"].statements
    return [each.guarantee_refund for each in statements.values() if each.guarantee_refund]


async def test_a_format_1_season_adopts_rule_set_2_and_can_then_correct_its_past(restored):
    async with restored(DUMP, BUNDLE) as installation:
        assert await give(installation, SEASON, ADMINISTRATOR, CORRECTION) == ["rule_set_1"]
        assert await give(installation, SEASON, ADMINISTRATOR, AdoptRuleSet(reason="Invented")) == []
        (before,) = await refunds(installation)

        assert await give(installation, SEASON, ADMINISTRATOR, CORRECTION) == []

        assert await refunds(installation) == [CORRECTION.amount] != [before]
        restated = await events_of(installation, SEASON, "tariff.restated")
        assert [restated[place].data["rule"] for place in (0, -1)] == ["pass-through/1", "pass-through/2"]


async def test_a_format_2_season_goes_on(restored):
    async with restored(DUMP_2, BUNDLE_2) as installation:
        assert await give(installation, SEASON, ADMINISTRATOR, CORRECTION) == []

        # Its buyer stated a regulated share of 0.8.
        assert await refunds(installation) == [CORRECTION.amount * Decimal("0.8")]
