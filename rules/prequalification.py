"""Who may bid (memoria §1.8). Figures are checked by rule; documents by a reviewer's verdict."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Literal

from pydantic import Field

from rules.calendar import Day
from rules.exact import Frozen, NonNegative, Pesos, Positive
from rules.rulebook import PrequalificationRules

Side = Literal["seller", "buyer"]
DocumentStatus = Literal["unreviewed", "accepted", "rejected"]


class ProjectFigures(Frozen):
    capacity_mw: Positive
    registry_phase: int = Field(ge=0, le=3)
    commercial_operation: Day
    equity: NonNegative = Field(description="COP")


class UnmetItem(Frozen):
    item: str
    cause: Literal["missing", "unreviewed", "rejected", "too_low"]
    required: NonNegative | None = None


def yearly_capacity_gwh(capacity_mw: Decimal) -> Decimal:
    """What a plant gives at full output through a year of 8,760 hours."""
    return capacity_mw * Decimal("8.76")


def checklist(side: Side, rules: PrequalificationRules) -> tuple[str, ...]:
    return rules.seller_documents if side == "seller" else rules.buyer_documents


def unmet_items(
    project: ProjectFigures | None,
    documents: Mapping[str, DocumentStatus],
    bond_required: Pesos,
    bond_held: Decimal | None,
    rules: PrequalificationRules,
) -> Iterator[UnmetItem]:
    """Every item that an applicant lacks. A buyer has no project."""
    if project:
        if project.registry_phase < rules.min_registry_phase:
            yield UnmetItem(
                item="registry_phase", cause="too_low", required=Decimal(rules.min_registry_phase)
            )
        if project.capacity_mw < rules.min_capacity_mw:
            yield UnmetItem(item="capacity_mw", cause="too_low", required=rules.min_capacity_mw)
        if project.equity <= bond_required:
            yield UnmetItem(item="equity", cause="too_low", required=bond_required)
    if bond_held is None or bond_held < bond_required:
        yield UnmetItem(
            item="bid_bond", cause="missing" if bond_held is None else "too_low", required=bond_required
        )
    for item in checklist("seller" if project else "buyer", rules):
        status = documents.get(item)
        if status != "accepted":
            yield UnmetItem(item=item, cause=status or "missing")
