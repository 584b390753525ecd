"""A retailer's pass-through, over all the seasons of a log."""

from dataclasses import dataclass, field
from datetime import datetime

from events.state.contract import Contract
from events.state.derived import Derived
from events.state.statements import Statements
from rules.calendar import shift_month
from rules.fast import Fraction
from rules.pass_through import ReportedFigures


@dataclass(slots=True)
class Account:
    retailer: str
    contracts: list[Contract] = field(default_factory=list)
    # By the month in which they arose. They enter the next month's G.
    guarantee_costs: dict[str, Fraction] = field(default_factory=dict)
    refunds: dict[str, Fraction] = field(default_factory=dict)
    # By the month of G.
    reported: dict[str, ReportedFigures] = field(default_factory=dict)
    statements: Statements = field(default_factory=Statements)
    revisions: dict[str, int] = field(default_factory=dict)
    alerted: set[str] = field(default_factory=set)
    # Months whose inputs changed since they were last looked at, and when.
    touched: dict[str, datetime] = field(default_factory=dict)
    contracts_changed_at: datetime | None = None
    # A cache of the months that still need a G, in order. None when contracts have changed.
    open_months: list[str] | None = None
    # What was derived from the contracts, until one of them changes.
    derived: Derived = field(default_factory=Derived)

    def add(self, term: str, month: str, amount: Fraction, at: datetime) -> None:
        totals = self.refunds if term == "refund" else self.guarantee_costs
        totals[month] = totals.get(month, 0) + amount
        self.touch(shift_month(month, 1), at)
        if term == "refund":
            self.refunds = {each: total for each, total in totals.items() if total}
            self.open_months = None

    def has_no_users(self, month: str) -> bool:
        """By its report for that month of G."""
        return month in self.reported and self.reported[month].DCR == 0

    def refund_in(self, month: str) -> Fraction:
        """What that month's G returns to users. What found no users to go to has waited for them."""
        before = shift_month(month, -1)
        waiting = self.refund_in(before) if self.has_no_users(before) else 0
        return self.refunds.get(before, Fraction()) + waiting

    def touch(self, month: str, at: datetime) -> None:
        self.touched[month] = at
        if self.has_no_users(month):
            self.touch(shift_month(month, 1), at)

    def touch_all(self, at: datetime, since: str = "") -> None:
        """From the month `since` on."""
        self.touched.update((month, at) for month in self.statements if month >= since)
        self.contracts_changed_at = at
        self.open_months = None
        self.derived.clear()
