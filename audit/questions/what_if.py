"""A scenario, shown as its difference from what happened."""

from collections.abc import Iterator, Mapping
from decimal import Decimal

from pydantic import Field

from audit.questions.history import History, Unanswerable
from audit.questions.offers import offer_rows
from audit.questions.scenario import Run, Scenario, run_scenario
from audit.replay.verdict import TIME_LIMIT
from events.state.season import Season
from messages import _, name_of, ngettext
from rules.exact import Exact, Frozen
from rules.offers import UNITS

_Figures = Mapping[str, Decimal | int | None]


class Change(Frozen):
    name: str
    actual: Exact | None
    what_if: Exact | None
    change: Exact | None


class WhatIf(Frozen):
    """Energy is in `unit`. But for `totals`, each list holds only what differs."""

    season: str
    scenario: Scenario
    unit: str
    actual_outcome: str = Field(description="awarded, competition_failed or nothing_traded")
    what_if_outcome: str
    complete: bool = Field(description="False if it needs what the log does not hold; the notes say what")
    notes: tuple[str, ...]
    limits: tuple[Change, ...]
    totals: tuple[Change, ...]
    scores: tuple[Change, ...]
    competition: tuple[Change, ...]
    sales: tuple[Change, ...]
    purchases: tuple[Change, ...]
    complementary_sales: tuple[Change, ...]
    complementary_retailers: tuple[Change, ...]


def _totals(run: Run) -> _Figures:
    award, selected = run.award, run.complementary.sales if run.complementary else ()
    return {
        "energy": award.energy if award else 0,
        "average_price": award.average_price if award else None,
        "surplus": award.surplus if award else 0,
        "complementary_energy": sum(each.energy for each in selected),
    }


def _figures(run: Run) -> dict[str, _Figures]:
    rows = offer_rows(run.book, run.award, run.complementary)
    retailers = run.complementary.retailers if run.complementary else ()
    energies = {
        "sales": {row.offer: row.awarded for row in rows if row.side == "seller"},
        "purchases": {row.offer: row.awarded for row in rows if row.side == "buyer"},
        "complementary_sales": {row.offer: row.complementary for row in rows if row.side == "seller"},
        "complementary_retailers": {each.retailer: each.energy for each in retailers},
    }
    return {
        "limits": dict(run.limits),
        "totals": _totals(run),
        "scores": {each.project: each.total for each in run.scores.projects} if run.scores else {},
        "competition": {c.name: c.value for c in run.competition.conditions} if run.competition else {},
        **energies,
    }


def _changes(actual: _Figures, other: _Figures, kind: str) -> Iterator[Change]:
    # An offer that is not there gets no energy, but a project that is not there has no score.
    absent = None if kind in ("limits", "totals", "scores", "competition") else 0
    for name in {**actual, **other}:
        before, after = actual.get(name, absent), other.get(name, absent)
        if before != after or kind == "totals":
            change = None if before is None or after is None else after - before
            yield Change.model_validate({"name": name, "actual": before, "what_if": after, "change": change})


def _outcome(run: Run) -> str:
    if not run.award:
        return "competition_failed"
    return "awarded" if run.award.energy or _totals(run)["complementary_energy"] else "nothing_traded"


def _unknowns(season: Season, actual: Run, other: Run) -> Iterator[str]:
    opened = {offer.seller for offer in actual.book.sales}
    passing = [each.project for each in other.scores.projects if each.passed] if other.scores else []
    if sealed := [project for project in passing if project not in opened]:
        yield ngettext(
            "{projects} would pass the scoring, but its prices were never opened. This award lacks it.",
            "{projects} would pass the scoring, but their prices were never opened. This award lacks them.",
            len(sealed),
            projects=sealed,
        )
    if season.demand is None and other.complementary and other.complementary.gap:
        yield _(
            "It leaves a gap, but the complementary mechanism needs a regulated demand, and none is logged."
        )


def _remarks(season: Season, other: Run) -> Iterator[str]:
    opened = {offer.seller for offer in season.book.sales} if season.book else set()
    projects = other.scores.projects if other.scores else ()
    if failing := [each.project for each in projects if not each.passed and each.project in opened]:
        yield ngettext(
            "The project {projects} would fail the scoring.",
            "The projects {projects} would fail the scoring.",
            len(failing),
            projects=failing,
        )
    if other.competition and not other.competition.passed:
        failed = [name_of(each.name, "condition") for each in other.competition.conditions if not each.passed]
        if other.award:
            yield _(
                "The competition conditions would fail ({conditions}),"
                " so its contracts would not be passed through.",
                conditions=failed,
            )
        else:
            yield _(
                "The competition conditions would fail ({conditions}), so the auction would be void.",
                conditions=failed,
            )
    if season.complementary_ruling is False:
        yield _("The administrator dropped the complementary mechanism, so it is not run here either.")


def what_if(
    history: History, scenario: Scenario, season_id: str | None = None, time_limit: float | None = TIME_LIMIT
) -> WhatIf:
    """Bids are held as they were made, though bidders who knew other terms might have bid otherwise."""
    name = history.season_id(season_id)
    for entry in history.entries():
        history.fold(entry)
        if name in history.log.seasons and history.log.seasons[name].ended_at:
            break
    season = history.log.seasons[name]
    if not season.book or not (
        season.complementary_done or (season.competition and season.outcome == "void")
    ):
        raise Unanswerable(
            _(
                "The auction has no result to compare with: the season's status is “{status}”.",
                status=name_of(season.status, "season"),
            )
        )
    actual = Run(
        season.book, season.limits, season.scores, season.competition, season.award, season.complementary
    )
    other = run_scenario(season, season.book, scenario, time_limit)
    before, after = _figures(actual), _figures(other)
    unknowns = list(_unknowns(season, actual, other))
    return WhatIf(
        season=name,
        scenario=scenario,
        unit=UNITS[season.book.product],
        actual_outcome=_outcome(actual),
        what_if_outcome=_outcome(other),
        complete=not unknowns,
        notes=(*unknowns, *_remarks(season, other)),
        **{kind: tuple(_changes(before[kind], after[kind], kind)) for kind in before},
    )
