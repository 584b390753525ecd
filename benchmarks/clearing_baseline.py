"""The baseline: a plain Pyomo model of the clearing's constraints, without tie rules or reasons."""

from decimal import Decimal
from typing import Any

import pyomo.environ as pyo

from rules.offers import Book, Limits

SOLVERS = {"CBC": ("cbc", "ratioGap", "sec"), "HiGHS": ("appsi_highs", "mip_rel_gap", "time_limit")}


def solve(book: Book, limits: Limits, solver: str, seconds: int) -> Decimal | None:
    """Build the model and solve it to a gap of zero. Returns its exact surplus, or None if time ran out."""
    model = _model(book, limits)
    name, gap_option, time_option = SOLVERS[solver]
    result = pyo.SolverFactory(name).solve(
        model, options={gap_option: 0, time_option: seconds}, load_solutions=False
    )
    if not pyo.check_optimal_termination(result):
        return None
    model.solutions.load_from(result)
    value = sum(offer.price * round(model.buy[offer.id].value) for offer in book.purchases)
    cost = sum(offer.price * round(model.sell[offer.id].value) for offer in book.sales)
    return Decimal(value - cost)


def _model(book: Book, limits: Limits) -> Any:
    cap = limits.cap_individual
    model = pyo.ConcreteModel()
    # Only the total need be declared whole, which is the quicker form for both solvers.
    sell = model.sell = pyo.Var([offer.id for offer in book.sales], within=pyo.NonNegativeReals)
    buy = model.buy = pyo.Var([offer.id for offer in book.purchases], within=pyo.NonNegativeReals)
    accept = model.accept = pyo.Var([offer.id for offer in book.sales], within=pyo.Binary)
    serve = model.serve = pyo.Var([offer.id for offer in book.purchases], within=pyo.Binary)
    energy = model.energy = pyo.Var(within=pyo.Integers, bounds=(0, limits.target or None))
    cost = model.cost = pyo.Var()
    rules = model.rules = pyo.ConstraintList()
    for offer in book.sales:
        most = offer.maximum if cap is None or offer.price <= cap else 0
        rules.add(sell[offer.id] >= offer.minimum * accept[offer.id])
        rules.add(sell[offer.id] <= most * accept[offer.id])
        if offer.link:
            own, other = accept[offer.id], accept[offer.link.target]
            links = {"simultanea": own == other, "excluyente": own + other <= 1, "dependiente": own <= other}
            rules.add(links[offer.link.kind])
    dearest = float(max(offer.price for offer in book.sales))
    if limits.cap_average is not None:
        rules.add(cost <= float(limits.cap_average) * energy)
        dearest = min(dearest, float(limits.cap_average))
    most_energy = limits.target or sum(bid.maximum for bid in book.purchases)
    for bid in book.purchases:
        buy[bid.id].setub(bid.maximum)
        if (excess := dearest - float(bid.price)) > 0:
            rules.add(buy[bid.id] <= bid.maximum * serve[bid.id])
            rules.add(cost <= float(bid.price) * energy + excess * most_energy * (1 - serve[bid.id]))
    # These come last: Pyomo misreads CBC's answer if the first row is flagged for a rounding error.
    rules.add(sum(sell.values()) == energy)
    rules.add(sum(buy.values()) == energy)
    rules.add(sum(float(offer.price) * sell[offer.id] for offer in book.sales) == cost)
    value = sum(float(bid.price) * buy[bid.id] for bid in book.purchases)
    model.surplus = pyo.Objective(expr=value - cost, sense=pyo.maximize)
    return model
