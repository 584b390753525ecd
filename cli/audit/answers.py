"""The answers to an auditor's questions, for people."""

from collections import Counter
from collections.abc import Iterable, Sequence

from audit.explain import Explanation
from audit.explain.facts import Fact
from audit.questions.listing import Listed, Listing
from audit.questions.state import State
from audit.questions.what_if import Change, WhatIf
from audit.wording import shown, unit_title
from cli.audit.printing import print_aligned, shortened
from cli.output import print_table, say
from messages import _, figure, moment, month, name_of
from messages.subjects import subject_title

_MOST_ROWS = 60
_PLACES = {"average_price": 4, "surplus": 2, "cap_average": 2, "cap_individual": 2, "max_seller_share": 4}


def _table(
    title: str, headers: Sequence[str], rows: Iterable[Sequence[object]], most: int = _MOST_ROWS
) -> None:
    if listed := list(rows):
        print_table(
            shortened(title, most, len(listed)) if len(listed) > most else title, headers, listed[:most]
        )


def _event_row(event: Listed) -> tuple[object, ...]:
    return (
        event.position,
        moment(event.at),
        event.season,
        name_of(event.type, "event"),
        subject_title(event.subject) if event.subject else _("(left out)"),
        event.actor and event.actor.name,
    )


def _print_filters(events: Sequence[Listed]) -> None:
    """What to type for each of the words above. Beside every event, it would not fit a terminal."""
    types = {name_of(each.type, "event"): each.type for each in events}
    _table(_("To list one type"), [_("Type"), "--type"], types.items(), len(types))
    subjects = {subject_title(e.subject): e.subject.partition(":")[2] for e in events if e.subject}
    unseen = [(title, name) for title, name in subjects.items() if name not in title]
    _table(_("To list one subject"), [_("Subject"), "--subject"], unseen, len(unseen))


def print_listing(listing: Listing) -> None:
    rows = [_event_row(each) for each in listing.events]
    headers = [">" + _("Position"), _("Time in Bogotá"), _("Season"), _("Type"), _("Subject"), _("By")]
    _table(_("Events"), headers, rows, len(rows))
    _print_filters(listing.events)
    if not rows:
        say(_("No event matches."))
    elif listing.next:
        say(_("More match: go on with --after {position}.", position=listing.next))


def _tally(statuses: Iterable[str], kind: str) -> str:
    counts = Counter(statuses).items()
    return "; ".join(f"{name_of(status, kind)}: {figure(count)}" for status, count in counts) or _("none")


def print_state(state: State) -> None:
    season, bids = state.season, {bid.application: bid.position for bid in state.bids}
    scores = {each.project: figure(each.total, 2) for each in state.scores.projects} if state.scores else {}
    heading = _(
        "{season} after event {position}, at {time}: {status}",
        season=season.id,
        position=season.position,
        time=season.now,
        status=name_of(season.status, "season"),
    )
    say(heading, "bold")
    print_aligned(
        (_("Contracts"), _tally((each.status for each in state.contracts), "contract")),
        (_("Guarantees"), _tally((each.status for each in state.guarantees), "guarantee")),
    )
    say("")
    _table(
        _("Applicants"),
        [_("Name"), _("Side"), _("Company"), _("Status"), ">" + _("Standing bid's event"), ">" + _("Score")],
        (
            (
                a.id,
                name_of(a.side, "role"),
                a.company,
                name_of(a.status, "application"),
                bids.get(a.id),
                scores.get(a.id),
            )
            for a in state.applications
        ),
    )
    figures = (_("Price"), _("Offered"), _("Awarded"), _("Complementary"))
    _table(
        _("Opened offers, in {unit} and COP/kWh", unit=unit_title(state.unit)),
        [_("Offer"), _("Side"), _("Bidder"), *(f">{each}" for each in figures), _("Why")],
        (
            (
                o.offer,
                name_of(o.side, "role"),
                o.bidder,
                figure(o.price, 2),
                *(figure(each, 0) for each in (o.maximum, o.awarded, o.complementary)),
                o.why(),
            )
            for o in state.offers
        ),
    )
    _table(
        _("Latest G, in COP/kWh"),
        [_("Retailer"), _("Market"), _("Month"), ">G"],
        ((each.retailer, each.market, month(each.month), figure(each.G, 4)) for each in state.tariffs),
    )
    soonest = sorted(state.agenda, key=lambda duty: (duty.due is None, duty.due))
    _table(
        _("What comes next"),
        [_("Subject"), _("Task"), _("Due in Bogotá"), _("Waiting on")],
        (
            (
                subject_title(duty.subject),
                name_of(duty.task, "task"),
                duty.due and moment(duty.due),
                ", ".join(name_of(each, "role") for each in duty.waiting_on),
            )
            for duty in soonest
        ),
        15,
    )


def _facts(title: str, facts: Sequence[Fact]) -> None:
    say(f"\n{title}", "bold")
    for each in facts:
        say(f"  {each.label}: {each.shown}")


def print_explanation(found: Explanation) -> None:
    event = found.event
    say(found.title, "bold")
    about = (str(event.position), name_of(event.type, "event"), subject_title(event.subject), shown(event.at))
    print_aligned(
        (_("Event"), " · ".join(about)),
        (_("Article"), found.article),
        *([(_("Rule and version"), f"`{found.rule}`")] if found.rule else []),
        (_("Formula"), found.formula),
    )
    _facts(_("Inputs"), found.inputs)
    _facts(_("Result"), found.result)
    say("")
    _table(
        _("It rests on these events"),
        [">" + _("Event"), _("Time in Bogotá"), _("Type"), _("Subject")],
        (
            (each.position, moment(each.at), name_of(each.type, "event"), subject_title(each.subject))
            for each in found.rests_on
        ),
    )
    if found.confirmed:
        say(_("Computed again from the events before it, with the same result."), "green")
    else:
        say(_("NOT CONFIRMED: {discrepancy}", discrepancy=found.discrepancy), "bold red")


def _change(change: Change, places: int, kind: str | None) -> tuple[str, ...]:
    """With a `kind` the row's name is a code, which tells its decimals. Without one, it is a user's own."""
    places = _PLACES.get(change.name, places) if kind else places
    before, after, step = (
        _("none") if each is None else figure(each, places)
        for each in (change.actual, change.what_if, change.change)
    )
    name = name_of(change.name, kind) if kind else change.name
    return name, before, after, "" if change.change is None else "+" * (change.change > 0) + step


def print_what_if(found: WhatIf) -> None:
    unit, without = unit_title(found.unit), found.scenario.without
    say(
        _("{season}, without {bidders}", season=found.season, bidders=without) if without else found.season,
        "bold",
    )
    print_aligned(
        (_("In fact"), name_of(found.actual_outcome, "actual_outcome")),
        (_("In this case"), name_of(found.what_if_outcome, "outcome")),
    )
    say("")
    for title, changes, places, kind in (
        (_("Limits, in {unit} and COP/kWh", unit=unit), found.limits, 0, "log_field"),
        (_("Totals, in {unit}, COP/kWh and COP", unit=unit), found.totals, 0, "total"),
        (name_of("scores", "change"), found.scores, 2, None),
        (name_of("competition", "change"), found.competition, 0, "condition"),
        (_("Sale offers, in {unit}", unit=unit), found.sales, 0, None),
        (_("Purchase offers, in {unit}", unit=unit), found.purchases, 0, None),
        (_("Complementary mechanism: offers, in {unit}", unit=unit), found.complementary_sales, 0, None),
        (
            _("Complementary mechanism: retailers, in {unit}", unit=unit),
            found.complementary_retailers,
            2,
            None,
        ),
    ):
        headers = ["", ">" + _("In fact"), ">" + _("In this case"), ">" + _("Change")]
        _table(title, headers, (_change(each, places, kind) for each in changes))
    if not (found.sales or found.purchases or found.complementary_sales or found.complementary_retailers):
        say(_("Every offer would get what it got."))
    for note in found.notes:
        say(note, "yellow")
    say(_("Bids are held as they were made. Nothing was written."))
