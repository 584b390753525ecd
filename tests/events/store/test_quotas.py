"""What one company can add to the log, and how long it can keep others from it."""

import asyncio
import time
from datetime import UTC, datetime, timedelta

import pytest

from audit.bundle.export import write_bundle
from audit.replay.verdict import replay_bundle
from events import intake, quotas
from events.admission import MOST_REFUSED_BYTES
from events.record import canonical, digest
from events.steps.bidding import SubmitBid
from events.steps.objections import FileObjection
from events.steps.prequalification import Apply
from events.store.command_handler import MOST_EXCUSED_SECONDS, MOST_IN_A_GROUP, KeyReused, OverQuota
from rehearsal.moves import ADMINISTRATOR
from rehearsal.participants import participant
from rules.prequalification import checklist
from tests.seasons import assert_replays, create_live, script
from worker.installation import connect

SEASON = "ministry-2018"
HOSTILE, RIVAL = participant("C1", "buyer"), participant("C2", "buyer")
REFUSED = FileObjection(grounds="Invented", application="Nobody's")
BID = SubmitBid(application="C2", commitment="0" * 64)


class Clock:
    now = datetime(2000, 1, 1, tzinfo=UTC)

    async def __call__(self):
        return self.now


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
async def live(installation, clock, tmp_path):
    """A live season that takes applications, on a clock that the test moves."""
    async with connect(installation.settings, installation.endpoints, clock) as live:
        await create_live(live, script(tmp_path / "season"))
        clock.now = (await live.ledger.frozen_season(SEASON)).timetable.applications_open
        for each in (HOSTILE, RIVAL):
            await live.command_handler.submit(
                SEASON, each, Apply(application=each.party, yearly_energy_gwh=1)
            )
        yield live


async def test_a_large_refusal_is_kept_by_its_hash_and_the_audit_says_so(live, tmp_path):
    large, submit = REFUSED.model_copy(update={"grounds": "ñ" * 4000}), live.command_handler.submit
    event = (await submit(SEASON, HOSTILE, large, "key")).event
    small = (await submit(SEASON, HOSTILE, REFUSED)).event

    assert len(event.body) < MOST_REFUSED_BYTES and event.data["data"] == {"application": "Nobody's"}
    assert event.data["sha256"] == digest(canonical(large.model_dump(mode="json")))
    assert (event.subject, small.data["data"]) == (small.subject, REFUSED.model_dump(mode="json"))
    assert (await submit(SEASON, HOSTILE, large, "key")).event == event
    with pytest.raises(KeyReused):
        await submit(SEASON, HOSTILE, large.model_copy(update={"grounds": "é" * 4000}), "key")

    await write_bundle(live.ledger, "live", tmp_path / "bundle.zip", ADMINISTRATOR)
    report = replay_bundle(tmp_path / "bundle.zip")
    assert report.ok and report.commands == small.position - 1
    assert "The reasons of 1 refusal were not checked" in report.verdict
    assert [each.position for each in report.remarks if each.code == "refused_by_hash"] == [event.position]


async def test_a_quota_is_the_companys_in_every_process_for_one_day(live, clock, monkeypatch, tmp_path):
    monkeypatch.setitem(quotas.QUOTAS, "refusals", 2)
    clerk = HOSTILE.model_copy(update={"name": "Clerk"})
    async with connect(live.settings, live.endpoints, clock) as other:
        await live.command_handler.submit(SEASON, HOSTILE, REFUSED)
        last = await other.command_handler.submit(SEASON, clerk, REFUSED)
    with pytest.raises(OverQuota) as over:
        await live.command_handler.submit(SEASON, HOSTILE, REFUSED)
    assert [each.code for each in over.value.refusals] == ["not_found", "over_quota"]
    assert (await live.ledger.read("live")).position == last.event.position

    assert (await live.command_handler.submit(SEASON, RIVAL, REFUSED)).refusals
    assert (await live.command_handler.submit(SEASON, HOSTILE, BID)).refusals
    clock.now += timedelta(days=1)
    assert (await live.command_handler.submit(SEASON, HOSTILE, REFUSED)).refusals
    await assert_replays(live, "live", tmp_path)


async def test_documents_count_by_their_bytes_and_a_file_counts_once(live, monkeypatch):
    monkeypatch.setitem(quotas.QUOTAS, "document_bytes", 250)
    item = checklist("buyer", (await live.ledger.frozen_season(SEASON)).rules.prequalification)[0]

    async def attach(actor, content):
        command, attachments, _ = intake.document(actor.party, item, "invented.pdf", content)
        try:
            return not (await live.command_handler.submit(SEASON, actor, command, None, attachments)).refusals
        except OverQuota:
            return False

    files = [b"a" * 100, b"b" * 100, b"c" * 100, b"a" * 100, b"d" * 50]
    assert await asyncio.gather(*(attach(HOSTILE, each) for each in files)) == [True, True, False, True, True]
    assert await attach(RIVAL, b"e" * 200)
    assert await live.pool.fetchval("SELECT count(*) FROM attachments") == 4


async def test_a_rival_does_not_wait_for_all_that_a_company_has_queued(live):
    senders = [HOSTILE] * 30 + [RIVAL, ADMINISTRATOR]
    submit = live.command_handler.submit
    scripted = await asyncio.gather(*(submit(SEASON, each, REFUSED) for each in senders))
    assert scripted == sorted(scripted, key=lambda each: each.event.position)

    recorded = await asyncio.gather(
        *(submit(SEASON, each, REFUSED, received=time.monotonic()) for each in senders)
    )
    *own, rival, administrator = (each.event.position - recorded[0].event.position for each in recorded)
    assert (rival, administrator) == (MOST_IN_A_GROUP, MOST_IN_A_GROUP + 1) and own == sorted(own)


async def test_at_the_close_a_bid_is_dated_when_it_was_received_as_far_as_the_log_allows(
    live, clock, tmp_path
):
    closes = (await live.ledger.frozen_season(SEASON)).timetable.bids_close

    async def is_late(waited):
        recorded = await live.command_handler.submit(SEASON, RIVAL, BID, received=time.monotonic() - waited)
        return "late" in [each.code for each in recorded.refusals]

    clock.now = closes + timedelta(seconds=MOST_EXCUSED_SECONDS - 1)
    # The one that came after the close is first in the queue.
    assert await asyncio.gather(is_late(0), is_late(MOST_EXCUSED_SECONDS)) == [True, False]
    assert await is_late(MOST_EXCUSED_SECONDS)
    await assert_replays(live, "live", tmp_path)


async def test_only_so_much_waiting_is_excused(live, clock):
    closes = (await live.ledger.frozen_season(SEASON)).timetable.bids_close
    clock.now = closes + timedelta(seconds=MOST_EXCUSED_SECONDS)
    recorded = await live.command_handler.submit(SEASON, RIVAL, BID, received=time.monotonic() - 3600)
    assert recorded.event.at == closes and "late" in [each.code for each in recorded.refusals]
