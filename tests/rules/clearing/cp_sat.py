"""The rules as a CP-SAT model, solved once for each tie rule. It shares no code with the clearing."""

from decimal import Decimal

from ortools.sat.python import cp_model

from tests.rules.clearing.exhaustive import admissible, arrived

SECONDS = 120  # for one solve, so that a stuck solver fails a test and does not hang it


def greatest_surplus(book, limits):
    model, _, surplus = _model(book, limits)
    return Decimal(_hold_at_most_possible(model, surplus)) / 100


def solve(book, limits):
    """The surplus, each sale offer's energy in arrival order, and the places of those that lost a tie."""
    model, sold, surplus = _model(book, limits)
    best = _hold_at_most_possible(model, surplus)
    tied = model.clone()
    _hold_at_most_possible(model, sum(sold))
    energies = tuple(_hold_at_most_possible(model, energy) for energy in sold)
    losers = set()
    while short := [place for place in range(len(sold)) if place not in losers]:
        trial = tied.clone()
        gains = [trial.new_bool_var("") for _ in short]
        for place, gain in zip(short, gains, strict=True):
            trial.add(sold[place] > energies[place]).only_enforce_if(gain)
        trial.add_bool_or(gains)
        solver = _solver()
        if (status := solver.solve(trial)) == cp_model.INFEASIBLE:
            break
        assert status == cp_model.OPTIMAL
        losers |= {place for place in short if solver.value(sold[place]) > energies[place]}
    return Decimal(best) / 100, energies, losers


def _solver():
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.linearization_level = 1, 2
    solver.parameters.max_time_in_seconds = SECONDS
    return solver


def _hold_at_most_possible(model, quantity):
    model.maximize(quantity)
    solver = _solver()
    assert solver.solve(model) == cp_model.OPTIMAL
    model.clear_objective()
    model.add(quantity == solver.value(quantity))
    return solver.value(quantity)


def _model(book, limits):
    model, sales = cp_model.CpModel(), arrived(book.sales)
    accepted = {offer.id: model.new_bool_var("") for offer in sales}
    sold = [model.new_int_var(0, offer.maximum * admissible(offer, limits), "") for offer in sales]
    bought = [model.new_int_var(0, offer.maximum, "") for offer in book.purchases]
    for offer, energy in zip(sales, sold, strict=True):
        own = accepted[offer.id]
        model.add(energy >= offer.minimum * own)
        model.add(energy <= offer.maximum * own)
        if offer.link:
            other = accepted[offer.link.target]
            links = {"simultanea": own == other, "excluyente": own + other <= 1, "dependiente": own <= other}
            model.add(links[offer.link.kind])
    cost = sum(int(offer.price * 100) * energy for offer, energy in zip(sales, sold, strict=True))
    model.add(sum(sold) == sum(bought))
    if limits.target:
        model.add(sum(sold) <= limits.target)
    if limits.cap_average is not None:
        model.add(cost <= int(limits.cap_average * 100) * sum(sold))
    value = 0
    for offer, energy in zip(book.purchases, bought, strict=True):
        served = model.new_bool_var("")
        model.add(energy <= offer.maximum * served)
        model.add(cost <= int(offer.price * 100) * sum(sold)).only_enforce_if(served)
        value += int(offer.price * 100) * energy
    return model, sold, value - cost
