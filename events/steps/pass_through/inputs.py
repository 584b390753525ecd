"""Step 8: the reported inputs of the pass-through. They hold for every season of the log."""

from collections.abc import Iterator
from typing import Self

from pydantic import Field, model_validator

from events.actors import ADMINISTRATOR, Role
from events.payload import Access, Command, Context, Payload
from events.refusal import Refusal, refuse
from messages import Message
from messages.stored import recognised
from rules.calendar import day_of, month_of, shift_month
from rules.exact import Frozen, Month, Name, NonNegative, Positive, Text
from rules.pass_through import ReportedFigures, Statement
from rules.tariff import Formula


class MonthIndices(Frozen):
    month: Month
    ipp: Positive | None = Field(default=None, ge=1, le=10**6)
    cere: NonNegative | None = Field(default=None, le=10**6)


class ReportIndices(Command):
    """IPP and CERE, by the month that they measure. A corrected one restates each month that it touches."""

    TYPE = "indices.reported"
    PATH = "indices"
    ROLES = ADMINISTRATOR
    ACCESS = Access.PUBLIC

    months: tuple[MonthIndices, ...] = Field(min_length=1, max_length=600)

    @model_validator(mode="after")
    def _each_once(self) -> Self:
        if len({each.month for each in self.months}) < len(self.months):
            raise ValueError(Message("a month appears twice"))
        return self

    def refusals(self, context: Context) -> Iterator[Refusal]:
        future = [each.month for each in self.months if each.month > month_of(day_of(context.at))]
        if future:
            yield refuse("in_the_future.indices", months=future)

    def subject(self, context: Context) -> str:
        return "indices:"

    def apply(self, context: Context) -> None:
        log = context.log
        bases = {month_of(day_of(season.awarded_at)) for season in log.seasons.values() if season.awarded_at}
        for each in self.months:
            before = (log.ipp.get(each.month), log.cere.get(each.month))
            if each.ipp is not None:
                log.ipp[each.month] = each.ipp
            if each.cere is not None:
                log.cere[each.month] = each.cere
            if before == (log.ipp.get(each.month), log.cere.get(each.month)):
                continue
            log.indices_reported_at[each.month] = context.at
            now = (log.ipp.get(each.month), log.cere.get(each.month))
            if any(old not in (None, new) for old, new in zip(before, now, strict=True)):
                log.note_correction(context.at)
            for account in log.accounts.values():
                account.touch(shift_month(each.month, 1), context.at)
                if each.month in bases:
                    account.touch_all(context.at)


class AboutMonth(Payload):
    retailer: Name
    month: Month = Field(description="The month of G. Its figures are those of the month before")

    def subject(self, context: Context) -> str:
        return f"retailer:{self.retailer}"

    def parties(self, context: Context) -> tuple[str, ...]:
        return (self.retailer,)


class ReportTariffInputs(AboutMonth, Command):
    """A retailer's figures for one month, in all its markets. A later report replaces them and restates G."""

    TYPE = "tariff.inputs_reported"
    PATH = "tariff-inputs"
    ROLES = ADMINISTRATOR | {Role.BUYER}

    figures: ReportedFigures

    def refusals(self, context: Context) -> Iterator[Refusal]:
        account = context.log.accounts.get(self.retailer)
        if not account or context.actor.party not in (None, self.retailer):
            yield refuse("not_found.retailer")
        elif self.month > month_of(day_of(context.at)):
            yield refuse("in_the_future.figures", month=self.month)
        elif (statement := account.statements.summaries.get(self.month)) is not None:
            markets = {each.market for each in self.figures.markets}
            missing = self.figures.missing() + [
                m for m in self.markets_to_keep(statement) if m not in markets
            ]
            if missing:
                yield refuse("incomplete", missing=[recognised(each, "missing_input") for each in missing])

    def markets_to_keep(self, statement: Statement) -> list[str]:
        """A report that is sent in parts must not drop the other markets unnoticed."""
        return [each.market for each in statement.markets]

    def apply(self, context: Context) -> None:
        account = context.log.accounts[self.retailer]
        # Before and after, since a month with no users hands its refund on to the next.
        account.touch(self.month, context.at)
        if account.has_no_users(self.month) or self.figures.DCR == 0:
            account.open_months = None
        account.reported[self.month] = self.figures
        account.touch(self.month, context.at)


class CorrectTariffInputs(ReportTariffInputs):
    """Replace a month's figures whole, even leaving out a market that was reported by mistake."""

    TYPE = "tariff.inputs_corrected"
    PATH = "tariff-inputs/correction"

    reason: Text

    def markets_to_keep(self, statement: Statement) -> list[str]:
        return []


class AdoptFormula(Command):
    """Use a version of the formula from a stated month on. Months already computed are restated."""

    TYPE = "tariff.formula_adopted"
    PATH = "tariff-formula"
    ROLES = ADMINISTRATOR
    ACCESS = Access.PUBLIC

    formula: Formula
    from_month: Month
    reason: Text

    def refusals(self, context: Context) -> Iterator[Refusal]:
        if context.log.formula(self.from_month) == self.formula:
            yield refuse("no_change.formula")

    def subject(self, context: Context) -> str:
        return "formula:"

    def apply(self, context: Context) -> None:
        context.log.formulas[self.from_month] = self.formula
        for account in context.log.accounts.values():
            account.touch_all(context.at)
