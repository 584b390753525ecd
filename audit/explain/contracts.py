"""Explaining a contract's draft and what then happens to it by itself."""

from audit.explain.context import CALENDAR, PRICE, Derivation, EventContext, Fact, explains, fact
from events.payload import Decision
from events.state.contract import SIDES
from events.steps.contracts.drafting import ContractDrafted
from events.steps.contracts.duties import (
    ContractEnded,
    ContractLapsed,
    ContractReminder,
    RegistrationOverdue,
    RetailerReferred,
)
from rules.allocation import bought_by_buyer
from rules.contracts import ContractTerms


def own_fields(decision: Decision) -> list[Fact]:
    """The result of a small decision is the decision itself."""
    shown = [(name, value) for name, value in decision if name not in ("rule", "contract", "guarantee")]
    return [fact("decision", decision.TYPE), *(fact(name.replace("_", " "), value) for name, value in shown)]


def _shares(context: EventContext, terms: ContractTerms) -> list[Fact]:
    season = context.season
    assert season.book and season.award, "contracts are drafted from an award"
    if terms.mechanism == "complementary" and season.complementary:
        sold = {each.offer: each.energy for each in season.complementary.sales}
        own: object = next(e.energy for e in season.complementary.retailers if e.retailer == terms.buyer)
    else:
        sold = {each.offer: each.energy for each in season.award.sales}
        own = bought_by_buyer(season.book, season.award)[terms.buyer]
    return [
        *(fact(f"awarded to offer {line.offer}", sold[line.offer], context.unit) for line in terms.lines),
        fact(f"awarded to {terms.buyer}", own, context.unit),
        fact(f"awarded in all ({terms.mechanism})", sum(sold.values()), context.unit),
    ]


@explains(ContractDrafted)
def _draft(context: EventContext, decision: ContractDrafted) -> Derivation:
    terms, dates = decision.terms, context.season.timetable
    inputs = [
        *_shares(context, terms),
        *context.parameters("contracts", "term_years", "signature_days", "registration_days"),
        fact("timetable.signature", dates.signature),
        fact("timetable.registration", dates.registration),
    ]
    result = [fact(name.replace("_", " "), value) for name, value in terms if name not in ("season", "lines")]
    for line in terms.lines:
        result += [
            fact(f"{line.offer}: price", line.price, PRICE),
            fact(f"{line.offer}: energy", line.energy, context.unit),
            fact(
                f"{line.offer}: in each of hours {line.first_hour} to {line.last_hour}",
                line.hourly_kwh,
                "kWh",
            ),
            fact(f"{line.offer}: left over by truncation", line.left_over, context.unit),
        ]
    result += [fact("sign by", decision.sign_by), fact("register by", decision.register_by)]
    result.append(fact("hash of the document", decision.document_hash))
    source = "auction.cleared" if terms.mechanism == "auction" else "complementary.decided"
    return Derivation(inputs, result, context.of_type(*CALENDAR, "bids.opened", source))


@explains(ContractReminder, ContractLapsed, RetailerReferred, RegistrationOverdue, ContractEnded)
def _status_change(
    context: EventContext,
    decision: ContractReminder | ContractLapsed | RetailerReferred | RegistrationOverdue | ContractEnded,
) -> Derivation:
    contract = context.season.contracts[decision.contract]
    inputs = [
        fact("mechanism", contract.terms.mechanism),
        fact("sign by", contract.sign_by),
        *(
            fact(f"signed by the {side}, {contract.holder(side)}", contract.signatures.get(side))
            for side in SIDES
        ),
        fact("register by", contract.register_by),
        fact("registered", contract.registered_at),
        fact("terminated", contract.terminated_at),
        fact("last day of supply", contract.last_day),
    ]
    if isinstance(decision, ContractReminder):
        inputs += context.parameters("deadlines", "reminder_days", "closing_hour")
    return Derivation(
        inputs, own_fields(decision), context.of_type(*CALENDAR) + context.about(context.event.subject)
    )
