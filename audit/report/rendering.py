"""Gathering what the report shows, and filling its template."""

from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from importlib import metadata
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from audit.bundle.entries import Entry, entries
from audit.bundle.format import Bundle, open_bundle
from audit.bundle.trust import NO_TRUST, Trust
from audit.findings import Broken
from audit.questions.offers import offer_rows
from audit.replay.verdict import TIME_LIMIT, Progress, Replay, replay
from audit.report.chart import chart_labels, supply_demand_svg
from audit.wording import (
    audience_title,
    shown,
    stated_time,
)
from events.state.cover import status_of
from events.state.season import Season
from messages import _, current_language, figure, moment, month, name_of
from messages.subjects import subject_title
from rules.curves import demand_curve, supply_curve
from rules.exact import Rational, round_half_up
from rules.offers import KWH_PER_BOOK_UNIT, Book


@dataclass
class _Span:
    """All the events of one type in a season."""

    first: Entry
    last: Entry
    count: int = 0


def _timelines(bundle: Bundle) -> dict[str | None, list[_Span]]:
    """From headers alone, so a public bundle has one too."""
    spans: dict[str | None, dict[str, _Span]] = {}
    try:
        for entry in entries(bundle):
            if entry.type != "clock.advanced":
                span = spans.setdefault(entry.season, {}).setdefault(entry.type, _Span(entry, entry))
                span.last, span.count = entry, span.count + 1
    except Broken:
        pass  # the replay has reported it, and the timeline ends there
    return {season: list(found.values()) for season, found in spans.items()}


def _figure(value: Rational | None, places: int = 0) -> str:
    return "–" if value is None else figure(round_half_up(value, places))


def _energy(kwh: Rational | None, book: Book) -> str:
    """In the book's unit, to the kWh."""
    size = KWH_PER_BOOK_UNIT[book.product]
    # No trailing zeros: 150.000 would read as thousands in Colombia.
    return "–" if kwh is None else shown(round_half_up(Fraction(kwh) / size, len(str(size)) - 1))


def _chart(season: Season, book: Book) -> Markup:
    svg = supply_demand_svg(
        supply_curve((offer.maximum, offer.price) for offer in book.sales),
        demand_curve((offer.maximum, offer.price) for offer in book.purchases),
        chart_labels(name_of(book.product, "unit")),
        awarded=season.award.energy if season.award else None,
        kwh_per_unit=KWH_PER_BOOK_UNIT[book.product],
    )
    return Markup(svg)


def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("audit.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "figure": _figure,
        "energy": _energy,
        "audience": audience_title,
        "guarantee_status": status_of,
        "moment": partial(moment, seconds=False),
        "month": month,
        "named": name_of,
        "stated_time": stated_time,
        "subject": subject_title,
    }
    environment.globals |= {"_": _, "chart": _chart, "offer_rows": offer_rows, "tally": Counter}
    return environment


def render_report(
    path: Path,
    trust: Trust = NO_TRUST,
    time_limit: float | None = TIME_LIMIT,
    progress: Progress | None = None,
) -> tuple[str, Replay]:
    """It replays the bundle. A bundle that fails gets its report too, which says so first."""
    with open_bundle(path) as bundle:
        report, log = replay(bundle, trust, time_limit, progress)
        timelines = _timelines(bundle) if report.verification.holds_but_for_losses else {}
    template = _environment().get_template("report.html")
    page = template.render(
        language=current_language(),
        report=report,
        log=log,
        # Past a gap the state is that of some earlier event, and would mislead.
        whole=log.position == report.verification.head.position,
        timelines=timelines,
        version=metadata.version("subasta"),
    )
    return page, report
