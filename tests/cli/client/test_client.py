"""The command line as a client of a real server."""

# ruff: noqa: ASYNC240

import json
import re
import shutil
import socket
import tomllib
from decimal import Decimal
from pathlib import Path

import pytest

from benchmarks.bids_season import purchase, timetable
from cli.client import connection
from events.actors import Role
from events.catalog import CATALOG
from events.payload import Command
from rehearsal.script import EXAMPLES
from rules.rulebook import load_rulebook
from sheets.inputs.scoring import read_scoring
from sheets.reader.source import open_book
from tests.cli.client.terminal import Terminal
from tests.seasons import assert_replays, events_of
from tests.spanish import assert_spanish
from tests.workflows.invented import INPUTS
from web.serving import listen, serving
from worker.due_decisions import await_due_decisions

ADMIN, SELLER, BUYER = "Administrator", "G1", "C1"
CEREMONY = "keys ceremony --custodian 'Custodian 1' --custodian 'Custodian 2' --custodian 'Custodian 3'"
EASIER = """
[rules.prequalification]
seller_documents = ["ownership"]
buyer_documents = []
[rules.competition]
min_sellers = 1
min_buyers = 1
max_seller_share = 1
max_hhi = 10000
"""


@pytest.fixture
def terminal(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    for name in ("SUBASTA_URL", "SUBASTA_SEASON"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(connection, "PAUSES", (0, 0))
    return Terminal(capsys, monkeypatch)


@pytest.fixture
async def server(site, terminal, monkeypatch):
    async with serving(site.app, listen("127.0.0.1", 0)) as url:
        monkeypatch.setenv("SUBASTA_URL", url)
        terminal.tokens[ADMIN] = (await site.token("administrator", name=ADMIN)).token
        yield site


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")


def bond(guarantee, amount, start, end):
    terms = f"--reference {guarantee} --amount {amount} --valid-from {start} --valid-until {end}"
    return f"guarantee post {guarantee} --kind bank_aval --issuer 'Invented Bank' {terms}"


async def _post_and_accept(t, who, guarantee, *terms):
    posted = await t.json(who, f"{bond(guarantee, *terms)} --document deed.pdf")
    await t.run("Reviewer", f"guarantee review {guarantee} --posting {posted['position']} --accept")
    return posted["position"]


async def _review_a_bond(t):
    line = bond("bid-bond-001", 1182600000, "2019-01-08", "2019-12-31")
    assert "without its document" in await t.run(SELLER, line, status=1)
    write("aval.pdf", "An invented aval.")
    line += " --document aval.pdf"
    assert "it is valid" in await t.run(SELLER, f"{line} --dry-run")
    first, again = [await t.json(SELLER, f"{line} --key once") for _ in range(2)]
    assert (again["repeated"], again["position"]) == (True, first["position"])
    (waiting,) = (await t.json("Reviewer", "guarantee to-review"))["items"]
    assert (waiting["guarantee"], waiting["id"]) == ("bid-bond-001", first["position"])
    (saved,) = (await t.json("Reviewer", "guarantee download bid-bond-001 --out inbox"))["items"]
    assert Path(saved["file"]).read_text() == "An invented aval."
    attach = f"guarantee attach bid-bond-001 deed.pdf --posting {waiting['id']}"
    assert (await t.json(SELLER, attach, status=1))["code"] == "already_recorded"
    await t.run(
        "Reviewer", f"guarantee review bid-bond-001 --posting {waiting['id']} --reject --reason Unsigned"
    )
    assert re.search(
        r"Review +Rejected\n +Reason +Unsigned", await t.run(SELLER, "guarantee show bid-bond-001")
    )
    await _post_and_accept(t, SELLER, "bid-bond-001", 1182600000, "2019-01-08", "2019-12-31")
    assert "none" in await t.run("Reviewer", "guarantee to-review")


async def _prepare(t):
    await t.run(None, f"{CEREMONY} --out ceremony")
    shutil.copytree(EXAMPLES / "ministry-2018", "season")
    shutil.copy("ceremony/custody.toml", "season")
    write(
        "season/season.toml",
        Path("season/season.toml").read_text().replace("format = 1", "format = 2") + EASIER,
    )
    await t.run(ADMIN, "season create season --rehearsal")
    people = {SELLER: "seller --party G1", BUYER: "buyer --party C1", "Reviewer": "reviewer"}
    for name, role in (people | {"Custodian 1": "custodian", "Custodian 3": "custodian"}).items():
        t.tokens[name] = (await t.run(ADMIN, f"token issue --api --name '{name}' --role {role}")).strip()
    assert "Seller" in await t.run(SELLER, "token whoami")


async def _prequalify(t, move):
    await move("2019-01-08 09:00")
    project = "--capacity 30 --phase 2 --operation 2019-12-01 --equity 9000000000"
    await t.run(SELLER, f"application submit P1 --energy 87.6 {project}")
    await t.run(BUYER, "application submit C1 --energy 87.6")
    write("deed.pdf", "An invented deed.")
    await t.run(SELLER, "document upload P1 ownership deed.pdf")
    await t.run(SELLER, "application series P1 9 8 7 6 5 4.50 3 4 5 6 7 8")
    await t.run(ADMIN, "application area P1 --area-demand-mw 891.4 --area-capacity-mw 375 --operating-cost 1")
    await t.run("Reviewer", "document download P1 --out inbox")
    await t.run("Reviewer", "document review P1 resource_series inbox/resource_series.json --accept")
    await t.run("Reviewer", "document review P1 ownership inbox/ownership.pdf --accept")
    assert "1,182,600,000" in await t.run(SELLER, "application show P1")
    await t.run("Reviewer", "document correct-verdict P1 ownership --reject --reason Misread")
    assert "Correct before" in await t.run(SELLER, "application show P1")
    await t.run("Reviewer", "document correct-verdict P1 ownership --accept --reason 'Read again'")
    await _review_a_bond(t)
    assert "at least" in await t.run(BUYER, bond("bid-bond-002", 5, "2019-01-08", "2019-12-31"), status=1)
    await _post_and_accept(t, BUYER, "bid-bond-002", 591300000, "2019-01-08", "2019-12-31")
    filed = await t.json(BUYER, "objection file --grounds '[bold]Too soon[/bold]'")
    await t.run(ADMIN, f"objection answer {filed['position']} --dismiss --reason 'It is as announced.'")
    assert "[bold]Too soon[/bold]" in await t.run(BUYER, "objection list")
    await t.run(ADMIN, "season suspend --reason 'A court order.'")
    await t.run(ADMIN, "season resume --reason 'It is lifted.'")
    await t.run(ADMIN, "season amend --bids-close '2019-02-27 10:00' --reason 'One more day.'")
    await t.run(ADMIN, "season holidays 2025-01-01 2025-12-25 --reason 'A new law.'")
    assert "2019-02-27 10:00:00" in await t.run(None, "season show")


async def _auction(t, move):
    write("limits.toml", "target = 87.6\ncap_individual = 250.10\n")
    assert "250.1" in await t.run(ADMIN, "auction limits limits.toml")
    write("demand.csv", "nombre;penultimo_GWh_a;ultimo_GWh_a\nC1;2000;2000,5\n")
    await t.run(ADMIN, "auction demand demand.csv")
    await move("2019-02-25 09:00")
    assert (await t.run(ADMIN, "application list")).count("Qualified") == 2
    with open_book("season") as source:
        technical = read_scoring(source).offers["P1"].model_dump(mode="json")
    write(
        "sale.json",
        json.dumps({"offers": [{"id": "V1", "price": 100.05, "max_energy": 87.6}], "technical": technical}),
    )
    assert "100.05" in await t.run(SELLER, "bid submit P1 sale.json --dry-run")
    kept = Path((await t.json(SELLER, "bid submit P1 sale.json --receipts receipts"))["file"])
    assert kept.stat().st_mode & 0o077 == 0 and json.loads(kept.read_text())["receipt"]["application"] == "P1"
    write("purchase.csv", "ID_oferta,energiaMax_GWh_a,precio_COP_kWh\nC1,87.60,200\n")
    for line in ("submit C1 purchase.csv", "withdraw C1", "submit C1 purchase.csv"):
        assert "Receipt: receipt-ministry-2018-" in await t.run(BUYER, f"bid {line}")
    assert len((await t.json(BUYER, "bid receipts C1"))["items"]) == 3
    assert "was not sent" in await t.run("Custodian 1", "auction share ceremony/share-1.txt", status=1)
    await move("2019-02-27 10:00")
    for number in (1, 3):
        await t.run(f"Custodian {number}", f"auction share ceremony/share-{number}.txt")
    await move("2019-02-27 11:00")
    assert (await t.json(None, "auction results"))["energy"] == "87600000"
    for who, line in ((None, "auction results"), (ADMIN, "auction award"), (SELLER, "bid list")):
        assert "100.05" in await t.run(who, line)
    assert "passes" in await t.run(SELLER, "auction scores")
    await t.run(ADMIN, "auction award --out award.xlsx")
    await t.run(SELLER, "audit export --api --out own.zip")
    await t.run(None, f"audit verify own.zip --receipt {kept}")


async def _supply(t, move):
    (saved,) = (await t.json(BUYER, "contract download --out contracts"))["items"]
    contract = Path(saved["file"]).stem
    write(f"{contract}.txt", "Not what was drafted.")
    assert "not the hash" in await t.run(BUYER, f"contract sign {contract}.txt", status=1)
    for party in (SELLER, BUYER):
        await t.run(party, f"contract sign {saved['file']}")
    for dry_run in ("--dry-run", ""):
        printed = await t.run(BUYER, f"contract register {contract} --reference ASIC-1 {dry_run}")
        assert "Warning: ASIC's own date was not given" in printed
    assert "Registered" in await t.run(SELLER, "contract list")
    assert saved["sha256"] in await t.run(SELLER, f"contract show {contract}")
    await move("2020-02-03 09:00")
    await t.run(ADMIN, "guarantee operating P1 --since 2019-12-01")
    assert "IPP of 2020-01" in await t.run(BUYER, "pass-through waiting")
    write("indices.csv", "mes,A,B,nota\n2019-02,100,60,\n2020-01,110,60,\n")
    sent = await t.json(ADMIN, "pass-through indices indices.csv --map A=IPP --map B=CERE")
    assert [each["column"] for each in sent["left_out"]] == ["nota"]
    rows = [f"{name},M1,2020-02,100000000,0,200,200,0.5,0,300,0,0\n" for name in ("C1", "C2")]
    write("two.csv", INPUTS + "".join(rows))
    assert "C1, 2020-02: Recorded." in await t.run(BUYER, "pass-through report two.csv", status=1)
    await move("2020-02-03 10:00")
    # 87.6 GWh over a leap year's hours, at 100.05 × 1.1 + 60. The rest of the demand pays the spot price.
    covered = Decimal("9972.67") * 24 * 31 / 100_000_000
    expected = covered * Decimal("170.055") + (1 - covered) * 300
    (row,) = (await t.json(BUYER, "pass-through list"))["items"]
    assert Decimal(row["G"]) == round(expected, 4)
    for line in ("pass-through show C1 2020-02", f"contract prices {contract}"):
        assert "170.055" in await t.run(BUYER, line)
    await t.run(BUYER, "pass-through list --out g.xlsx")
    assert Path("g.xlsx").stat().st_mode & 0o777 == 0o600
    await t.run(ADMIN, "pass-through formula qc-capped --from-month 2020-03 --reason 'A new rule.'")
    await t.run(
        ADMIN,
        f"contract assign {contract} --side buyer --to C9 --new-company --effective 2020-03-01 --reason X",
    )
    await t.run(ADMIN, f"contract terminate {contract} --effective 2020-06-01 --reason Agreed")
    assert f"{contract}-performance" in await t.run(SELLER, "guarantee list")
    assert "Released" in await t.run(SELLER, "guarantee show startup-001")


async def _correct(t, move):
    async def act(line, who=ADMIN):
        return (await t.json(who, f"{line} --reason X"))["position"]

    guarantee = "A-001-performance"
    amount = (await t.json(SELLER, f"guarantee show {guarantee}"))["amount"]
    await _post_and_accept(t, SELLER, guarantee, amount, "2020-02-03", "2021-02-03")
    await act(f"guarantee correct-instrument {guarantee} --issuer Banco")
    breach = await act("contract breach A-001 --at-fault buyer --on 2020-02-03")
    await act(f"contract correct-breach A-001 --breach {breach} --at-fault seller")
    call = await act(f"guarantee call {guarantee} --amount 100 --on 2020-02-03")
    await act(f"guarantee correct-call {guarantee} --amount 1000")
    await act(f"guarantee waive {guarantee}")
    await act(f"guarantee annul-waiver {guarantee}")
    found = await t.json(SELLER, f"guarantee show {guarantee}")
    assert (found["calls"], found["waivers"]) == ([{"id": call, "day": "2020-02-03", "amount": "1000"}], [])
    assert (Decimal(found["left"]), found["instrument"]["issuer"]) == (Decimal(amount) - 1000, "Banco")
    assert [(each["cause"], each["status"]) for each in found["causes"]] == [("breach", "called")]

    await act("contract correct-registration A-001 --reference ASIC-2 --on 2019-03-01")
    await act("contract correct-assignment A-001 --effective 2020-03-01 --to C8 --new-company")
    await act("contract correct-termination A-001 --effective 2020-07-01")
    await act("contract regulated-share A-001 --share 0.5 --from-month 2020-02", BUYER)
    found = await t.json(ADMIN, "contract show A-001")
    assert (found["registered_on"], found["buyer"], found["last_day"]) == ("2019-03-01", "C8", "2020-06-30")
    assert found["regulated_shares"] == [{"buyer": "C1", "from_month": "2020-02", "share": "0.5"}]

    await act("guarantee extend P1 --months 6")
    await act("guarantee correct-operating P1 --since 2019-12-02")
    await act("application overturn P1 --effective 2020-06-01 --not-its-fault")
    found = await t.json(SELLER, "application show P1")
    assert (found["extension_months"], found["operating_since"], found["overturned"]) == (
        6,
        "2019-12-02",
        True,
    )

    figures = {"DCR": 100000000, "Cc": 0, "Pc": 200, "Mc": 200, "Qagd": 0, "Pb": 300, "AJ": 0}
    figures["markets"] = [{"market": "M2", "alpha": 0.5, "G_transitorio": 0}]
    write("month.json", json.dumps({"retailer": "C1", "month": "2020-02", "figures": figures}))
    await act("pass-through correct month.json", BUYER)
    await move("2020-02-03 11:00")
    assert [each["market"] for each in (await t.json(BUYER, "pass-through list"))["items"]] == ["M2"]
    assert "reported by mistake: M1." in await t.run(BUYER, "pass-through show C1 2020-02")


GUARANTEE_IDS = ("bid-bond-001", "bid-bond-002", "startup-001", "A-001-payment", "A-001-performance")
# What a line prints in Spanish, and the ids and users' own words that may stand beside it.
IN_SPANISH = {
    "season show": ("27/02/2019 10:00:00", ()),
    "season list": ("Convocatorias", ()),
    "season events": ("Garantía de pago del contrato A-001", ()),
    "application list": ("Habilitad", ()),
    "application show P1": ("1.182.600.000", ("bid-bond-001", "resource_series")),
    "objection list": ("Objeciones", ("It is as announced.",)),
    "bid list": ("100,05", ()),
    "bid receipts C1": ("Comprobantes", ()),
    "auction results": ("87.600.000", ()),
    "contract list": ("Vendedor; Comprador", ()),
    "contract show A-001": ("01/03/2020", ()),
    "contract prices A-001": ("170,055", ()),
    "guarantee list": (
        "Garantía de seriedad",
        GUARANTEE_IDS,
    ),
    "guarantee show bid-bond-001": ("31/12/2019", ("bid-bond-001", "Unsigned")),
    "guarantee show A-001-performance": ("Causales de ejecución", GUARANTEE_IDS),
    "pass-through list": ("feb 2020", ()),
    "pass-through show C1 2020-02": ("170,055", ("G_transitorio",)),
    "pass-through waiting": ("Meses en espera", ()),
    "token list --api": ("Expedido por", ()),
    "status": ("Etapas", ()),
}


async def _read_in_both_languages(t, monkeypatch):
    title = (await t.json(None, "season show"))["title"]
    for line in IN_SPANISH:
        assert not re.search(r"in_force|bank_aval|guarantee\.posted|valid_from", await t.run(ADMIN, line))
    keys = [each["parameter"] for each in (await t.json(None, "season rules"))["sources"]]
    with monkeypatch.context() as patch:
        patch.setenv("SUBASTA_LANG", "es")
        for line, (expected, allowed) in (
            IN_SPANISH | {"season rules": ("10.000", [*keys, "stand-by"])}
        ).items():
            printed = await t.run(ADMIN, line)
            assert expected in printed, printed
            assert_spanish(printed, (title, *allowed))
        refused = await t.run(ADMIN, "season resume --reason X", status=1)
        assert "Error: La convocatoria no está suspendida." in refused
        assert_spanish(refused)


async def test_every_command_of_a_season_can_be_given_from_the_command_line(
    server, live, terminal, monkeypatch, tmp_path
):
    monkeypatch.setenv("SUBASTA_SEASON", "ministry-2018")

    async def move(to):
        await await_due_decisions(server.installation.ledger, "ministry-2018")
        await terminal.run(ADMIN, f"season clock --to '{to}'")
        await await_due_decisions(server.installation.ledger, "ministry-2018")

    await _prepare(terminal)
    for stage in (_prequalify, _auction, _supply, _correct):
        await stage(terminal, move)
    for line, code in (
        ("season retry", "no_incident"),
        ("season adopt-rules", "no_change"),
        ("season reopen --bids-close '2020-03-01 10:00'", "auction_over"),
        ("season cancel", "contracts_registered"),
        ("auction ruling --drop", "auction_over"),
        ("guarantee call startup-001 --amount 5 --on 2020-02-03", "not_callable"),
        ("guarantee waive startup-001", "not_callable"),
    ):
        assert (await terminal.json(ADMIN, f"{line} --reason Invented", status=1))["code"] == code

    events = await events_of(server.installation, "ministry-2018")
    given = {each.data["command"] if each.type == "command.refused" else each.type for each in events}
    commands = [
        each for each in CATALOG.values() if issubclass(each, Command) and {Role.SYSTEM} != each.ROLES
    ]
    assert given >= {each.TYPE for each in commands}
    assert len((await terminal.json(ADMIN, "season events"))["events"]) == len(events)
    assert "Reviewer: Application of P1" in await terminal.run(SELLER, "season events")
    await _read_in_both_languages(terminal, monkeypatch)
    await assert_replays(server.installation, "ministry-2018", tmp_path)


async def test_a_live_season_is_created_once_its_file_sets_the_printed_assumed_values(server, terminal):
    await terminal.run(None, f"{CEREMONY} --out season")
    dates = "".join(f"{name} = {moment}\n" for name, moment in timetable().items())
    stated = f'format = 1\nid = "invented"\ntitle = "Invented"\nrulebook = "clpe-2019"\n[timetable]\n{dates}'
    assumed = await terminal.run(None, "season assumed clpe-2019")
    for text, cause in (
        (stated, "must set each assumed"),
        (f"{stated}{assumed}[limits]\ntarget = 5\n", "secret"),
    ):
        write("season/season.toml", text)
        assert cause in await terminal.run(ADMIN, "season create season", status=2)
    write("season/season.toml", stated + assumed)
    await terminal.run(ADMIN, "season create season")

    assert [each["rehearsal"] for each in (await terminal.json(None, "season list"))["items"]] == [False]
    assert "guarantees.cure_days" in await terminal.run(None, "season rules -s invented")
    shares = [path.read_bytes() for path in sorted(Path("season").glob("share-*"))]
    assert "not empty" in await terminal.run(None, f"{CEREMONY} --out season", status=2)
    assert (
        shares == [path.read_bytes() for path in sorted(Path("season").glob("share-*"))] and len(shares) == 3
    )


async def test_a_bid_whose_answer_was_lost_is_sent_again_and_counts_once(server, live, terminal, monkeypatch):
    await live.create()
    await live.apply("Buyer")
    await live.open_window()
    terminal.tokens, command_handler, attempts = live.tokens, server.installation.command_handler, []
    submit = command_handler.submit

    async def losing_the_first_answer(*arguments):
        attempts.append(await submit(*arguments))
        if len(attempts) == 1:
            raise ConnectionResetError
        return attempts[-1]

    monkeypatch.setattr(command_handler, "submit", losing_the_first_answer)
    write("bid.json", json.dumps(purchase("Buyer", "150")))
    answer = await terminal.json("Buyer", "bid submit Buyer bid.json -s invented")
    assert answer["repeated"] and len(attempts) == 2 and len(await live.events("bid.submitted")) == 1


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("season suspend -s x --reason x", "SUBASTA_URL"),
        ("bid submit P1 absent.csv -s x", "absent.csv: cannot be read"),
        ("bid submit P1 twice.json -s x", "the same key twice"),
        ("application submit P1 --energy 1.500 -s x", "write 1500 or 1.5000"),
        (
            "application submit P1 --energy 5 --phase 2 -s x",
            "give all of --capacity, --phase",
        ),
        ("season clock --to 2027-04-06 -s x", "a day and a time"),
        ("keys ceremony --custodian A --out keys", "2 to 16 custodians"),
        ("keys ceremony --custodian A --custodian A --out keys", "must differ"),
    ],
)
async def test_bad_input_is_refused_before_anything_is_sent(terminal, line, cause):
    write("twice.json", '{"offers": [], "offers": []}')
    terminal.tokens[ADMIN] = "token"
    assert cause in (await terminal.json(ADMIN, line, status=2))["error"] + await terminal.run(
        ADMIN, line, status=2
    )


async def test_a_server_that_is_down_leaves_the_key_to_try_again_with(terminal, monkeypatch):
    terminal.tokens[ADMIN] = "token"
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("SUBASTA_URL", f"http://127.0.0.1:{closed.getsockname()[1]}")
        assert "again with --key " in await terminal.run(ADMIN, "season cancel -s x --reason x", status=1)


@pytest.mark.parametrize("rulebook", ["clpe-2018", "clpe-2019"])
@pytest.mark.parametrize("format", [1, 2])
async def test_the_assumed_values_turn_no_strict_rule_on_or_off(terminal, rulebook, format):
    stated = tomllib.loads(await terminal.run(None, f"season assumed {rulebook}"), parse_float=Decimal)[
        "rules"
    ]
    rules = load_rulebook(rulebook, stated, format)
    assert rules == load_rulebook(rulebook, {}, format)
    assert set(rules.strict.model_dump().values()) == {format == 2}
