"""Scores as JSON and as a table."""

from typing import Any

from cli.output import figure, print_table, say, text
from rules.exact import fixed, plain
from rules.scoring import Scores, ScoringRules

_POINTS = ("resilience", "complementarity", "security", "emissions", "total")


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
        "Scores, in points out of 100",
        ["Project", *(f">{name.capitalize()}" for name in _POINTS), "Result"],
        (
            [
                score.project,
                *(figure(getattr(score, name), 2) for name in _POINTS),
                text("passes", "green") if score.passed else text("fails", "red"),
            ]
            for score in scores.projects
        ),
    )
    print_table(
        "The results behind them",
        ["Project", ">Shannon-Wiener H", ">Pearson r"],
        (
            [s.project, figure(s.shannon, 6), "no series" if s.pearson is None else figure(s.pearson, 5)]
            for s in scores.projects
        ),
    )
    say(f"Baseline H: {fixed(scores.baseline_shannon, 6)}.")
    say(f"A project passes with {plain(rules.pass_mark)} points or more, before rounding.")
