"""An applicant: a project that would sell, or a company that would buy."""

from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal

from events.state.contract import Contract
from events.state.guarantee import Guarantee
from rules.prequalification import DocumentStatus, ProjectFigures, Side, UnmetItem


@dataclass(slots=True)
class Document:
    sha256: str
    filename: str
    status: DocumentStatus = "unreviewed"
    reason: str | None = None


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
    startup: Guarantee | None = None
    operating_since: date | None = None
    operation_recorded_at: datetime | None = None
