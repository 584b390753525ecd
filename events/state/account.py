"""A retailer's pass-through, over all the seasons of a log."""

from dataclasses import dataclass, field
from datetime import datetime
from fractions import Fraction

from events.state.contract import Contract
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

    def touch(self, month: str, at: datetime) -> None:
        self.touched[month] = at

    def touch_all(self, at: datetime) -> None:
        self.touched.update(dict.fromkeys(self.statements, at))
        self.contracts_changed_at = at
        self.open_months = None
