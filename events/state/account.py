"""A retailer's pass-through, over all the seasons of a log."""

from dataclasses import dataclass, field
from datetime import datetime
from fractions import Fraction

from events.state.contract import Contract
from events.state.guarantee import Booking
from rules.calendar import shift_month
from rules.pass_through import ReportedFigures, Statement


@dataclass(slots=True)
class Account:
    retailer: str
    contracts: list[Contract] = field(default_factory=list)
    # By the month in which they arose. They enter the next month's G.
    guarantee_costs: dict[str, Fraction] = field(default_factory=dict)
    refunds: dict[str, Fraction] = field(default_factory=dict)
    # By the month of G.
    reported: dict[str, ReportedFigures] = field(default_factory=dict)
    statements: dict[str, Statement] = field(default_factory=dict)
    revisions: dict[str, int] = field(default_factory=dict)
    alerted: set[str] = field(default_factory=set)
    # Months whose inputs changed since they were last looked at, and when.
    touched: dict[str, datetime] = field(default_factory=dict)
    contracts_changed_at: datetime | None = None
    # A cache of the months that still need a G, in order. None when contracts have changed.
    open_months: list[str] | None = None

    def add(self, booking: Booking, amount: Fraction, at: datetime) -> None:
        totals = self.refunds if booking.term == "refund" else self.guarantee_costs
        totals[booking.month] = totals.get(booking.month, Fraction()) + amount
        self.touch(shift_month(booking.month, 1), at)
        if booking.term == "refund":
            self.refunds = {month: total for month, total in totals.items() if total}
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

    def touch_all(self, at: datetime) -> None:
        self.touched.update(dict.fromkeys(self.statements, at))
        self.contracts_changed_at = at
        self.open_months = None
