"""Moving a running season to today's rule set."""

from collections.abc import Iterator

from events.actors import ADMINISTRATOR
from events.payload import Access, Command, Context
from events.refusal import Refusal, refuse
from events.steps.contracts.holdings import derive_holdings
from rules.exact import Text
from rules.rulebook import BusinessDayCount, MonthCount, Provenance, Rulebook, provenance


class AdoptRuleSet(Command):
    """Follow rule set 2 from this event on. The season's facts are judged anew, and G is restated if need be.

    It states the values that the new rules take. It turns no strict rule on.
    """

    TYPE = "season.rule_set_adopted"
    PATH = "rule-set"
    ROLES = ADMINISTRATOR
    ACCESS = Access.PUBLIC
    NOTICE = True
    MILESTONE = True
    CORRECTS = True

    reason: Text
    correction_days: BusinessDayCount = 2
    last_days: BusinessDayCount = 3
    mend_days: BusinessDayCount = 5
    remainder_days: BusinessDayCount = 10
    max_extension_months: MonthCount = 18

    def refusals(self, context: Context) -> Iterator[Refusal]:
        season = context.season
        if season.rule_set == 2:
            yield refuse("no_change.rule_set")
        elif season.window_closed_at and not season.ended_at:
            # One auction is opened, judged and awarded under one rule set.
            yield refuse("auction_under_way")

    def apply(self, context: Context) -> None:
        season = context.season
        stated = {
            "prequalification": self.model_dump(include={"correction_days"}),
            "guarantees": self.model_dump(exclude={"reason", "correction_days"}),
        }
        rules = season.rules.model_dump()
        season.rules = Rulebook.model_validate(rules | {name: rules[name] | stated[name] for name in stated})
        added: list[Provenance] = [
            each for each in provenance(season.rules.name, stated) if each.set_by_season
        ]
        season.provenance = (*season.provenance, *added)
        season.rule_set, season.superseded = 2, None
        for contract in season.contracts.values():
            if contract.is_signed and contract.closed != "cancelled":
                derive_holdings(context, contract)
