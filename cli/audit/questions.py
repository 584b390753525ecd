"""`audit events`, `state`, `explain` and `what-if`. Each verifies the bundle first."""

from decimal import Decimal
from typing import Annotated, Any

import typer

from cli.audit.options import (
    TIME_LIMIT,
    ApiFlag,
    BundleArgument,
    KeyOption,
    SeasonOption,
    TimeLimitOption,
    moment,
    refuse_options,
    verified_log,
)
from cli.calculators.options import figure_option
from cli.output import CHECK_FAILED, JsonFlag, print_json, working
from messages import _, name_of

_CRITERIA = ("resilience", "complementarity", "security", "emissions")
_LARGEST = 10**12


def events(
    file: BundleArgument = None,
    kind: Annotated[
        str | None, typer.Option("--type", metavar="TYPE", help="As in bid.submitted, or its first word.")
    ] = None,
    subject: Annotated[str | None, typer.Option(help="As in contract:A-001, or the name alone.")] = None,
    after: Annotated[int, typer.Option(min=0, metavar="N", help="Start after this position.")] = 0,
    limit: Annotated[int, typer.Option(min=1, metavar="N", help="The most to list.")] = 100,
    key: KeyOption = None,
    api: ApiFlag = False,
    season: SeasonOption = None,
    as_json: JsonFlag = False,
) -> None:
    """List events with their positions. With --json, their data too."""
    from audit.questions.listing import Search, list_events
    from cli.audit.answers import print_listing

    with verified_log(file, api, season, key, as_json) as (history, name):
        listing = list_events(history, Search(name, kind, subject, after, limit))
    print_json(listing.model_dump(mode="json")) if as_json else print_listing(listing)


def state(
    file: BundleArgument = None,
    position: Annotated[int | None, typer.Option(metavar="N", help="Just after this event.")] = None,
    at: Annotated[
        str | None, typer.Option(metavar="TIME", help="In Bogotá, unless it has an offset. A day is its end.")
    ] = None,
    key: KeyOption = None,
    api: ApiFlag = False,
    season: SeasonOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Show a season as it stood at a position or a time, or at the end."""
    from audit.questions.state import state_as_of
    from cli.audit.answers import print_state

    when = None if at is None else moment(at)
    with verified_log(file, api, season, key, as_json) as (history, name), working(_("Reading the log")):
        found = state_as_of(history, name, position, when)
    print_json(found.model_dump(mode="json")) if as_json else print_state(found)


def explain(
    file: BundleArgument = None,
    event: Annotated[
        int | None, typer.Option(metavar="N", help="A decision or a command, by position.")
    ] = None,
    offer: Annotated[
        str | None, typer.Option(metavar="ID", help="An offer, or a bidder for all its own.")
    ] = None,
    retailer: Annotated[str | None, typer.Option(metavar="NAME", help="With --month: its G.")] = None,
    month: Annotated[str | None, typer.Option(metavar="YYYY-MM", help="The month of G.")] = None,
    time_limit: TimeLimitOption = TIME_LIMIT,
    key: KeyOption = None,
    api: ApiFlag = False,
    season: SeasonOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Show the inputs, formula, article and result of a decision or an offer, and the events it rests on."""
    from pydantic import ValidationError

    from audit import explain as explaining
    from cli.audit.answers import print_explanation

    try:
        question = explaining.Question(event=event, offer=offer, retailer=retailer, month=month)
    except ValidationError as error:
        refuse_options(error, as_json)
    with verified_log(file, api, season, key, as_json) as (history, name), working(_("Reading the log")):
        found = explaining.explain(history, question, name, time_limit)
    print_json(found.model_dump(mode="json")) if as_json else print_explanation(found)
    if not found.confirmed:
        raise typer.Exit(CHECK_FAILED)


def _weights(typed: str) -> dict[str, Decimal]:
    parts = typed.split(",")
    if len(parts) != len(_CRITERIA):
        criteria = [name_of(each, "parameter").lower() for each in _CRITERIA]
        cause = _("give four, as in 0.4,0.2,0.2,0.2, for {criteria}", criteria=criteria)
        raise typer.BadParameter(cause, param_hint="--weights")
    return {
        name: figure_option("--weights", part, 12, 1, "point")
        for name, part in zip(_CRITERIA, parts, strict=True)
    }


def what_if(
    file: BundleArgument = None,
    target: Annotated[str | None, typer.Option(metavar="N", help="MWh-day or GWh-year; 0 for none.")] = None,
    cap_average: Annotated[str | None, typer.Option(metavar="P", help="COP/kWh; 0 for none.")] = None,
    cap_individual: Annotated[str | None, typer.Option(metavar="P", help="COP/kWh; 0 for none.")] = None,
    weights: Annotated[
        str | None, typer.Option(metavar="W,W,W,W", help=f"For {', '.join(_CRITERIA)}. They sum to 1.")
    ] = None,
    pass_mark: Annotated[str | None, typer.Option(metavar="POINTS", help="The score that admits.")] = None,
    without: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A project, a buyer or a company. May be repeated."),
    ] = None,
    time_limit: TimeLimitOption = TIME_LIMIT,
    key: KeyOption = None,
    api: ApiFlag = False,
    season: SeasonOption = None,
    as_json: JsonFlag = False,
) -> None:
    """Run the auction again under other terms, and show the difference. It writes nothing."""
    from pydantic import ValidationError

    from audit.questions import what_if as comparing
    from audit.questions.scenario import Scenario
    from cli.audit.answers import print_what_if

    terms: dict[str, Any] = {
        "without": without or (),
        "weights": None if weights is None else _weights(weights),
    }
    for field, typed, places in (
        ("target", target, 6),
        ("cap_average", cap_average, 2),
        ("cap_individual", cap_individual, 2),
        ("pass_mark", pass_mark, 12),
    ):
        if typed is not None:
            terms[field] = figure_option(f"--{field.replace('_', '-')}", typed, places, _LARGEST, None)
    try:
        scenario = Scenario(**terms)
    except ValidationError as error:
        refuse_options(error, as_json)
    with verified_log(file, api, season, key, as_json) as (history, name), working(_("Clearing again")):
        found = comparing.what_if(history, scenario, name, time_limit)
    print_json(found.model_dump(mode="json")) if as_json else print_what_if(found)
