"""The staff's view, from the log of one rehearsal folded up to each moment."""

import re
from datetime import timedelta
from pathlib import Path

import pytest

import events.steps
from cli.operations.status_report import print_overview
from events.fold import fold
from events.state.log import Log
from tests.seasons import bogota, events_of, rehearse, script
from tests.web.api.site import ok, open_site
from tests.worker.conftest import SEASON
from worker.monitoring.overview import Overview
from worker.monitoring.status import TASKS, season_status
from worker.running import running_worker


@pytest.fixture(scope="module")
async def site(new_database, temporal, tmp_path_factory):
    """The ministry's example, in which no one reports the inputs of the first G."""
    folder = tmp_path_factory.mktemp("status")
    async with open_site(new_database, temporal, folder) as site:
        played = script(folder / "season", replace={",2020-02,": ",2021-06,"})
        async with running_worker(site.installation, temporal):
            await rehearse(site.installation, played, months=1)
        site.events = await events_of(site.installation, SEASON)
        yield site


def before(site, event_type, now=None):
    """The status just before the first event of a type, or at the end."""
    log = Log(SEASON)
    for event in site.events:
        if event.type == event_type:
            break
        fold(log, event)
    return season_status(log, log.seasons[SEASON], bogota(now) if now else log.now)


def rows(items):
    return [(item.task, item.waiting_on, len(item.subjects)) for item in items]


@pytest.mark.parametrize(
    ("event_type", "step"),
    [
        ("application.submitted", 1),
        ("bid.submitted", 2),
        ("share.submitted", 3),
        ("auction.cleared", 4),
        ("complementary.decided", 5),
        ("contract.signed", 6),
        (None, 8),
    ],
)
def test_the_steps_before_the_current_one_are_done_and_the_rest_are_coming(site, event_type, step):
    status = before(site, event_type)

    assert status.step == step
    assert [each.state for each in status.steps] == ["done"] * (step - 1) + ["current"] + ["coming"] * (
        8 - step
    )


def test_the_timetable_gives_the_deadlines_ahead_nearest_first(site):
    status = before(site, "bid.submitted")

    assert [(item.task, item.at) for item in status.deadlines] == [
        ("window_close", bogota("2019-02-26 10:00")),
        ("requirement", bogota("2019-05-15 17:00")),  # the bid bonds would have to be renewed
        ("supply_start", bogota("2020-01-01")),
    ]
    assert status.overdue == status.waiting == ()


def test_unsealed_limits_are_awaited_from_the_start(site):
    (item,) = before(site, "application.submitted").waiting

    assert (item.task, item.at, item.waiting_on) == ("limits", bogota("2019-02-25 08:00"), ("administrator",))


def test_the_opening_waits_on_the_custodians_by_name(site):
    assert rows(before(site, "share.submitted").waiting) == [
        ("shares", ("custodian-1", "custodian-2", "custodian-3"), 0)
    ]


def test_contracts_that_share_a_deadline_make_one_row(site):
    (row,) = [item for item in before(site, "contract.signed").waiting if item.task == "signature"]

    assert len(row.subjects) == sum(event.type == "contract.drafted" for event in site.events) > 10
    assert {"C1", "C4"} < set(row.waiting_on)


def test_a_decision_that_no_worker_records_is_overdue_after_a_minute(site):
    soon, late = (before(site, "window.closed", f"2019-02-26 {time}") for time in ("10:00:30", "10:01:30"))

    assert (rows(soon.waiting), soon.overdue) == ([("window_close", ("system",), 0)], ())
    assert (rows(late.overdue), late.waiting) == ([("window_close", ("system",), 0)], ())


def test_a_missing_input_is_overdue_on_the_retailers_that_owe_it(site):
    status = before(site, None)

    assert rows(status.overdue) == [("tariff_inputs", ("C1", "C2", "C3", "C4"), 4)]
    assert status.now - timedelta(days=20) < status.overdue[0].at <= status.now


def test_every_task_that_a_duty_names_has_a_code():
    source = "".join(path.read_text() for path in Path(events.steps.__file__).parent.parent.rglob("*.py"))
    named = set(re.findall(r'Duty\(\s*[\w.]+,\s*"(\w+)"', source))

    assert len(named) > 25 and named <= TASKS.keys()


async def test_an_operator_reads_the_status_and_it_holds_no_decimal_figure(site, capsys):
    operator = await site.client("operator")
    whole = await operator.get("/v1/status")

    assert ok(whole)["seasons"] == [ok(await operator.get(f"/v1/seasons/{SEASON}/status"))]
    assert not re.search(r'price|amount|"[0-9.]+"', whole.text)
    print_overview(Overview.model_validate(whole.json()), alone=False)
    printed = capsys.readouterr().out
    assert re.search(r"Pass-through +Under way", printed)
    assert re.search(r"Overdue.*Report the tariff inputs[^\n]* 4 +C1, C2, C3, C4", printed, re.S)


async def test_the_metrics_need_no_token_and_name_no_company(site):
    text = (await site.public.get("/metrics")).text
    season = f'mode="rehearsal",season="{SEASON}"'

    assert f"subasta_season_step{{{season}}} 8.0" in text
    assert f'subasta_overdue_items{{awaits="people",{season},task="tariff_inputs"}} 4.0' in text
    to_the_end = (bogota("2032-01-01") - before(site, None).now).total_seconds()
    assert float(re.search(r'task="end_of_supply"} (\S+)', text)[1]) == to_the_end
    assert float(re.search(r"^subasta_append_seconds_count (\S+)", text, re.M)[1]) > 10
    assert not re.search(r"\b[CGP][1-4]\b", text)
