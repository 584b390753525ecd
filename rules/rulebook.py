"""Rulebooks: every number and choice of the regulation, each with its source."""

import tomllib
from collections.abc import Mapping
from decimal import Decimal
from importlib.resources import files
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from messages import Message
from rules.competition import CompetitionRules
from rules.complementary import ComplementaryRules
from rules.exact import Frozen, Name, NonNegative, Positive, Share
from rules.offers import Block, Product
from rules.scoring import ScoringRules

RulebookName = Literal["clpe-2018", "clpe-2019"]
SeasonFormat = Literal[1, 2]
InstrumentKind = Literal["bank_guarantee", "bank_aval", "standby_letter_of_credit"]
BusinessDayCount = Annotated[int, Field(ge=1, le=60)]
MonthCount = Annotated[int, Field(ge=1, le=120)]
ASSUMED = "assumed"


class ProductRules(Frozen):
    kind: Product
    blocks: tuple[Block, ...] = ()
    package_kwh: int = Field(default=500, ge=1, le=1_000_000)
    scored: bool

    @model_validator(mode="after")
    def _blocks_fit_the_day(self) -> Self:
        if bool(self.blocks) != (self.kind == "blocks"):
            raise ValueError(Message("the block product needs blocks, and the annual product has none"))
        if not all(1 <= block.first_hour <= block.last_hour <= 24 for block in self.blocks):
            raise ValueError(Message("a block's hours run from 1 to 24, first to last"))
        hours = [hour for block in self.blocks for hour in range(block.first_hour, block.last_hour + 1)]
        if len(set(hours)) < len(hours) or len({block.name for block in self.blocks}) < len(self.blocks):
            raise ValueError(Message("blocks must differ in name and share no hour"))
        return self


class PrequalificationRules(Frozen):
    min_capacity_mw: NonNegative
    min_registry_phase: int = Field(ge=1, le=3)
    seller_documents: tuple[Name, ...]
    buyer_documents: tuple[Name, ...]
    correction_days: BusinessDayCount = 2
    bid_bond_after_qualification: bool = False


class ClearingRules(Frozen):
    failed_competition: Literal["void", "bar_pass_through"]
    time_limit_seconds: int = Field(ge=0, le=86_400)


class ContractRules(Frozen):
    term_years: int = Field(ge=1, le=30)
    signature_days: BusinessDayCount
    registration_days: BusinessDayCount


class GuaranteeRules(Frozen):
    bid_bond_rate: NonNegative
    seller_bid_bond_share: Share
    buyer_bid_bond_share: Share
    performance_share: Share
    payment_share: Share
    startup_rate: NonNegative
    startup_share: Share
    startup_grace_months: MonthCount
    instruments: tuple[InstrumentKind, ...] = Field(min_length=1)
    foreign_instruments: tuple[InstrumentKind, ...]
    validity_months: MonthCount
    bid_bond_validity_months: MonthCount
    posting_days: BusinessDayCount
    renewal_days: BusinessDayCount
    renewal_notice_days: BusinessDayCount
    cure_days: BusinessDayCount
    last_days: BusinessDayCount = 3
    mend_days: BusinessDayCount = 5
    remainder_days: BusinessDayCount = 10
    max_extension_months: MonthCount = 18


class DeadlineRules(Frozen):
    closing_hour: int = Field(ge=0, le=23)
    reminder_days: tuple[BusinessDayCount, ...]
    tariff_input_days: int = Field(ge=1, le=15)


class Readings(Frozen):
    """Readings of silent texts that have one implementation. A live season confirms those it relies on."""

    average_within_buyer_prices: Literal[True]
    exclusive_and_dependent_links: Literal[True]
    complementary_selection_order: Literal[True]
    index_from_award_month_plus_cere: Literal[True]
    guarantee_cost_spread_evenly: Literal[True]
    annual_energy_spread_evenly: Literal[True] | None = None


class BidRules(Frozen):
    max_link_group: int = Field(default=12, ge=1, le=200)
    annual_step_gwh: Positive = Decimal("0.01")


class StrictRules(Frozen):
    """Each refuses something, or asks for a step, where a season that has it off only warns."""

    declared_energy: bool = False
    bids_within_application: bool = False
    simple_bids: bool = False
    scoring_data: bool = False
    demand_lists_buyers: bool = False
    instrument_review: bool = False


class Rulebook(Frozen):
    name: RulebookName
    product: ProductRules
    prequalification: PrequalificationRules
    scoring: ScoringRules = ScoringRules()
    competition: CompetitionRules
    clearing: ClearingRules
    complementary: ComplementaryRules
    contracts: ContractRules
    guarantees: GuaranteeRules
    deadlines: DeadlineRules
    readings: Readings
    bids: BidRules = BidRules()
    strict: StrictRules = StrictRules()


# By section. A season of format 1 need not set those that are assumed.
ADDED_BY_RULE_SET_2: dict[str, set[str] | Literal[True]] = {
    "prequalification": {"correction_days", "bid_bond_after_qualification"},
    "guarantees": {"last_days", "mend_days", "remainder_days", "max_extension_months"},
    "complementary": {"whole_offers"},
    "bids": True,
    "strict": True,
}
_ASSUMED_SINCE_RULE_SET_2 = ("competition.min_sellers", "competition.min_buyers")


def came_with_rule_set_2(parameter: str) -> bool:
    section, _, name = parameter.partition(".")
    added = ADDED_BY_RULE_SET_2.get(section, set())
    return added is True or name in added or parameter in _ASSUMED_SINCE_RULE_SET_2


class Provenance(Frozen):
    """Where the rulebook got a parameter, and whether the season's own file set it."""

    parameter: str
    source: str
    set_by_season: bool

    @property
    def is_unconfirmed(self) -> bool:
        return self.source.startswith(ASSUMED) and not self.set_by_season


Overrides = Mapping[str, Mapping[str, Any]]


def _read(name: str) -> dict[str, dict[str, dict[str, Any]]]:
    text = (files("rules") / "rulebooks" / f"{name}.toml").read_text(encoding="utf-8")
    return tomllib.loads(text, parse_float=Decimal)


def load_rulebook(
    name: RulebookName, overrides: Overrides | None = None, format: SeasonFormat = 1
) -> Rulebook:
    """The shipped rulebook with a season's values over it. An unknown parameter fails validation."""
    values = {
        section: {key: entry["value"] for key, entry in entries.items()}
        for section, entries in _read(name).items()
    }
    if format == 2:
        values["strict"] = dict.fromkeys(values["strict"], True)
    for section, changes in (overrides or {}).items():
        values.setdefault(section, {}).update(changes)
    return Rulebook.model_validate({"name": name, **values})


def provenance(name: RulebookName, overrides: Overrides) -> tuple[Provenance, ...]:
    sources = {
        f"{section}.{key}": str(entry["source"])
        for section, entries in _read(name).items()
        for key, entry in entries.items()
    }
    changed = [f"{section}.{key}" for section, changes in overrides.items() for key in changes]
    return tuple(
        Provenance(parameter=key, source=sources.get(key, "the season's file"), set_by_season=key in changed)
        for key in dict.fromkeys([*sources, *changed])
    )


def assumed_defaults(name: RulebookName) -> dict[str, dict[str, Any]]:
    """The values that a live season must set itself, with the defaults that a rehearsal takes."""
    sections = {
        section: {
            key: entry["value"] for key, entry in entries.items() if entry["source"].startswith(ASSUMED)
        }
        for section, entries in _read(name).items()
    }
    return {section: values for section, values in sections.items() if values}
