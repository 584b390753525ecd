"""Explaining a month's G, and a month that waits."""

from collections import defaultdict
from collections.abc import Iterator

from audit.explain.context import Derivation, EarlierEvent, EventContext, explains
from audit.explain.contracts import own_fields
from audit.explain.facts import PESOS, PRICE, Fact, as_field, fact, titled
from events.state.account import Account
from events.state.guarantee import Guarantee
from events.steps.pass_through.duties import TariffComputed, TariffRestated, TariffWaiting
from events.steps.pass_through.inputs import AboutMonth
from rules.calendar import month_of, shift_month
from rules.guarantees import Instrument, monthly_costs
from rules.pass_through import Statement

_UNITS = {"DCR": "kWh", "Cc": "kWh", "Qagd": "", "alpha": "", "Qc": "", "omega": "", "flags": ""}
_CONTRACT_EVENTS = (
    "contract.drafted",
    "contract.registered",
    "contract.assigned",
    "contract.terminated",
    "contract.share_stated",
    "contract.registration_corrected",
    "contract.assignment_corrected",
    "contract.termination_corrected",
)
_REPORTS = ("tariff.inputs_reported", "tariff.inputs_corrected")
_GUARANTEE_CORRECTIONS = {
    "guarantee.instrument_corrected": "payment",
    "guarantee.call_corrected": "performance",
}


def _terms(statement: Statement) -> Iterator[Fact]:
    reported = statement.reported
    yield fact("version of the formula", as_field("formula", statement.formula))
    yield from (fact(name, value, _UNITS.get(name, PRICE)) for name, value in reported if name != "markets")
    for market in reported.markets:
        yield fact("{term} in {market}", market.alpha, term=titled("alpha"), market=market.market)
        yield fact(
            "{term} in {market}",
            market.G_transitorio,
            PRICE,
            term=titled("G_transitorio"),
            market=market.market,
        )
    yield fact("IPP", statement.ipp)
    yield fact("CERE", statement.cere, PRICE)
    yield from (fact("delivery, in kWh and COP/kWh", each) for each in statement.contracts)
    yield fact("seasons barred from the pass-through", statement.barred_seasons)
    yield fact("cost of payment guarantees", statement.guarantee_cost, PESOS)
    yield fact("performance guarantees called", statement.guarantee_refund, PESOS)


def _same_month(context: EventContext, decision: AboutMonth, *types: str) -> list[EarlierEvent]:
    own = (e for e in context.earlier if e.subject == context.event.subject and e.type in types)
    return [e for e in own if e.data["month"] == decision.month]


def _enters_g(context: EventContext, event: EarlierEvent, retailer: str, before: str) -> bool:
    """Whether a guarantee's cost or its call falls in the retailer's month."""
    season = context.log.seasons[event.season or ""]
    guarantee = season.guarantees[event.data["guarantee"]]
    if not season.passes_through or not guarantee.contract:
        return False
    if event.type == "guarantee.posted":
        own = (guarantee.kind, guarantee.party) == ("payment", retailer)
        return own and before in monthly_costs(Instrument.model_validate(event.data["instrument"]))
    holders = [party for _, party in season.contracts[guarantee.contract].holders["buyer"]]
    return guarantee.kind == "performance" and retailer in holders and event.data["called_on"][:7] == before


def _sources(context: EventContext, decision: TariffComputed) -> Iterator[EarlierEvent]:
    statement, before = decision.statement, shift_month(decision.month, -1)
    contracts = {(each.season, f"contract:{each.contract}") for each in statement.contracts}
    bases = [
        context.log.seasons[e.season].contracts[e.contract].terms.base_month for e in statement.contracts
    ]
    yield from context.indices(before, *bases) if bases else ()
    yield from _same_month(context, decision, *_REPORTS)[-1:]
    yield from _same_month(context, decision, "tariff.computed", "tariff.restated")[-1:]
    for event in context.earlier:
        if event.type in ("guarantee.posted", "guarantee.called"):
            used = _enters_g(context, event, decision.retailer, before)
        elif event.type == "competition.checked":
            used = event.season in statement.barred_seasons
        elif event.type == "tariff.formula_adopted":
            used = event.data["from_month"] <= decision.month
        else:
            used = event.type in _CONTRACT_EVENTS and (event.season, event.subject) in contracts
        if used:
            yield event


def _months_behind(account: Account, month: str) -> list[str]:
    """The month before, and any earlier one whose refund waited for users."""
    months = [shift_month(month, -1)]
    while account.has_no_users(months[-1]):
        months.append(shift_month(months[-1], -1))
    return months


def _guarantee_sources(
    context: EventContext, decision: TariffComputed, guarantee: Guarantee, events: list[EarlierEvent]
) -> Iterator[EarlierEvent]:
    """Its postings or calls that fall in the month, as typed or as corrected, and what changed them."""
    account = context.log.accounts[decision.retailer]
    months = _months_behind(account, decision.month)
    if guarantee.kind == "payment":
        own = {each.id for each in guarantee.postings if months[0] in monthly_costs(each.instrument)}
        typed = (each for each in events if each.type == "guarantee.posted")
        own |= {each.position for each in typed if _enters_g(context, each, decision.retailer, months[0])}
    else:
        own = {each.id for each in guarantee.calls if month_of(each.day) in months}
        typed = (each for each in events if each.type == "guarantee.called")
        own |= {each.position for each in typed if each.data["called_on"][:7] in months}
    for each in events:
        if _GUARANTEE_CORRECTIONS.get(each.type) == guarantee.kind:
            # One that moves a fact out of the month is known by its having reopened that month.
            used = bool(own) or each.at == account.touched.get(decision.month)
        else:
            is_verdict = each.type == "guarantee.instrument_reviewed"
            used = (each.data["posting"] if is_verdict else each.position) in own
        if used:
            yield each


def _corrected_sources(context: EventContext, decision: TariffComputed) -> Iterator[EarlierEvent]:
    """What rule set 2 adds: corrections, shares and verdicts, also of a contract that no longer counts."""
    log, account = context.log, context.log.accounts[decision.retailer]
    about: defaultdict[tuple[str | None, str], list[EarlierEvent]] = defaultdict(list)
    for event in context.earlier:
        about[event.season, event.subject].append(event)
    statements = filter(None, (decision.statement, account.statements.get(decision.month)))
    counted = [log.seasons[e.season].contracts[e.contract] for each in statements for e in each.contracts]
    for contract in dict.fromkeys([*account.contracts, *counted]):
        terms = contract.terms
        if not log.seasons[terms.season].passes_through:
            continue
        yield from (e for e in about[terms.season, f"contract:{contract.id}"] if e.type in _CONTRACT_EVENTS)
        yield from (
            e for e in about[terms.season, f"season:{terms.season}"] if e.type == "season.rule_set_adopted"
        )
        for name in (terms.project, terms.buyer):
            yield from (
                e for e in about[terms.season, f"application:{name}"] if e.type == "application.overturned"
            )
        for each in contract.guarantees:
            if each.kind == "performance" or each.party == decision.retailer:
                yield from _guarantee_sources(
                    context, decision, each, about[terms.season, f"guarantee:{each.id}"]
                )
    without_users = _months_behind(account, decision.month)[:-1]
    reports = (each for each in context.earlier if each.type in _REPORTS)
    yield from (e for e in reports if e.subject == context.event.subject and e.data["month"] in without_users)


@explains(TariffComputed, TariffRestated)
def _tariff(context: EventContext, decision: TariffComputed) -> Derivation:
    statement = decision.statement
    result = [fact("CLP", statement.CLP, "kWh"), fact("PSA", statement.PSA, PRICE)]
    for each in statement.markets:
        result += [
            fact(
                "{term} in {market}",
                as_field(n, value),
                _UNITS.get(n, PRICE),
                term=titled(n),
                market=each.market,
            )
            for n, value in each.tariff
        ]
    if isinstance(decision, TariffRestated):
        result += [
            fact("change of G in {market}", e.change, PRICE, market=e.market) for e in decision.differences
        ]
    return Derivation(
        [fact("month of G", as_field("month", decision.month)), *_terms(statement)],
        result,
        [
            *_sources(context, decision),
            *(_corrected_sources(context, decision) if context.rule_set > 1 else ()),
        ],
    )


@explains(TariffWaiting)
def _waiting(context: EventContext, decision: TariffWaiting) -> Derivation:
    account, before = context.log.accounts[decision.retailer], shift_month(decision.month, -1)
    contracts = {(each.terms.season, f"contract:{each.id}") for each in account.contracts}
    return Derivation(
        [
            fact("figures reported", account.reported.get(decision.month)),
            fact("IPP of {month}", context.log.ipp.get(before), month=as_field("month", before)),
            fact("CERE of {month}", context.log.cere.get(before), PRICE, month=as_field("month", before)),
        ],
        own_fields(decision),
        [
            *(
                e
                for e in context.earlier
                if e.type in _CONTRACT_EVENTS and (e.season, e.subject) in contracts
            ),
            *_same_month(context, decision, *_REPORTS),
            *context.indices(before),
        ],
    )
