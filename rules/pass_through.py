"""A retailer's month: its contracts and guarantees turned into the terms of G (CREG 129 de 2019, art 3)."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple, Self

from pydantic import Field, model_validator

from messages import Message
from rules.contracts import Indexation, Supply
from rules.exact import Exact, Frozen, Name, NonNegative, Share, if_stated, round_half_up
from rules.fast import Fraction
from rules.tariff import Formula, Tariff, TariffTerms, compute_g


class MarketFigures(Frozen):
    market: Name
    alpha: Share | None = None
    G_transitorio: Exact | None = None


class ReportedFigures(Frozen):
    """What the formula takes for a month, in kWh and COP/kWh. An absent figure is missing, never zero.

    Article 3 indexes only α and G_transitorio by market. One DCR over all markets returns a refund once.
    """

    DCR: NonNegative | None = Field(
        default=None, description="With 0, G is Mc, and no other figure is needed"
    )
    Cc: NonNegative | None = None
    Pc: NonNegative | None = None
    Mc: NonNegative | None = None
    Qagd: Share | None = None
    Pb: NonNegative | None = None
    AJ: Exact | None = None
    markets: tuple[MarketFigures, ...] = Field(min_length=1, max_length=60)

    @model_validator(mode="after")
    def _markets_differ(self) -> Self:
        if len({each.market for each in self.markets}) < len(self.markets):
            raise ValueError(Message("a market appears twice"))
        return self

    def missing(self) -> list[str]:
        if self.DCR == 0:
            return ["Mc"] if self.Mc is None else []
        missing = [name for name, value in vars(self).items() if value is None]
        for each in self.markets:
            missing += [f"{name} in {each.market}" for name, value in vars(each).items() if value is None]
        return missing


class Delivery(NamedTuple):
    season: str
    contract: str
    days: int
    supply: Supply
    indexation: Indexation
    regulated_share: Decimal = Decimal(1)


class ContractMonth(Frozen):
    season: str
    contract: str
    days: int
    energy: Exact
    base_ipp: Exact
    price: Exact | None
    regulated_share: Share | None = if_stated("Where it is not all. `energy` is that part")


class MarketTariff(Frozen):
    market: str
    tariff: Tariff


class Statement(Frozen):
    """G with all its terms. Derived figures are rounded for the record; G is computed from exact ones."""

    formula: Formula
    reported: ReportedFigures
    ipp: Exact | None
    cere: Exact | None
    contracts: tuple[ContractMonth, ...]
    barred_seasons: tuple[str, ...]
    CLP: Exact
    PSA: Exact
    guarantee_cost: Exact
    guarantee_refund: Exact
    markets: tuple[MarketTariff, ...]


def tariff_terms(
    reported: ReportedFigures, market: MarketFigures, **derived: Fraction | Decimal
) -> TariffTerms:
    figures = vars(reported) | vars(market) | derived
    del figures["markets"], figures["market"]
    return TariffTerms(**{name: Fraction(value or 0) for name, value in figures.items()})


def monthly_statement(
    reported: ReportedFigures,
    deliveries: Sequence[Delivery],
    guarantee_cost: Fraction,
    guarantee_refund: Fraction,
    barred_seasons: Sequence[str],
    formula: Formula,
    *,
    flag_not_positive: bool = True,
) -> Statement:
    values = [each.indexation.value(*each.supply) for each in deliveries]
    energy = sum((each.supply.energy for each in deliveries), Fraction())
    price = sum(values, Fraction()) / energy if energy else Fraction()
    derived = {
        "CLP": energy,
        "PSA": price,
        "guarantee_cost": guarantee_cost,
        "guarantee_refund": guarantee_refund,
    }
    return Statement(
        formula=formula,
        reported=reported,
        ipp=deliveries[0].indexation.ipp if deliveries else None,
        cere=deliveries[0].indexation.cere if deliveries else None,
        contracts=tuple(
            ContractMonth(
                season=each.season,
                contract=each.contract,
                days=each.days,
                energy=round_half_up(each.supply.energy, 2),
                base_ipp=each.indexation.base_ipp,
                price=round_half_up(value / each.supply.energy, 6) if each.supply.energy else None,
                regulated_share=None if each.regulated_share == 1 else each.regulated_share,
            )
            for each, value in zip(deliveries, values, strict=True)
        ),
        barred_seasons=tuple(barred_seasons),
        CLP=round_half_up(energy, 2),
        PSA=round_half_up(price, 10),
        guarantee_cost=round_half_up(guarantee_cost, 2),
        guarantee_refund=round_half_up(guarantee_refund, 2),
        markets=tuple(
            MarketTariff(
                market=each.market,
                tariff=compute_g(
                    tariff_terms(reported, each, **derived), formula, flag_not_positive=flag_not_positive
                ),
            )
            for each in reported.markets
        ),
    )
