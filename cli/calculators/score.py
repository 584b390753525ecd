"""`subasta score`."""

from typing import Annotated, Literal

import typer

from cli.calculators.account import IgnoreOption, MapOption, print_account
from cli.calculators.options import BookArgument, DecimalOption
from cli.output import JsonFlag, note, print_json
from messages import _


def score(
    book: BookArgument,
    worst: Annotated[
        Literal["feasible", "project"] | None,
        typer.Option(
            help="What earns 0 points: the worst feasible result (the default) or the worst project's."
        ),
    ] = None,
    decimal: DecimalOption = None,
    maps: MapOption = None,
    ignores: IgnoreOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Score projects on the four criteria of the 2018 auction.

    Reads the sheets proyectosGeneracion, generacionBase and seriesRecurso.
    """
    from cli.calculators.score_report import print_scores, scores_json
    from rules.rulebook import load_rulebook
    from rules.scoring import score_projects, source_key
    from sheets.inputs.scoring import read_scoring
    from sheets.reader.choices import Choices
    from sheets.reader.source import open_book

    source = open_book(book, decimal=decimal, choices=Choices(maps or (), ignores or ()))
    inputs = read_scoring(source)
    print_account(account := source.account())
    rules = load_rulebook("clpe-2018", {"scoring": {"worst": worst}} if worst else None).scoring
    if not inputs.offers:
        note(_("proyectosGeneracion has no projects under its header."))
    known = {source_key(entry.source) for entry in inputs.reference.generation}
    for project, offer in inputs.offers.items():
        if source_key(offer.source) not in known:
            note(
                _(
                    "{project}: generacionBase has no source {source}, so it counts as a new source.",
                    project=project,
                    source=offer.source,
                )
            )
        if not offer.resource_series:
            note(
                _(
                    "{project}: seriesRecurso has no series for it, so it gets 0 for complementarity.",
                    project=project,
                )
            )

    scores = score_projects(inputs.offers, inputs.reference, rules)
    if as_json:
        print_json(scores_json(scores) | account.as_json())
    else:
        print_scores(scores, rules)
