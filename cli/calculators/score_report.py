"""Scores as JSON and as a table."""

from typing import Any

from cli.output import print_table, say, text
from messages import _, figure, name_of
from rules.exact import fixed, plain
from rules.scoring import Scores, ScoringRules

_CRITERIA = ("resilience", "complementarity", "security", "emissions")
_POINTS = (*_CRITERIA, "total")


def scores_json(scores: Scores) -> dict[str, Any]:
    return {
        "baseline_shannon": fixed(scores.baseline_shannon, 6),
        "projects": {
            score.project: {
                "shannon": fixed(score.shannon, 6),
                "pearson": None if score.pearson is None else fixed(score.pearson, 6),
                **{name: fixed(getattr(score, name), 2) for name in _POINTS},
                "passed": score.passed,
            }
            for score in scores.projects
        },
    }


def print_scores(scores: Scores, rules: ScoringRules) -> None:
    print_table(
        _("Scores, in points out of 100"),
        [
            _("Project"),
            *(">" + name_of(name, "parameter") for name in _CRITERIA),
            ">" + _("Total"),
            _("Result"),
        ],
        (
            [
                score.project,
                *(figure(getattr(score, name), 2) for name in _POINTS),
                text(_("passes"), "green") if score.passed else text(_("fails"), "red"),
            ]
            for score in scores.projects
        ),
    )
    print_table(
        _("The results behind them"),
        [_("Project"), ">" + _("Shannon-Wiener H"), ">" + _("Pearson r")],
        (
            [s.project, figure(s.shannon, 6), _("no series") if s.pearson is None else figure(s.pearson, 5)]
            for s in scores.projects
        ),
    )
    say(_("Baseline H: {index}.", index=figure(scores.baseline_shannon, 6)))
    say(
        _(
            "A project passes with {points} points or more, before rounding.",
            points=figure(plain(rules.pass_mark)),
        )
    )
