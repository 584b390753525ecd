import re
from decimal import Decimal
from xml.etree import ElementTree

import pytest

from audit.report import render_report
from audit.report.chart import chart_labels, supply_demand_svg
from rules.curves import demand_curve, supply_curve
from tests.audit.forging import BUNDLE, data, pack, unpack

MARKUP = '<script src="x">&'


def rows(page):
    return [
        " | ".join(re.findall(r"<td[^>]*>(.*?)</td>", row))
        for row in re.findall(r"<tr>(.*?)</tr>", page, re.S)
    ]


def test_the_report_is_one_file_with_timeline_scores_chart_awards_steps_and_checks(subasta, tmp_path):
    run = subasta("audit", "report", BUNDLE, "--out", tmp_path / "report.html")

    page = (tmp_path / "report.html").read_text("utf-8")
    assert run.status == 0 and "<strong>PASSED.</strong>" in page
    assert not re.search(r"<(script|link|img)|src=|href=|url\(|@import", page) and page.count("<svg") == 2
    for row in (
        r"2019-02-26 10:00 \|  \| Bid window closed \| 1 \| \d+",
        r"P4( \| [\d.]+){5} \| Failed",
        r"V1 \| P1 \| 100.43 \| 87.6 \| 87.6 \| Awarded in full\.",
        r"1 \| V2 \| 210.19 \| 62.4 \| 50",
        r"C9 \| Yes \| 75 \| 50",
        r"Every G \| \d+ \| 0 \| 0 \| Passed",
    ):
        assert any(re.fullmatch(row, each) for each in rows(page)), row


def test_a_forged_log_gets_a_report_that_says_so_and_shows_its_text_as_text(
    subasta, forgery, forged, tmp_path
):
    data(forgery.events[0])["title"] = MARKUP
    data(forgery.first("competition.checked"))["rule"] = MARKUP

    run = subasta("audit", "report", forgery.sign(forged), "--out", tmp_path / "report.html")

    page = (tmp_path / "report.html").read_text("utf-8")
    assert run.status == 1 and "<strong>FAILED.</strong>" in page
    assert "Competition conditions | 2 | 1 | 0 | Failed" in rows(page)
    assert "<script" not in page and page.count("&lt;script") == 2


def test_a_report_shows_no_result_that_it_could_not_follow(public_bundle, forged):
    lines, manifest = unpack()

    public, cut = render_report(public_bundle)[0], render_report(pack(forged, lines[:-1], manifest))[0]

    assert "INCOMPLETE." in public and "Bid window closed" in public and "<svg" not in public
    assert f"The first bad event is {len(lines)}." in cut and "<svg" not in cut


def test_the_chart_puts_the_award_on_the_scale_of_the_curves_and_needs_no_style():
    supply = supply_curve([(400_000, Decimal(100)), (600_000, Decimal(150))])
    labels = chart_labels()._replace(title=MARKUP, supply=MARKUP)

    svg = supply_demand_svg(
        supply,
        demand_curve([(500_000, Decimal(200))]),
        labels,
        "{}!".format,
        awarded=400_000,
        kwh_per_unit=1000,
    )

    tree = ElementTree.fromstring(svg)
    xs = {e.get("class"): [p.split(",")[0] for p in e.get("points").split()] for e in tree.iter("polyline")}
    ticks = {each.text: each.get("x") for each in tree.iter("text")}
    assert xs["chart-supply"][1] == xs["chart-awarded"][0] == ticks["400!"]
    assert MARKUP in ticks and "style" not in svg


@pytest.mark.parametrize("offers", [[], [(1, Decimal(0))], [(10**13, Decimal("0.01"))]])
def test_the_chart_stays_in_its_frame_at_any_scale(offers):
    tree = ElementTree.fromstring(supply_demand_svg(supply_curve(offers), ()))

    points = [point.split(",") for line in tree.iter("polyline") for point in line.get("points").split()]
    assert all(0 <= float(x) <= 400 and 0 <= float(y) <= 300 for x, y in points)
