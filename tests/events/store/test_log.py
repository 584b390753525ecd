import asyncio
import json
from hashlib import sha256

import asyncpg
import pytest

from events.crypto.custody import hold_ceremony
from events.steps.creation import AdvanceClock, CreateSeason
from events.steps.objections import FileObjection
from events.store.command_handler import KeyReused, SeasonRefused
from events.store.queries import StoreError
from events.store.schema import migrate, migrations
from rehearsal.moves import ADMINISTRATOR, CUSTODIANS
from rehearsal.participants import participant
from tests.seasons import bogota, create_live, events_of, script
from worker.installation import connect
from worker.settings import Settings

SEASON = "ministry-2018"
BUYER = participant("C1", "buyer")


@pytest.fixture
async def definition(installation, tmp_path):
    definition = script(tmp_path / "season").definition(hold_ceremony(CUSTODIANS)[0])
    await installation.command_handler.create_season(ADMINISTRATOR, definition.command())
    return definition


def objection(text):
    return FileObjection(grounds=str(text))


async def test_two_processes_appending_at_once_leave_one_gapless_chain(installation, definition):
    async with connect(installation.settings, installation.endpoints) as other:

        async def client(command_handler, number):
            for turn in range(10):
                await command_handler.submit(SEASON, BUYER, objection((number, turn)))

        await asyncio.gather(*(client((installation, other)[n % 2].command_handler, n) for n in range(10)))

    rows = await installation.pool.fetch("SELECT header, body FROM events ORDER BY position")
    previous = "0" * 64
    for position, (header, body) in enumerate(rows, start=1):
        fields, version = json.loads(header), CreateSeason.VERSION if position == 1 else 1
        assert (fields["position"], fields["previous"], fields["version"]) == (position, previous, version)
        assert fields["body_hash"] == sha256(body).hexdigest()
        assert header == json.dumps(fields, sort_keys=True, separators=(",", ":")).encode()
        previous = sha256(header).hexdigest()
    assert len(rows) == 101
    assert (await installation.ledger.read(SEASON)).head == previous


async def test_a_repeated_key_appends_once_and_returns_the_first_event(installation, definition):
    together = await asyncio.gather(
        *(installation.command_handler.submit(SEASON, BUYER, objection("a"), "k") for _ in "123")
    )
    later = await installation.command_handler.submit(SEASON, BUYER, objection("a"), "k")

    assert {each.event.hash for each in (*together, later)} == {later.event.hash}
    assert [each.repeated for each in (*together, later)] == [False, True, True, True]
    assert len(await events_of(installation, SEASON)) == 2


async def test_a_key_is_its_owners_and_fits_one_request(installation, definition):
    await installation.command_handler.submit(SEASON, BUYER, objection("a"), "k")

    with pytest.raises(KeyReused):
        await installation.command_handler.submit(SEASON, BUYER, objection("b"), "k")
    assert not (
        await installation.command_handler.submit(SEASON, participant("C2", "buyer"), objection("a"), "k")
    ).repeated


@pytest.mark.parametrize("table", ["events", "attachments", "checkpoints", "signing_keys"])
async def test_neither_the_application_nor_a_slip_of_the_owner_changes_the_record(
    installation, definition, table
):
    column = {"attachments": "digest", "events": "type"}.get(table, "record")
    owner = await asyncpg.connect(installation.endpoints.database_owner_url)
    for statement in (f"UPDATE {table} SET {column} = 'x'", f"DELETE FROM {table}", f"TRUNCATE {table}"):
        with pytest.raises(asyncpg.InsufficientPrivilegeError, match="permission denied"):
            await installation.pool.execute(statement)
        with pytest.raises(asyncpg.InsufficientPrivilegeError, match="append-only"):
            await owner.execute(statement)
    await owner.close()
    with pytest.raises(asyncpg.InsufficientPrivilegeError, match="must be owner"):
        await installation.pool.execute(f"ALTER TABLE {table} DISABLE TRIGGER ALL")


async def test_the_database_refuses_a_gap(installation, definition):
    with pytest.raises(asyncpg.IntegrityConstraintViolationError, match="does not follow"):
        await installation.pool.execute(
            "INSERT INTO events SELECT log, 3, season, type, subject, NULL, hash, hash, header, body"
            " FROM events"
        )


async def test_a_failed_transaction_leaves_nothing_in_memory_either(installation, definition):
    with pytest.raises(ZeroDivisionError):
        async with installation.ledger.appending(SEASON) as appending:
            appending.record(appending.context(SEASON, BUYER), objection("lost"))
            raise ZeroDivisionError

    log, season = await installation.ledger.season(SEASON)
    assert (log.position, season.objections) == (1, {})


async def test_one_unstorable_command_does_not_cost_its_group_their_place(installation, definition):
    commands = [
        objection("a"),
        FileObjection.model_construct(grounds="\x00", application=None),
        objection("b"),
    ]
    # The first look-up of a season's log waits for the database, and so would not keep their order.
    await installation.ledger.log_of(SEASON)
    answers = await asyncio.gather(
        *(installation.command_handler.submit(SEASON, BUYER, command) for command in commands),
        return_exceptions=True,
    )

    assert [answers[0].event.position, answers[2].event.position] == [2, 3]
    assert isinstance(answers[1], ValueError)


async def test_a_command_by_the_wrong_role_is_recorded_as_refused(installation, definition):
    recorded = await installation.command_handler.submit(SEASON, BUYER, AdvanceClock(to=bogota("2030-01-01")))

    assert (recorded.event.type, recorded.event.actor) == ("command.refused", BUYER)
    assert [each.code for each in recorded.refusals] == ["forbidden"]
    assert (await installation.ledger.read(SEASON)).now.year == 2019


async def test_a_live_seasons_clock_cannot_be_moved(installation, tmp_path):
    await create_live(installation, script(tmp_path / "s", replace={"2019-": "2079-", "2020-": "2080-"}))

    recorded = await installation.command_handler.submit(
        SEASON, ADMINISTRATOR, AdvanceClock(to=bogota("2079-03-01"))
    )

    assert [each.code for each in recorded.refusals] == ["live_clock"]


async def test_a_live_season_must_set_each_assumed_value(installation, tmp_path):
    future = script(tmp_path / "s", replace={"2019-": "2079-", "2020-": "2080-"})
    live = future.definition(hold_ceremony(CUSTODIANS)[0]).model_copy(update={"rehearsal": None})

    with pytest.raises(SeasonRefused, match=r"competition\.max_seller_share.*guarantees\.cure_days"):
        await installation.command_handler.create_season(ADMINISTRATOR, live.command())
    assert await installation.pool.fetchval("SELECT count(*) FROM events") == 0


async def test_a_seasons_id_is_taken_once_in_an_installation(installation, definition):
    elsewhere = definition.model_copy(
        update={"rehearsal": definition.rehearsal.model_copy(update={"log": "b"})}
    )

    for again in (definition, elsewhere):
        with pytest.raises(SeasonRefused, match="already exists"):
            await installation.command_handler.create_season(ADMINISTRATOR, again.command())


async def test_migrations_run_once_and_a_later_versions_database_is_refused(new_database):
    url = (await new_database()).database_owner_url
    assert sorted(await asyncio.gather(migrate(url), migrate(url))) == [[], list(migrations())]

    owner = await asyncpg.connect(url)
    await owner.execute("INSERT INTO schema_migrations VALUES ('9999_later.sql')")
    await owner.close()
    with pytest.raises(StoreError, match="later Subasta"):
        await migrate(url)


async def test_a_process_without_the_databases_signing_key_does_not_start(installation, tmp_path):
    with pytest.raises(StoreError, match="signing key is not at"):
        async with connect(Settings(data_dir=tmp_path / "other"), installation.endpoints):
            pass
