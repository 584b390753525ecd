"""A rehearsed season, for a person to read."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from cli.calculators.award_report import print_award, print_competition, print_limits
from cli.calculators.score_report import print_scores
from cli.output import figure, print_table, say
from events.agenda import agenda
from events.record import Event
from events.state.log import Log
from events.state.season import Season
from rules.calendar import BOGOTA

TIMELINE = {
    "season.created": "Season created, and its rules frozen",
    "application.submitted": "Applications",
    "document.reviewed": "Documents reviewed",
    "limits.sealed": "Target demand and caps sealed",
    "application.decided": "Applications decided",
    "window.opened": "Bid window opened",
    "bid.submitted": "Sealed bids",
    "bid.withdrawn": "Bids withdrawn",
    "command.refused": "Commands refused",
    "window.closed": "Bid window closed",
    "share.submitted": "Custodians' key shares",
    "projects.scored": "Technical offers opened and scored",
    "bids.opened": "Prices opened",
    "competition.checked": "Competition conditions checked",
    "auction.cleared": "Auction cleared",
    "auction.voided": "Auction declared void",
    "incident.raised": "Incident raised",
    "complementary.decided": "Complementary mechanism decided",
    "contract.drafted": "Contracts drafted",
    "contract.signed": "Signatures",
    "contract.lapsed": "Contracts lapsed",
    "retailer.referred": "Retailers referred to the Superintendencia",
    "contract.registered": "Contracts registered with ASIC",
    "guarantee.posted": "Guarantees posted or renewed",
    "guarantee.defaulted": "Guarantees in default",
    "guarantee.called": "Guarantees called",
    "guarantee.released": "Guarantees released",
    "tariff.computed": "Monthly tariffs computed",
    "tariff.waiting": "Months waiting for an input",
    "contract.ended": "Contracts ended",
}
# Longer tables are summed up instead.
_MOST_CONTRACTS = 40
_MOST_COLUMNS = 6
_MOST_MONTHS = 12


def _print_timeline(spans: Sequence[tuple[Event, Event, int]]) -> None:
    def when(event: Event) -> str:
        return f"{event.at.astimezone(BOGOTA):%Y-%m-%d %H:%M}"

    print_table(
        "Timeline (Bogotá time)",
        ["From", "To", "What happened", ">Events"],
        (
            [when(first), when(last) if last.at != first.at else "", TIMELINE[first.type], figure(count)]
            for first, last, count in spans
        ),
    )


def _print_rejections(season: Season) -> None:
    rows = [
        [
            each.id,
            each.side,
            ", ".join(f"{unmet.item} ({unmet.cause.replace('_', ' ')})" for unmet in each.unmet),
        ]
        for each in season.applications.values()
        if each.qualified is False
    ]
    if rows:
        print_table("Rejected applicants", ["Applicant", "Side", "Unmet items"], rows)


def _print_contracts(season: Season) -> None:
    contracts = list(season.contracts.values())
    if len(contracts) > _MOST_CONTRACTS:
        counts = Counter((each.terms.mechanism, each.status) for each in contracts)
        print_table("Contracts", ["Mechanism", "Status", ">Number"], ([*key, n] for key, n in counts.items()))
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
                contract.status,
            ]
        )
    terms = contracts[0].terms
    title = f"Contracts, {terms.supply_start} to {terms.supply_end}"
    print_table(title, ["Contract", "Project", "Buyer", ">GWh-year", ">COP/kWh", "Status"], rows)
    say("A contract's energy is the sum of its hours, each cut to 0.01 kWh: just under its share.")


def _print_tariffs(log: Log) -> None:
    series: dict[str, dict[str, str]] = {}
    for retailer, account in sorted(log.accounts.items()):
        for month, statement in account.statements.items():
            for each in statement.markets:
                series.setdefault(f"{retailer}, {each.market}", {})[month] = figure(each.tariff.G, 4)
    months = sorted({month for values in series.values() for month in values})
    if len(series) > _MOST_COLUMNS or len(months) > _MOST_MONTHS:
        shown = list(dict.fromkeys([months[0], months[len(months) // 2], months[-1]]))
        rows = ([name, *(values.get(month) for month in shown)] for name, values in series.items())
        title = f"G in COP/kWh, {len(shown)} of {len(months)} months"
        print_table(title, ["Retailer, market", *(f">{month}" for month in shown)], rows)
    elif series:
        rows = ([month, *(values.get(month) for values in series.values())] for month in months)
        print_table("G in COP/kWh, by retailer and market", ["Month", *(f">{name}" for name in series)], rows)


def _print_waiting(log: Log) -> None:
    waiting = Counter(
        (duty.task.replace("_", " "), who)
        for _, duty in agenda(log)
        if not duty.due
        for who in duty.waiting_on
    )
    if waiting:
        print_table("Still waiting", ["For", "From", ">Items"], ([*key, n] for key, n in waiting.items()))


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
    _print_tariffs(log)
    _print_waiting(log)
    say(f"Season {season.id} is {season.status}. Its log has {figure(log.position)} events.")
    say(f"Head: {log.head}")
