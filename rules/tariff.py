"""The monthly pass-through to the regulated tariff: component G (CREG 129 de 2019, article 3)."""

from dataclasses import dataclass, fields
from typing import Literal

from messages import Message
from rules.exact import Exact, Frozen, Rational, round_half_up
from rules.fast import Fraction

# "qc-capped" holds Qc to 1 - Qagd. It is our reading of a later rule whose text was not available.
Formula = Literal["creg-129-2019", "qc-capped"]
Flag = Literal["negative_spot_weight", "not_positive", "no_regulated_users"]

FORMULA_TEXT = (
    "G = ω·Qc·(α·Pc + (1-α)·Mc) + (1-ω)·Qc·PSA + CUG - EGP + (1 - Qc - Qagd)·Pb + AJ + G_transitorio"
)

PRICE_PLACES = 4
SHARE_PLACES = 10
_CUG_CAP = Fraction(1)  # COP/kWh


@dataclass(frozen=True, kw_only=True)
class TariffTerms:
    """What the formula takes for month m: energy in kWh, guarantees in COP, prices in COP/kWh."""

    DCR: Rational
    Cc: Rational
    CLP: Rational
    Pc: Rational
    Mc: Rational
    alpha: Rational
    PSA: Rational
    guarantee_cost: Rational
    guarantee_refund: Rational
    Qagd: Rational
    Pb: Rational
    AJ: Rational
    G_transitorio: Rational


class Tariff(Frozen):
    """Each figure is rounded on its own from exact terms, so the parts may miss G in the last place."""

    Qc: Exact
    omega: Exact
    CUG: Exact
    EGP: Exact
    bilateral: Exact
    auction: Exact
    spot: Exact
    G: Exact
    flags: tuple[Flag, ...] = ()


def term_fault(term: str, value: Rational) -> Message | None:
    """Why the formula cannot take this value for the term of that name, if it cannot."""
    if term in ("alpha", "Qagd") and not 0 <= value <= 1:
        return Message("must be between 0 and 1")
    if term not in ("AJ", "G_transitorio") and value < 0:
        return Message("must not be negative")
    return None


def compute_g(
    terms: TariffTerms, formula: Formula = "creg-129-2019", *, flag_not_positive: bool = True
) -> Tariff:
    """G in COP/kWh (article 3, numeral 3). With no contracts at all, Qc and ω are 0."""
    t = {field.name: Fraction(getattr(terms, field.name)) for field in fields(terms)}
    if faults := [f"{term} {fault}" for term, value in t.items() if (fault := term_fault(term, value))]:
        raise ValueError("; ".join(faults))

    if not t["DCR"]:
        # CREG 119 de 2007, art 6, parágrafo 3.
        price, parts = (
            round_half_up(t["Mc"], PRICE_PLACES),
            dict.fromkeys(("Qc", "omega", "CUG", "EGP", "auction", "spot"), 0),
        )
        return Tariff.model_validate(
            {**parts, "bilateral": price, "G": price, "flags": ["no_regulated_users"]}
        )
    contracted = t["Cc"] + t["CLP"]
    qc = min(1 - t["Qagd"] if formula == "qc-capped" else Fraction(1), contracted / t["DCR"])
    omega = t["Cc"] / contracted if contracted else Fraction(0)
    cug = min(_CUG_CAP, t["guarantee_cost"] / t["DCR"])
    egp = t["guarantee_refund"] / t["DCR"]
    spot_weight = 1 - qc - t["Qagd"]

    bilateral = omega * qc * (t["alpha"] * t["Pc"] + (1 - t["alpha"]) * t["Mc"])
    auction = (1 - omega) * qc * t["PSA"]
    spot = spot_weight * t["Pb"]
    g = bilateral + auction + cug - egp + spot + t["AJ"] + t["G_transitorio"]
    flags: dict[Flag, bool] = {
        "negative_spot_weight": spot_weight < 0,
        "not_positive": flag_not_positive and round_half_up(g, PRICE_PLACES) <= 0,
    }
    return Tariff(
        Qc=round_half_up(qc, SHARE_PLACES),
        omega=round_half_up(omega, SHARE_PLACES),
        CUG=round_half_up(cug, PRICE_PLACES),
        EGP=round_half_up(egp, PRICE_PLACES),
        bilateral=round_half_up(bilateral, PRICE_PLACES),
        auction=round_half_up(auction, PRICE_PLACES),
        spot=round_half_up(spot, PRICE_PLACES),
        G=round_half_up(g, PRICE_PLACES),
        flags=tuple(flag for flag, holds in flags.items() if holds),
    )
