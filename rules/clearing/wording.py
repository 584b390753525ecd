"""The sentence that a bidder reads for each reason. Wording may change; the codes may not."""

from typing import Literal

from rules.clearing.award import Outcome, Reason

Language = Literal["en", "es"]

_CAUSES: dict[Reason, tuple[str, str]] = {
    "awarded_in_full": ("Awarded in full", "Adjudicada en su totalidad"),
    "no_energy_offered": ("its maximum is zero", "su máximo es cero"),
    "lost_tie": (
        "it lost the tie. An award of the same surplus would give it more, but ties go to the most energy "
        "traded and then to the offer that arrived first",
        "perdió el desempate. Una adjudicación con el mismo excedente le daría más, pero se prefiere la "
        "mayor energía transada y luego la oferta que llegó primero",
    ),
    "target_reached": ("the target demand was reached", "se alcanzó la demanda objetivo"),
    "above_cap": ("its price is above the individual cap", "su precio supera el tope individual"),
    "out_of_the_money": (
        "its price is above that of every purchase offer with demand left",
        "su precio supera el de todas las ofertas de compra con demanda sin atender",
    ),
    "demand_met": ("no purchase offer had demand left", "ninguna oferta de compra quedó sin atender"),
    "minimum_did_not_fit": (
        "its minimum did not fit. Any award that takes that much breaks a limit or has less surplus",
        "su mínimo no cupo. Toda adjudicación que lo incluya incumple un límite o tiene menor excedente",
    ),
    "link_excluded": (
        "it and offer {linked} exclude each other, and {linked} was accepted",
        "es excluyente con la oferta {linked}, que fue aceptada",
    ),
    "link_not_accepted": (
        "a link lets it be accepted only with offer {linked}, which was not accepted",
        "por su vínculo solo puede aceptarse junto con la oferta {linked}, que no fue aceptada",
    ),
    "average_cap": (
        "more energy at its price would put the average price above the average cap",
        "más energía a su precio dejaría el precio promedio por encima del tope promedio",
    ),
    "average_above_buyer": (
        "with more energy at its price, the average price would be above what the next buyer offered",
        "con más energía a su precio, el precio promedio superaría lo que ofreció el siguiente comprador",
    ),
    "below_sale_prices": (
        "its price is below that of every admissible sale offer with energy left",
        "su precio es menor que el de todas las ofertas de venta admisibles con energía disponible",
    ),
    "supply_exhausted": (
        "no admissible sale offer had energy left",
        "ninguna oferta de venta admisible quedó con energía disponible",
    ),
    "supply_over_average_cap": (
        "the energy left on sale would put the average price above the average cap",
        "la energía que quedó en venta dejaría el precio promedio por encima del tope promedio",
    ),
    "below_average_price": (
        "its price is below the average sale price that serving it would bring",
        "su precio es menor que el precio promedio de venta que resultaría de atenderla",
    ),
    "supply_did_not_fit": (
        "the cheapest energy left on sale could not be taken, because of its minimum or its link",
        "la energía más barata que quedó en venta no pudo tomarse, por su mínimo o su vínculo",
    ),
}
_NOTHING = ("Not awarded: ", "No adjudicada: ")
_PART = ("Awarded in part, and no more because ", "Adjudicada en parte, y no más porque ")


def describe(outcome: Outcome, language: Language = "en") -> str:
    """Plain text, which may hold an offer's id: escape it wherever it is shown."""
    column = ("en", "es").index(language)
    opening = "" if outcome.reason == "awarded_in_full" else (_PART if outcome.energy else _NOTHING)[column]
    return f"{opening}{_CAUSES[outcome.reason][column].format(linked=outcome.linked)}."
