"""Scoring of technical offers (memoria justificativa of 2018, sections 1.2, 1.3 and 1.6)."""

import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from decimal import ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Literal, Self

from pydantic import field_validator, model_validator

from messages import Message
from rules.exact import Exact, Frozen, Name, NonNegative, Positive, Share, round_half_up, truncate

Worst = Literal["feasible", "project"]

# Logarithms and roots are correctly rounded to this many digits, so every machine gets the same ones.
_DIGITS = 100
# Digits past this place are the noise of those logarithms and roots: a true 50 must not fall short by it.
_TRUSTED_PLACES = 40
# Recorded figures are cut, not rounded, so that rounding them again for display is still right.
_RECORDED_PLACES = 12


class TechnicalOffer(Frozen):
    """What a project declares for scoring. An empty `resource_series` means no renewable resource."""

    source: Name
    energy_gwh_year: Positive
    area_demand_mw: NonNegative
    area_capacity_mw: NonNegative
    supplies_max: bool
    supplies_medium: bool
    supplies_min: bool
    operating_cost: Share
    emission_factor: NonNegative
    previous_emission_factor: NonNegative | None = None
    resource_series: tuple[NonNegative, ...] = ()


class SourceEnergy(Frozen):
    source: Name
    energy_gwh: NonNegative


class ScoringReference(Frozen):
    """The baseline generation matrix, and the flow of the reference basin."""

    generation: tuple[SourceEnergy, ...]
    basin_flow: tuple[NonNegative, ...] = ()

    @field_validator("generation")
    @classmethod
    def _is_a_matrix(cls, generation: tuple[SourceEnergy, ...]) -> tuple[SourceEnergy, ...]:
        if not any(entry.energy_gwh for entry in generation):
            raise ValueError(Message("the generation matrix must hold some energy"))
        if len({source_key(entry.source) for entry in generation}) < len(generation):
            raise ValueError(Message("the generation matrix must list each source once"))
        return generation

    @field_validator("basin_flow")
    @classmethod
    def _varies(cls, flow: tuple[Decimal, ...]) -> tuple[Decimal, ...]:
        if len(set(flow)) == 1:
            raise ValueError(Message("the basin's flow is constant, so nothing can be correlated with it"))
        return flow


class Weights(Frozen):
    resilience: Share = Decimal("0.25")
    complementarity: Share = Decimal("0.25")
    security: Share = Decimal("0.25")
    emissions: Share = Decimal("0.25")

    @model_validator(mode="after")
    def _sum_to_one(self) -> Self:
        if sum(map(Fraction, (self.resilience, self.complementarity, self.security, self.emissions))) != 1:
            raise ValueError(Message("the four weights must sum to 1"))
        return self


class ScoringRules(Frozen):
    """`worst` is the result worth 0 points: the worst feasible (section 1.6) or the worst project's (1.3)."""

    weights: Weights = Weights()
    pass_mark: NonNegative = Decimal(50)
    worst: Worst = "feasible"
    zero_emission_sources: tuple[Name, ...] = (
        "Biodiésel",
        "Biomasa",
        "Biogás",
        "Residuos sólidos urbanos",
        "Residuos urbanos",
    )


class ProjectScore(Frozen):
    """`shannon` and `pearson` are results; the four criteria and the total are points out of 100."""

    project: str
    shannon: Exact
    pearson: Exact | None
    resilience: Exact
    complementarity: Exact
    security: Exact
    emissions: Exact
    total: Exact
    passed: bool


class Scores(Frozen):
    baseline_shannon: Exact
    projects: tuple[ProjectScore, ...]


@lru_cache(maxsize=4096)
def source_key(source: str) -> str:
    """Sources match ignoring case, accents, spacing and a final punctuation mark."""
    letters = unicodedata.normalize("NFKD", source.casefold())
    return " ".join("".join(char for char in letters if not unicodedata.combining(char)).split()).rstrip(
        " .,;:"
    )


def offer_faults(offer: TechnicalOffer, reference: ScoringReference) -> list[Message]:
    """Why this offer cannot be scored against this reference; empty if it can."""
    series, flow = offer.resource_series, reference.basin_flow
    faults = []
    if series and len(series) != len(flow):
        faults.append(
            Message(
                "the resource series has {series} values and the basin's flow has {flow}",
                series=len(series),
                flow=len(flow),
            )
        )
    if len(set(series)) == 1:
        faults.append(
            Message("the resource series is constant, so it has no correlation with the basin's flow")
        )
    return faults


def unlisted_sources(offers: Iterable[TechnicalOffer], reference: ScoringReference) -> list[str]:
    """The offers' sources that the matrix lacks, each once."""
    listed = {source_key(entry.source) for entry in reference.generation}
    named = {source_key(offer.source): offer.source for offer in offers}
    return [source for key, source in named.items() if key not in listed]


def score_projects(
    offers: Mapping[str, TechnicalOffer], reference: ScoringReference, rules: ScoringRules
) -> Scores:
    """Score every project against the others (section 1.3). The score only admits; it ranks nothing."""
    for project, offer in offers.items():
        if faults := offer_faults(offer, reference):
            raise ValueError(f"{project}: {'; '.join(map(str, faults))}")

    matrix = {source_key(entry.source): Fraction(entry.energy_gwh) for entry in reference.generation}
    baseline = _shannon(matrix.values())
    shannon = {project: _shannon_with(offer, matrix) for project, offer in offers.items()}
    pearson = {
        project: _pearson(reference.basin_flow, offer.resource_series)
        for project, offer in offers.items()
        if offer.resource_series
    }
    resilience = _points(shannon, baseline, rules.worst)
    complementarity = _points({project: -r for project, r in pearson.items()}, Fraction(-1), rules.worst)
    security = _points({p: _security(offer) for p, offer in offers.items()}, Fraction(0), rules.worst)
    emissions = _points(
        {p: _emissions(offer, rules) for p, offer in offers.items()}, Fraction(0), rules.worst
    )

    scores = []
    for project in sorted(offers):
        points = {
            "resilience": resilience[project],
            "complementarity": complementarity.get(project, Fraction(0)),
            "security": security[project],
            "emissions": emissions[project],
        }
        total = sum(
            (Fraction(weight) * points[criterion] for criterion, weight in rules.weights), Fraction(0)
        )
        scores.append(
            ProjectScore(
                project=project,
                shannon=_recorded(shannon[project]),
                pearson=_recorded(pearson[project]) if project in pearson else None,
                **{criterion: _recorded(value) for criterion, value in points.items()},
                total=_recorded(total),
                passed=round_half_up(total, _TRUSTED_PLACES) >= rules.pass_mark,
            )
        )
    return Scores(baseline_shannon=_recorded(baseline), projects=tuple(scores))


def _points(results: Mapping[str, Fraction], worst_feasible: Fraction, mode: Worst) -> dict[str, Fraction]:
    """Scale results, of which the highest is best, to 0-100."""
    if not results:
        return {}
    best = max(results.values())
    worst = min(results.values()) if mode == "project" else worst_feasible
    if round_half_up(best - worst, _TRUSTED_PLACES) <= 0:
        return dict.fromkeys(results, Fraction(100 if mode == "project" else 0))
    return {project: max(Fraction(0), 100 * (z - worst) / (best - worst)) for project, z in results.items()}


def _shannon(energies: Iterable[Fraction]) -> Fraction:
    """The Shannon-Wiener index, H = -Σ p ln p."""
    present = [energy for energy in energies if energy]
    total = sum(present)
    shares = [energy / total for energy in present]
    return -sum((p * Fraction(_context().ln(_decimal(p))) for p in shares), Fraction(0))


def _shannon_with(offer: TechnicalOffer, matrix: Mapping[str, Fraction]) -> Fraction:
    """A source that the matrix lacks enters it as a new one."""
    source = source_key(offer.source)
    return _shannon({**matrix, source: matrix.get(source, 0) + Fraction(offer.energy_gwh_year)}.values())


def _pearson(first: Sequence[Decimal], second: Sequence[Decimal]) -> Fraction:
    xs, ys = _centred(first), _centred(second)
    covariance = sum((x * y for x, y in zip(xs, ys, strict=True)), Fraction(0))
    squared = covariance**2 / (sum(x * x for x in xs) * sum(y * y for y in ys))
    size = Fraction(_context().sqrt(_decimal(squared)))
    return -size if covariance < 0 else size


def _centred(series: Sequence[Decimal]) -> list[Fraction]:
    values = [Fraction(value) for value in series]
    mean = sum(values, Fraction(0)) / len(values)
    return [value - mean for value in values]


def _security(offer: TechnicalOffer) -> Fraction:
    area_is_short = offer.area_capacity_mw < offer.area_demand_mw
    periods_supplied = Fraction(offer.supplies_max + offer.supplies_medium + offer.supplies_min, 3)
    return (area_is_short + periods_supplied * Fraction(offer.operating_cost)) / 2


def _emissions(offer: TechnicalOffer, rules: ScoringRules) -> Fraction:
    if not offer.emission_factor or source_key(offer.source) in map(source_key, rules.zero_emission_sources):
        return Fraction(1)
    before = offer.previous_emission_factor
    if before is None or before <= offer.emission_factor:
        return Fraction(0)
    return 1 - Fraction(offer.emission_factor) / Fraction(before)


def _context() -> Context:
    return Context(prec=_DIGITS, rounding=ROUND_HALF_EVEN)


def _decimal(value: Fraction) -> Decimal:
    return _context().divide(value.numerator, value.denominator)


def _recorded(value: Fraction) -> Decimal:
    return truncate(round_half_up(value, _TRUSTED_PLACES), _RECORDED_PLACES)
