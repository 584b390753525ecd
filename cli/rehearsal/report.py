"""A rehearsed season, for a person to read."""

from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from cli.calculators.award_report import print_award, print_competition, print_limits
from cli.calculators.score_report import print_scores
from cli.output import print_table, say
from events.agenda import agenda
from events.record import Event
from events.state.cover import Cover
from events.state.log import Log
from events.state.season import Season
from messages import _, day, figure, moment, month, name_of, ngettext
from messages.catalog import names
from messages.subjects import guarantee_title

TIMELINE = tuple(names()["rehearsal_timeline"])
# Longer tables are summed up instead.
_MOST_CONTRACTS = 40
_MOST_COLUMNS = 6
_MOST_MONTHS = 12


def _print_timeline(spans: Sequence[tuple[Event, Event, int]]) -> None:
    def when(event: Event) -> str:
        return moment(event.at, seconds=False)

    print_table(
        _("Timeline (Bogotá time)"),
        [_("First event"), _("Last event"), _("What happened"), ">" + _("Events")],
        (
            [
                when(first),
                when(last) if last.at != first.at else "",
                name_of(first.type, "rehearsal_timeline"),
                figure(count),
            ]
            for first, last, count in spans
        ),
    )


def _print_rejections(season: Season) -> None:
    rows = [
        [
            each.id,
            name_of(each.side, "role"),
            "; ".join(
                f"{name_of(unmet.item, 'item')}: {name_of(unmet.cause, 'document').lower()}"
                for unmet in each.unmet
            ),
        ]
        for each in season.applications.values()
        if each.qualified is False
    ]
    if rows:
        print_table(_("Rejected applicants"), [_("Applicant"), _("Side"), _("Unmet items")], rows)


def _print_contracts(season: Season) -> None:
    contracts = list(season.contracts.values())
    if len(contracts) > _MOST_CONTRACTS:
        counts = Counter(
            (name_of(each.terms.mechanism, "mechanism"), name_of(each.status, "contract"))
            for each in contracts
        )
        print_table(
            _("Contracts"),
            [_("Mechanism"), _("Status"), ">" + _("How many")],
            ([*key, figure(n)] for key, n in counts.items()),
        )
        return
    rows = []
    for contract in contracts:
        terms, (energy, value) = contract.terms, contract.terms.yearly_supply()
        price = figure(value / energy, 2) if energy else ""
        rows.append(
            [
                terms.id,
                terms.project,
                terms.buyer,
                figure(energy / Fraction(10**6), 3),
                price,
                name_of(contract.status, "contract"),
            ]
        )
    terms = contracts[0].terms
    title = _("Contracts, {start} to {end}", start=terms.supply_start, end=terms.supply_end)
    print_table(
        title,
        [_("Contract"), _("Project"), _("Buyer"), ">" + name_of("annual", "unit"), ">COP/kWh", _("Status")],
        rows,
    )
    say(_("A contract's energy is the sum of its hours, each cut to 0.01 kWh: just under its share."))


def _print_breaches(season: Season) -> None:
    rows = []
    for contract in season.contracts.values():
        for breach in contract.breaches:
            guarantee = contract.tenure(breach.side, breach.day).guarantee
            earlier = [each for each in guarantee.calls if each.day < breach.day]
            held = Cover((each for each in guarantee.postings if each.counts), earlier).callable_on(
                breach.day
            )
            called = sum((each.amount for each in guarantee.calls if each.day == breach.day), Decimal(0))
            rows.append([contract.id, guarantee.party, day(breach.day), figure(called, 2), figure(held, 2)])
    if rows:
        columns = [_("Contract"), _("At fault"), _("Day"), ">" + _("Called, COP"), ">" + _("Out of, COP")]
        print_table(_("Breaches of contract"), columns, rows)


def _print_rejected_instruments(season: Season) -> None:
    rows = [
        [guarantee_title(guarantee.id), guarantee.party, day(posting.at), posting.reason]
        for guarantee in season.guarantees.values()
        for posting in guarantee.postings
        if posting.accepted is False
    ]
    if rows:
        print_table(_("Rejected instruments"), [_("Guarantee"), _("Given by"), _("Day"), _("Reason")], rows)


def _print_tariffs(log: Log) -> None:
    series: dict[str, dict[str, str]] = {}
    for retailer, account in sorted(log.accounts.items()):
        for period, statement in account.statements.summaries.items():
            for each in statement.markets:
                series.setdefault(f"{retailer}, {each.market}", {})[period] = figure(each.tariff.G, 4)
    months = sorted({period for values in series.values() for period in values})
    if len(series) > _MOST_COLUMNS or len(months) > _MOST_MONTHS:
        shown = list(dict.fromkeys([months[0], months[len(months) // 2], months[-1]]))
        rows = ([name, *map(values.get, shown)] for name, values in series.items())
        title = ngettext(
            "G in COP/kWh, {shown} of {count} month",
            "G in COP/kWh, {shown} of {count} months",
            len(months),
            shown=len(shown),
        )
        print_table(title, [_("Retailer and market"), *(f">{month(period)}" for period in shown)], rows)
    elif series:
        rows = ([month(period), *(values.get(period) for values in series.values())] for period in months)
        print_table(
            _("G in COP/kWh, by retailer and market"), [_("Month"), *(f">{name}" for name in series)], rows
        )


def _print_waiting(log: Log) -> None:
    waiting = Counter(
        (name_of(duty.task, "task"), name_of(who, "role"))
        for _subject, duty in agenda(log)
        if not duty.due
        for who in duty.waiting_on
    )
    if waiting:
        print_table(
            _("Still waiting"),
            [_("Task"), _("Awaited from"), ">" + _("How many")],
            ([*key, figure(n)] for key, n in waiting.items()),
        )


def print_season(log: Log, season: Season, spans: Sequence[tuple[Event, Event, int]]) -> None:
    """`spans` has, for each type in TIMELINE, its first event, its last and their number."""
    _print_timeline(spans)
    _print_rejections(season)
    if season.scores:
        print_scores(season.scores, season.rules.scoring)
    if season.book and season.competition:
        print_limits(season.book, season.limits)
        print_competition(season.competition)
    if season.book and season.award:
        print_award(season.book, season.award, season.complementary, len(season.contracts) <= _MOST_CONTRACTS)
    if season.contracts:
        say("")
        _print_contracts(season)
    _print_breaches(season)
    _print_rejected_instruments(season)
    _print_tariffs(log)
    _print_waiting(log)
    say(_("Status of season {season}: {status}.", season=season.id, status=name_of(season.status, "season")))
    say(ngettext("Its log has {count} event.", "Its log has {count} events.", log.position))
    say(_("Head: {hash}", hash=log.head))
