"""The result of the clearing. It is hashed and replayed, so it holds codes and figures only."""

from typing import Literal

from messages import Message, Named
from rules.exact import Exact, Frozen

Reason = Literal[
    # Either side.
    "awarded_in_full",
    "no_energy_offered",
    "lost_tie",
    "target_reached",
    # Sale offers.
    "above_cap",
    "out_of_the_money",
    "demand_met",
    "minimum_did_not_fit",
    "link_excluded",
    "link_not_accepted",
    "average_cap",
    "average_above_buyer",
    # Purchase offers.
    "below_sale_prices",
    "supply_exhausted",
    "supply_over_average_cap",
    "below_average_price",
    "supply_did_not_fit",
]


class Outcome(Frozen):
    """What an offer got, and why it got no more. `linked` is the other offer of a link that barred it."""

    offer: str
    energy: int
    reason: Reason
    linked: str | None = None


class Award(Frozen):
    """Every offer's outcome in arrival order, the kWh traded, the surplus in COP and the mean sale price."""

    sales: tuple[Outcome, ...]
    purchases: tuple[Outcome, ...]
    energy: int
    surplus: Exact
    average_price: Exact | None


def describe(outcome: Outcome) -> Message:
    """The sentence that a bidder reads. It may hold an offer's id: escape it wherever it is shown."""
    reason = Named(outcome.reason, "reason", linked=outcome.linked)
    if outcome.reason == "awarded_in_full":
        return Message("{sentence}.", sentence=reason)
    if outcome.energy:
        return Message("Awarded in part, and no more because {reason}.", reason=reason)
    return Message("Not awarded: {reason}.", reason=reason)
