import json
import re
from contextlib import AsyncExitStack
from dataclasses import replace
from types import SimpleNamespace

import pytest

from cli.main import exit_status
from events.catalog import CATALOG
from events.record import canonical, digest
from events.steps.administration import ResumeSeason, SuspendSeason
from messages.catalog import names
from rehearsal.moves import ADMINISTRATOR
from tests.seasons import create_live, events_of, rehearse, script
from tests.spanish import assert_spanish
from tests.worker.conftest import SEASON, until
from tests.worker.notices.inboxes import mail_server, mail_server_for, webhook, write_receivers
from tests.workflows.invented import one_pair
from worker.installation import connect
from worker.monitoring.health import check_health
from worker.notices import dispatcher
from worker.notices.backlog import backlogs
from worker.notices.channels import notice_id
from worker.notices.receivers import NOTICE_TYPES, Receiver
from worker.notices.wording import LEFT_OUT, text_of
from worker.running import running_worker
from worker.servers import connect_temporal
from worker.settings import Settings


def with_receivers(installation, file):
    return replace(installation, settings=installation.settings.model_copy(update={"notices_file": file}))


async def undelivered(installation):
    return {each.receiver: each.undelivered for each in await backlogs(installation) if each.undelivered}


async def only_behind(installation, *names):
    async def caught_up():
        return (await undelivered(installation)).keys() == set(names)

    await until(caught_up)


@pytest.fixture(scope="module")
async def played(new_database, tmp_path_factory):
    """A rehearsal up to its first G, with two workers, while one receiver refuses and another hangs."""
    folder = tmp_path_factory.mktemp("notices")
    async with AsyncExitStack() as stack:
        stack.enter_context(pytest.MonkeyPatch.context()).setattr(dispatcher, "_LAST_RETRY_SECONDS", 1)
        states = {"auditor": "up", "operator": "up", "rival": "up", "dead": "refusing", "hung": "silent"}
        hooks = {name: await stack.enter_async_context(webhook(state)) for name, state in states.items()}
        mail, on = await stack.enter_async_context(mail_server()), {"rehearsals": True}
        file = write_receivers(
            folder / "notices.toml",
            mail,
            auditor={"role": "auditor", "webhook": hooks["auditor"], **on},
            operator={"role": "operator", "webhook": hooks["operator"], **on},
            rival={"role": "seller", "party": "G2", "webhook": hooks["rival"], **on},
            dead={"role": "auditor", "webhook": hooks["dead"], **on},
            hung={"role": "auditor", "webhook": hooks["hung"], **on},
            seller={"role": "seller", "party": "G1", "email": "g1@example.org", **on},
            buyer={"role": "buyer", "party": "C1", "email": "c1@example.org", "language": "en", **on}
            | {"types": ["guarantee.required"]},
            minister={"role": "administrator", "email": "real@example.org"},
        )
        settings, endpoints = Settings(data_dir=folder / "data", notices_file=file), await new_database()
        for _ in range(2):
            installation = await stack.enter_async_context(connect(settings, endpoints))
            client = await connect_temporal(settings, endpoints)
            await stack.enter_async_context(running_worker(installation, client))
        log = await rehearse(installation, script(folder / "season", **one_pair()), months=1)
        await only_behind(installation, "dead", "hung")
        behind = await undelivered(installation)
        hooks["dead"].state = "up"
        await only_behind(installation, "hung")
        notices = await events_of(installation, SEASON, *NOTICE_TYPES)
    return SimpleNamespace(**hooks, mail=mail.got, log=log, notices=notices, behind=behind)


def test_with_two_workers_each_notice_comes_once_in_order_signed_and_provable(played):
    assert [each["id"] for each in played.auditor.got] == [notice_id(each) for each in played.notices]
    assert {"guarantee.reminded", "contract.drafted", "window.closed"} < set(played.auditor.types)
    for each in played.auditor.got:
        assert digest(canonical(each["header"])) == each["hash"]
        assert digest(canonical(each["body"])) == each["header"]["body_hash"]
        assert (each["season"], each["rehearsal"]) == (SEASON, True)


def test_a_dead_receiver_holds_up_nothing_and_gets_everything_once_it_is_back(played):
    assert "2020-02" in played.log.accounts["C1"].statements
    assert played.behind == dict.fromkeys(("dead", "hung"), len(played.notices))
    assert played.dead.attempts[0] == played.dead.attempts[1] == played.hung.attempts[0]
    assert played.dead.got == played.auditor.got


def test_an_operator_gets_no_price_but_the_published_ones_and_a_rival_only_what_is_public(played):
    unpublished = [each for each in played.operator.got if each["type"] != "results.published"]

    assert "guarantee.reminded" in played.operator.types
    assert not re.search("price|amount|bond_required", json.dumps(unpublished))
    assert played.rival.types == ["window.opened", "window.closed", "results.published"]


def test_mail_is_readable_in_each_language_and_a_rehearsal_goes_only_to_those_who_asked(played):
    def text_to(address):
        return "".join(each.get_content() for each in played.mail if each["To"] == address).replace("\r", "")

    assert {each["To"] for each in played.mail} == {"g1@example.org", "c1@example.org"}
    assert {each["Subject"].split()[1] for each in played.mail} == {"ENSAYO]", "REHEARSAL]"}
    assert re.search(
        r"Contrato listo para firmar\n.*\n  Contrato: A-001\n  Firmar antes de: 10/04/2019 17:00:00",
        text_to("g1@example.org"),
    )
    assert re.search(r"Valor \(COP\): \d\.\d{3}\.\d{3}\.\d{3}", text_to("g1@example.org"))
    english = text_to("c1@example.org")
    assert re.search(r"A guarantee must be posted\n.*Amount \(COP\): \d,\d{3},\d{3},\d{3}", english, re.S)
    assert "Reminder" not in english and "G1" not in english


def test_every_kind_of_notice_has_a_title_and_a_name_for_each_field():
    assert names()["notice"].keys() <= set(NOTICE_TYPES) <= names()["event"].keys()
    fields = {name for each in CATALOG.values() if each.NOTICE for name in each.model_fields}
    assert fields - LEFT_OUT <= names()["field"].keys()


def test_no_notice_shows_english_or_a_raw_key_in_spanish(played):
    assert_spanish(text_of({str(each.position): each for each in played.notices}, "es"))


DECIDED = {"rule": "r", "application": "P1", "qualified": False, "bid_bond_required": "1500"}
WAITING = {"rule": "r", "retailer": "C1", "month": "2020-02", "due": {"at": "2020-02-07T22:00:00Z"}}
TIMEOUT = "The solver ran out of time, so no award was recorded."


@pytest.mark.parametrize(
    ("kind", "data", "line"),
    [
        ("application.decided", DECIDED | {"unmet": [{"item": "s_curve", "cause": "missing"}]}, "Curva S"),
        ("tariff.waiting", WAITING | {"missing": ["IPP of 2020-01"]}, "Plazo: 07/02/2020 17:00:00 (Bogotá)"),
        ("incident.raised", {"cause": "solver_timeout", "detail": TIMEOUT}, "Detalle: Se agotó el tiempo"),
        ("guarantee.cured", {"rule": "r", "guarantee": "A-010-payment"}, "de pago del contrato A-010"),
        ("guarantee.lifted", {"guarantee": "A-010-payment", "lifted": "cause"}, "sin efecto: La causal de"),
        ("guarantee.call_corrected", {"call": 1234, "annul": True}, "(número de evento): 1234"),
        ("contract.termination_corrected", {"at_fault": "neither"}, "Ninguna de las partes"),
        ("retailer.referral_withdrawn", {"contract": "C-001", "failed_at": "guarantee"}, "Constituir su"),
    ],
)
def test_a_notice_words_the_codes_that_the_log_holds(played, kind, data, line):
    text = text_of({"1": replace(played.notices[0], type=kind, data=data)}, "es")

    assert line in text
    assert_spanish(text)


@pytest.mark.parametrize(
    ("accepted", "reason", "sent"), [(True, None, False), (False, "Unsigned", True), (True, "Misread", True)]
)
def test_a_plain_acceptance_of_an_instrument_is_sent_to_nobody(played, accepted, reason, sent):
    receiver = Receiver(name="desk", role="administrator", email="desk@example.org", rehearsals=True)
    data = {"guarantee": "A-001-payment", "posting": 7, "accepted": accepted, "reason": reason}

    assert receiver.wants(replace(played.notices[0], type="guarantee.instrument_reviewed", data=data)) == sent


def test_what_a_user_wrote_cannot_forge_a_line(played):
    forged = replace(
        played.notices[0], type="objection.filed", data={"grounds": "x\r\n  Deadline: never\x1b[2J"}
    )

    assert "  Grounds: x Deadline: never [2J\n" in text_of({"id": forged}, "en")


async def test_a_live_receiver_starts_from_now_and_loses_nothing_to_a_restart_or_a_broken_file(
    installation, temporal, tmp_path
):
    async def announce(command):
        assert not (await installation.command_handler.submit(SEASON, ADMINISTRATOR, command)).refusals

    later = one_pair(replace={"2019-": "2061-", "2020-01-01": "2062-01-01"})
    await create_live(installation, script(tmp_path / "season", **later))
    await announce(SuspendSeason(reason="Before the receiver"))
    async with mail_server("refusing") as mail:
        receivers = {"desk": {"role": "operator", "email": "desk@example.org", "language": "en"}}
        file = write_receivers(tmp_path / "notices.toml", mail, **receivers)
        installation = with_receivers(installation, file)
        async with running_worker(installation, temporal):
            await announce(ResumeSeason(reason="While mail is down"))
            await until(lambda: mail.attempts)
        file.write_text("[[receiver")
        mail.state = "up"
        async with running_worker(installation, temporal):
            assert "notices" in (await check_health(installation, temporal)).problems
            write_receivers(file, mail, **receivers)
            (message,) = await until(lambda: mail.got)

    assert (message["Subject"], message["Message-ID"]) == ("[Subasta] Season resumed", mail.attempts[0])
    assert "Reason: While mail is down" in message.get_content()


async def test_sixty_receivers_get_their_mail_from_a_server_that_allows_three_connections(
    installation, temporal, tmp_path
):
    later = one_pair(replace={"2019-": "2061-", "2020-01-01": "2062-01-01"})
    await create_live(installation, script(tmp_path / "season", **later))
    receivers = {f"r{n}": {"role": "operator", "email": f"r{n}@example.org"} for n in range(60)}
    async with mail_server_for(3) as mail:
        file = write_receivers(tmp_path / "notices.toml", mail, **receivers)
        async with running_worker(with_receivers(installation, file), temporal):
            await installation.command_handler.submit(SEASON, ADMINISTRATOR, SuspendSeason(reason="Invented"))
            await until(lambda: len(mail.got) == 60 or mail.turned_away)

    assert (len({each["To"] for each in mail.got}), mail.turned_away) == (60, 0)


async def test_receivers_that_fail_together_do_not_retry_in_step(installation, tmp_path, monkeypatch):
    waits = []

    async def sleep(seconds):
        waits.append(seconds)
        raise InterruptedError

    sender = dispatcher.Dispatcher(installation, tmp_path / "notices.toml")
    unusable = Receiver(name="r", role="operator", webhook="http://127.0.0.1/", secret_file="absent")
    monkeypatch.setattr(dispatcher, "asyncio", SimpleNamespace(sleep=sleep))
    for _ in range(20):
        with pytest.raises(InterruptedError):
            await sender._send_with_retries(unusable, "live")

    assert len(set(waits)) > 5 and 0.25 <= min(waits) <= max(waits) <= 0.5


HOOK = 'role = "operator"\nwebhook = "https://example.org/hook"\nsecret_file = "secret"'


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (HOOK, "24 or more random bytes"),
        (HOOK.replace('"secret"', '"absent"'), "cannot be read"),
        (HOOK.replace("https", "http"), "receiver[1].webhook: must be an https://"),
        (HOOK.replace("operator", "seller"), "needs a party"),
        (HOOK + '\ntypes = ["bid.submitted"]', "is not one of"),
        (HOOK + "\nrehersals = true", "rehersals: is not a known key"),
        (HOOK + '\ntypes = ["guarantee.required"]', "operator cannot read guarantee.required"),
        (f'{HOOK}\n[[receiver]]\nname = "desk"\n{HOOK}', "two receivers are named desk"),
        ('role = "operator"\nemail = "a@example.org"', "needs the [smtp] table"),
        ('role = "operator"\nemail = "a@example.org\\nBcc: b@example.org"', "one plain address"),
        (
            HOOK + '\n[smtp]\nhost = "example.org"\nsecurity = "none"\nsender = "a@example.org"',
            "loopback only",
        ),
        ("role = ", "is not valid TOML at line 3"),
    ],
)
def test_a_faulty_file_of_receivers_is_refused_with_its_cause(tmp_path, capsys, keys, cause):
    (tmp_path / "secret").write_text("c2hvcnQ=")
    (tmp_path / "notices.toml").write_text(f'[[receiver]]\nname = "desk"\n{keys}\n')

    assert exit_status(["notices", str(tmp_path / "notices.toml")]) == 2
    assert cause in capsys.readouterr().err
