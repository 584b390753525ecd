"""The answers to an auditor's questions, for people."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import datetime
from decimal import Decimal

from audit.explain import Explanation
from audit.explain.context import Fact
from audit.questions.listing import Listing
from audit.questions.state import State
from audit.questions.what_if import Change, WhatIf
from cli.output import figure, print_table, say
from rules.calendar import BOGOTA, local_text

_MOST_ROWS = 60
_PLACES = {"average_price": 4, "surplus": 2, "cap_average": 2, "cap_individual": 2, "max_seller_share": 4}


def _when(at: datetime | None) -> str:
    return f"{at.astimezone(BOGOTA):%Y-%m-%d %H:%M:%S}" if at else ""


def _table(
    title: str, headers: Sequence[str], rows: Iterable[Sequence[object]], most: int = _MOST_ROWS
) -> None:
    listed = list(rows)
    if len(listed) > most:
        title += f" (the first {most} of {len(listed):,}; --json has all)"
    if listed:
        print_table(title, headers, listed[:most])


def print_listing(listing: Listing) -> None:
    rows = [
        (e.position, _when(e.at), e.season, e.type, e.subject or "(left out)", e.actor and e.actor.name)
        for e in listing.events
    ]
    _table("Events", [">Position", "Time in Bogotá", "Season", "Type", "Subject", "By"], rows, len(rows))
    if listing.next or not rows:
        say(f"More match: go on with --after {listing.next}." if rows else "No event matches.")


def _tally(statuses: Iterable[str]) -> str:
    return (
        ", ".join(f"{count:,} {name.replace('_', ' ')}" for name, count in Counter(statuses).items())
        or "none"
    )


def print_state(state: State) -> None:
    season, bids = state.season, {bid.application: bid.position for bid in state.bids}
    scores = {each.project: figure(each.total, 2) for each in state.scores.projects} if state.scores else {}
    say(f"{season.id} after event {season.position}, at {local_text(season.now)}: {season.status}", "bold")
    say(f"  Contracts:  {_tally(each.status for each in state.contracts)}")
    say(f"  Guarantees: {_tally(each.status for each in state.guarantees)}\n")
    _table(
        "Applicants",
        ["Name", "Side", "Company", "Status", ">Standing bid's event", ">Score"],
        ((a.id, a.side, a.company, a.status, bids.get(a.id), scores.get(a.id)) for a in state.applications),
    )
    _table(
        f"Opened offers, in {state.unit} and COP/kWh",
        ["Offer", "Side", "Bidder", ">Price", ">Offered", ">Awarded", ">Complementary", "Why"],
        (
            (
                o.offer,
                o.side,
                o.bidder,
                figure(o.price, 2),
                *map(figure, (o.maximum, o.awarded, o.complementary)),
                o.reason,
            )
            for o in state.offers
        ),
    )
    _table(
        "Latest G, in COP/kWh",
        ["Retailer", "Market", "Month", ">G"],
        ((each.retailer, each.market, each.month, figure(each.G, 4)) for each in state.tariffs),
    )
    soonest = sorted(state.agenda, key=lambda duty: (duty.due is None, duty.due))
    _table(
        "What comes next",
        ["Subject", "Task", "Due in Bogotá", "Waiting on"],
        ((duty.subject, duty.task, _when(duty.due), ", ".join(duty.waiting_on)) for duty in soonest),
        15,
    )


def _facts(title: str, facts: Sequence[Fact]) -> None:
    say(f"\n{title}", "bold")
    for each in facts:
        is_figure = each.unit and re.fullmatch(r"-?[0-9]+(\.[0-9]+)?", each.value)
        value = format(Decimal(each.value), ",f") if is_figure else each.value
        say(f"  {each.name}: {value} {each.unit}".rstrip())


def print_explanation(found: Explanation) -> None:
    event = found.event
    say(f"{found.title}", "bold")
    say(f"  Event:   {event.position}, {event.type} for {event.subject}, at {local_text(event.at)}")
    say(f"  Article: {found.article}")
    say(f"  Formula{f' ({found.rule})' if found.rule else ''}: {found.formula}")
    _facts("Inputs", found.inputs)
    _facts("Result", found.result)
    say("")
    _table(
        "It rests on",
        [">Event", "Time in Bogotá", "Type", "Subject"],
        ((each.position, _when(each.at), each.type, each.subject) for each in found.rests_on),
    )
    if found.confirmed:
        say("Computed again from the events before it, with the same result.", "green")
    else:
        say(f"NOT CONFIRMED: {found.discrepancy}", "bold red")


def _change(change: Change, places: int) -> tuple[str, ...]:
    places = _PLACES.get(change.name, places) if places < 0 else places
    before, after, step = (
        "none" if each is None else figure(each, max(places, 0))
        for each in (change.actual, change.what_if, change.change)
    )
    return change.name, before, after, "" if change.change is None else "+" * (change.change > 0) + step


def print_what_if(found: WhatIf) -> None:
    without = f", without {', '.join(found.scenario.without)}" if found.scenario.without else ""
    say(
        f"{found.season}{without}: {found.actual_outcome} in fact, {found.what_if_outcome} in this case\n",
        "bold",
    )
    # -1 stands for figures whose names tell their decimals.
    for title, changes, places in (
        (f"Limits, in {found.unit} and COP/kWh", found.limits, -1),
        (f"Totals, in {found.unit}, COP/kWh and COP", found.totals, -1),
        ("Scores", found.scores, 2),
        ("Competition conditions", found.competition, -1),
        (f"Sale offers, in {found.unit}", found.sales, 0),
        (f"Purchase offers, in {found.unit}", found.purchases, 0),
        (f"Complementary mechanism: offers, in {found.unit}", found.complementary_sales, 0),
        (f"Complementary mechanism: retailers, in {found.unit}", found.complementary_retailers, 2),
    ):
        _table(title, ["", ">In fact", ">What if", ">Change"], (_change(each, places) for each in changes))
    if not (found.sales or found.purchases or found.complementary_sales or found.complementary_retailers):
        say("Every offer would get what it got.")
    for note in found.notes:
        say(note, "yellow")
    say("Bids are held as they were made. Nothing was written.")
