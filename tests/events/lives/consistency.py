"""The state is what its events fold into, whatever has been cached on the way."""

from dataclasses import fields
from functools import cache

from events.agenda import agenda
from events.state.derived import Derived
from events.steps.guarantees.duties import guarantee_duties
from events.steps.guarantees.standing import Standing

_CACHES = ("derived", "open_months", "touched")


@cache
def _facts_of(kind):
    return [each.name for each in fields(kind) if each.name not in _CACHES]


def state_of(log):
    """Guarantees, contracts and postings compare by identity, so they are taken apart."""
    (season,) = log.seasons.values()
    kept = [*season.guarantees.values(), *season.contracts.values(), *log.accounts.values()]
    kept += [posting for each in season.guarantees.values() for posting in each.postings]
    return [{name: _plain(name, getattr(each, name)) for name in _facts_of(type(each))} for each in kept]


def _plain(name, value):
    if name == "tenures":
        return [
            (each.party, each.first, each.last, each.guarantee.id) for side in value.values() for each in side
        ]
    return [each.id for each in value] if name in ("guarantees", "contracts", "postings") else value


def _duties(model, guarantee):
    standing = Standing(model.log, model.season, guarantee)
    return (
        standing.causes,
        standing.ends_at,
        standing.cover.in_hand,
        [
            (each.task, each.due, each.waiting_on, each.deadline, each.decide and each.decide(model))
            for each in guarantee_duties(model.log, model.season, guarantee)
        ],
    )


def _agenda(model):
    return [
        (subject, each.task, each.due, each.waiting_on, each.deadline) for subject, each in agenda(model.log)
    ]


def assert_cached_duties_are_fresh(model):
    kept = _agenda(model)
    for holder in (model.season, *model.log.accounts.values()):
        holder.derived.clear()
    assert kept == _agenda(model), "the agenda is stale"
    guarantees = model.season.guarantees
    cached = {name: (_duties(model, each), each.derived) for name, each in guarantees.items()}
    for each in guarantees.values():
        each.derived = Derived()
    for name, each in guarantees.items():
        assert cached[name][0] == _duties(model, each), f"{name} has stale duties"
    for name, each in guarantees.items():
        each.derived = cached[name][1]


def holders_and_g(model):
    """A month that only a mistake gave a G is restated to one without the auction's terms."""
    return {name: (each.holders, each.last_day) for name, each in model.season.contracts.items()}, {
        (name, month): each.markets
        for name, account in model.log.accounts.items()
        for month, each in account.statements.items()
        if each.CLP or each.guarantee_refund
    }
