"""An applicant: a project that would sell, or a company that would buy."""

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from events.state.contract import Contract
from events.state.document import Document
from events.state.guarantee import Guarantee
from rules.prequalification import ProjectFigures, Side, UnmetItem


class AreaData(NamedTuple):
    area_demand_mw: Decimal
    area_capacity_mw: Decimal
    operating_cost: Decimal


class Overturning(NamedTuple):
    """A ruling that a winner should not have qualified, and the contracts that it ended."""

    at_fault: bool
    at: datetime
    blamed_by: int
    contracts: tuple[str, ...]


@dataclass(slots=True)
class Application:
    id: str
    side: Side
    company: str
    group: str
    yearly_energy_gwh: Decimal
    project: ProjectFigures | None
    bond: Guarantee
    documents: dict[str, Document] = field(default_factory=dict)
    qualified: bool | None = None
    unmet: tuple[UnmetItem, ...] = ()
    # When the last verdict or upheld objection made it ready to decide.
    reviewed_at: datetime | None = None
    contracts: list[Contract] = field(default_factory=list)
    # By item: until when its first rejection can be corrected.
    correct_by: dict[str, datetime] = field(default_factory=dict)
    resource_series: tuple[Decimal, ...] = ()
    area: AreaData | None = None
    overturned: Overturning | None = None
    # By the company that gives it.
    startups: dict[str, Guarantee] = field(default_factory=dict)
    operating_since: date | None = None
    extension_months: int = 0

    @property
    def startup(self) -> Guarantee | None:
        """The applicant's own."""
        return self.startups.get(self.company)
