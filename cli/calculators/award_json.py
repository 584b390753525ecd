"""An award as the JSON of `subasta clear`. Energy is in kWh per day or per year."""

from collections.abc import Iterable
from typing import Any

from rules.allocation import Allocation, allocate_award
from rules.clearing import Award, Outcome
from rules.competition import Competition
from rules.complementary import Complementary, Selected
from rules.exact import fixed
from rules.offers import UNITS, Book, Limits


def award_json(
    book: Book, award: Award, complementary: Complementary | None, allocations: bool = True
) -> dict[str, Any]:
    """Offers with no award appear only under `reasons`."""
    return {
        "unit": UNITS[book.product],
        "energy": str(award.energy),
        "surplus": fixed(award.surplus, 2),
        "average_price": None if award.average_price is None else fixed(award.average_price, 4),
        "sales": _energies(award.sales),
        "purchases": _energies(award.purchases),
        **({"allocations": _allocations(allocate_award(book, award))} if allocations else {}),
        "complementary": complementary and _complementary(complementary, allocations),
        "reasons": {
            "sales": {outcome.offer: outcome.reason for outcome in award.sales},
            "purchases": {outcome.offer: outcome.reason for outcome in award.purchases},
        },
    }


def limits_json(limits: Limits) -> dict[str, str | None]:
    return {
        name: None if value is None else fixed(value, 0 if name == "target" else 2) for name, value in limits
    }


def competition_json(competition: Competition) -> dict[str, Any]:
    return competition.model_dump(mode="json")


def _energies(outcomes: Iterable[Outcome | Selected]) -> dict[str, str]:
    return {outcome.offer: str(outcome.energy) for outcome in outcomes if outcome.energy}


def _allocations(lines: Iterable[Allocation]) -> list[dict[str, str]]:
    return [
        {
            "sale": line.sale,
            "buyer": line.buyer,
            "energy": fixed(line.energy, 2),
            "price": fixed(line.price, 2),
            "hourly_kwh": fixed(line.hourly_kwh, 2),
        }
        for line in lines
    ]


def _complementary(result: Complementary, allocations: bool) -> dict[str, Any]:
    return {
        "outcome": result.outcome,
        "gap": str(result.gap),
        "sales": _energies(result.sales),
        "retailers": {share.retailer: fixed(share.energy, 2) for share in result.retailers if share.energy},
        **({"allocations": _allocations(result.allocations)} if allocations else {}),
    }
