"""Step 6, first half: the award becomes contracts, and the results are published."""

from datetime import date

from events.duty import DecisionInputs, Duty, Step
from events.payload import Access, Context, Decision, Digest
from events.state.contract import Contract
from events.state.log import Log
from events.state.season import Season
from events.steps.clearing import void_duty
from events.steps.deadlines import reminders_before, stated_or_counted
from rules.allocation import Allocation, allocate_award
from rules.calendar import Deadline, day_of, month_of
from rules.clearing import Award
from rules.competition import Competition
from rules.contract_document import document_hash
from rules.contracts import ContractTerms, Mechanism, draft_contracts
from rules.offers import Book
from rules.results import Results, publish


class ContractDrafted(Decision):
    TYPE = "contract.drafted"
    NOTICE = True

    rule: str = "contracts/1"
    terms: ContractTerms
    document_hash: Digest
    sign_by: Deadline
    register_by: Deadline

    def subject(self, context: Context) -> str:
        return f"contract:{self.terms.id}"

    def parties(self, context: Context) -> tuple[str, ...]:
        return (self.terms.seller, self.terms.buyer)

    def apply(self, context: Context) -> None:
        season, terms = context.season, self.terms
        contract = season.contracts[terms.id] = Contract(
            terms=terms,
            document_hash=self.document_hash,
            drafted_at=context.at,
            holders={"seller": [(date.min, terms.seller)], "buyer": [(date.min, terms.buyer)]},
            last_day=terms.supply_end,
            sign_by=self.sign_by.at,
            register_by=self.register_by.at,
            reminders=reminders_before(context, self.sign_by.at),
        )
        season.applications[terms.project].contracts.append(contract)
        # A retailer's bid bond answers for what it bid, not for what it was assigned.
        if terms.mechanism == "auction":
            season.applications[terms.buyer].contracts.append(contract)


class ResultsPublished(Decision):
    TYPE = "results.published"
    ACCESS = Access.PUBLIC
    NOTICE = True
    MILESTONE = True

    rule: str = "contracts/1"
    results: Results

    def apply(self, context: Context) -> None:
        season = context.season
        season.results, season.outcome, season.ended_at = self.results, "awarded", context.at


def _owners(season: Season) -> dict[str, str]:
    return {each.id: each.company for each in season.applications.values()}


def _drafts(season: Season, book: Book, award: Award) -> list[ContractTerms]:
    if season.drafts is None:
        allocations: dict[Mechanism, tuple[Allocation, ...]] = {
            "auction": allocate_award(book, award),
            "complementary": season.complementary.allocations if season.complementary else (),
        }
        month = month_of(day_of(season.awarded_at or season.ready_at))
        start, owners = season.timetable.supply_start, _owners(season)
        season.drafts = [
            terms
            for mechanism, lines in allocations.items()
            for terms in draft_contracts(season.id, mechanism, lines, owners, start, month, season.rules)
        ]
    return season.drafts


def drafting_duty(log: Log, season: Season, book: Book, competition: Competition, award: Award) -> Duty:
    drafts, dates, rules = _drafts(season, book, award), season.timetable, season.rules.contracts

    def draft(inputs: DecisionInputs) -> Decision:
        terms = drafts[len(season.contracts)]
        sign_by = stated_or_counted(log, season, dates.signature, inputs.at, rules.signature_days)
        register_by = stated_or_counted(log, season, dates.registration, sign_by.at, rules.registration_days)
        return ContractDrafted(
            terms=terms, document_hash=document_hash(terms), sign_by=sign_by, register_by=register_by
        )

    def announce(_: DecisionInputs) -> Decision:
        results = publish(book, season.limits, competition, award, season.complementary, _owners(season))
        return ResultsPublished(results=results)

    if not drafts:
        return void_duty(season, Step.CONTRACTS, "nothing_traded")
    if len(season.contracts) < len(drafts):
        return Duty(Step.CONTRACTS, "drafting", season.ready_at, draft)
    return Duty(Step.CONTRACTS, "publication", season.ready_at, announce)
