"""Explaining a contract's draft and what then happens to it by itself."""

from audit.explain.context import CALENDAR, Derivation, EventContext, explains
from audit.explain.facts import PRICE, Fact, as_field, fact, titled
from events.payload import Decision
from events.state.cover import first_posted_at
from events.steps.contracts.drafting import ContractDrafted
from events.steps.contracts.duties import (
    ContractEnded,
    ContractLapsed,
    ContractReminder,
    ReferralWithdrawn,
    RegistrationOverdue,
    RetailerReferred,
)
from events.steps.guarantees.causes import causes_of
from rules.allocation import bought_by_buyer
from rules.contracts import ContractTerms


def own_fields(decision: Decision) -> list[Fact]:
    """The result of a small decision is the decision itself."""
    own = [(name, value) for name, value in decision if name not in ("rule", "contract", "guarantee")]
    own = [(name, value) for name, value in own if (name, value) != ("failed_at", None)]
    return [fact("decision", decision.TYPE), *(fact(name.replace("_", " "), value) for name, value in own)]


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
        *(
            fact("awarded to offer {offer}", sold[line.offer], context.unit, offer=line.offer)
            for line in terms.lines
        ),
        fact("awarded to {buyer}", own, context.unit, buyer=terms.buyer),
        fact(
            "awarded in all ({mechanism})",
            sum(sold.values()),
            context.unit,
            mechanism=as_field("mechanism", terms.mechanism),
        ),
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
            fact("{owner}: {field}", line.price, PRICE, owner=line.offer, field=titled("price")),
            fact("{owner}: {field}", line.energy, context.unit, owner=line.offer, field=titled("energy")),
            fact(
                "{offer}: in each of hours {first} to {last}",
                line.hourly_kwh,
                "kWh",
                offer=line.offer,
                first=line.first_hour,
                last=line.last_hour,
            ),
            fact("{offer}: left over by truncation", line.left_over, context.unit, offer=line.offer),
        ]
    result += [fact("sign by", decision.sign_by), fact("register by", decision.register_by)]
    result.append(fact("hash of the document", decision.document_hash))
    source = "auction.cleared" if terms.mechanism == "auction" else "complementary.decided"
    return Derivation(inputs, result, context.of_type(*CALENDAR, "bids.opened", source))


@explains(
    ContractReminder, ContractLapsed, RetailerReferred, ReferralWithdrawn, RegistrationOverdue, ContractEnded
)
def _status_change(
    context: EventContext,
    decision: ContractReminder
    | ContractLapsed
    | RetailerReferred
    | ReferralWithdrawn
    | RegistrationOverdue
    | ContractEnded,
) -> Derivation:
    contract = context.season.contracts[decision.contract]
    inputs = [
        fact("mechanism", contract.terms.mechanism),
        fact("sign by", contract.sign_by),
        fact(
            "signed by the seller, {party}",
            contract.signatures.get("seller"),
            party=contract.holder("seller"),
        ),
        fact(
            "signed by the buyer, {party}", contract.signatures.get("buyer"), party=contract.holder("buyer")
        ),
        fact("register by", contract.register_by),
        fact("registered", contract.registration and contract.registration.at),
        fact("terminated", contract.termination and contract.termination.at),
        fact("last day of supply", contract.last_day),
    ]
    if isinstance(decision, ContractReminder):
        inputs += context.parameters("deadlines", "reminder_days", "closing_hour")
    rests_on = context.of_type(*CALENDAR) + context.about(context.event.subject)
    if context.rule_set > 1:
        inputs.append(
            fact("ASIC's date of registration", contract.registration and contract.registration.day)
        )
        applicants = {f"application:{name}" for name in (contract.terms.project, contract.terms.buyer)}
        rests_on += [each for each in context.of_type("application.overturned") if each.subject in applicants]
    if isinstance(decision, RetailerReferred | ReferralWithdrawn) and decision.failed_at == "guarantee":
        payment = contract.tenures["buyer"][0].guarantee
        causes = causes_of(context.log, context.season, payment)
        inputs += [
            fact(
                "{guarantee} first posted",
                first_posted_at(payment),
                guarantee=as_field("guarantee", payment.id),
            ),
            fact(
                "default not cured since",
                next((e.since for e in causes if e.code == "default_not_cured"), None),
            ),
        ]
        rests_on += context.about(f"guarantee:{payment.id}")
        rests_on += context.indices(contract.terms.base_month, payment.index_month)
    return Derivation(inputs, own_fields(decision), rests_on)
