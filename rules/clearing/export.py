"""The clearing as a mixed-integer program, for an auditor's own solver.

Its optimum is the award's surplus. The tie rules are not in it. Variables are named by arrival order, and
comments give each offer's id.
"""

import json
from collections.abc import Iterator
from decimal import Decimal
from typing import Literal, NamedTuple

from rules.clearing.faults import refuse_faulty
from rules.clearing.market import Market
from rules.exact import plain
from rules.offers import Book, Limits

Terms = dict[str, int | Decimal]
_LONGEST_LABEL = 160  # some readers have a short line buffer


class _Row(NamedTuple):
    name: str
    terms: Terms
    sense: Literal["<=", "="]
    bound: int = 0


class _Model(NamedTuple):
    notes: list[str]
    surplus: Terms
    rows: list[_Row]
    integers: dict[str, int]  # each with its upper bound
    reals: list[str]


def export_model(book: Book, limits: Limits, format: Literal["lp", "mps"]) -> str:
    """CPLEX LP text that maximises the surplus in COP, or free MPS text that minimises its negative."""
    if format not in ("lp", "mps"):
        raise ValueError("the format must be lp or mps")
    refuse_faulty(book)
    model = _model(Market(book, limits))
    return "\n".join(_lp(model) if format == "lp" else _mps(model)) + "\n"


def _model(market: Market) -> _Model:
    sell = {f"sell{n}": offer for n, offer in enumerate(market.sales, 1)}
    buy = {f"buy{n}": offer for n, offer in enumerate(market.purchases, 1)}
    ids = {name: offer.id for name, offer in sell.items()} | {name: offer.id for name, offer in buy.items()}
    notes = [f"{name} = {json.dumps(offer_id)[:_LONGEST_LABEL]}" for name, offer_id in ids.items()]
    integers = {"energy": market.demand.most}
    rows = [
        _Row("sold", {**dict.fromkeys(sell, 1), "energy": -1}, "="),
        _Row("bought", {**dict.fromkeys(buy, 1), "energy": -1}, "="),
        _Row("paid", {**{name: offer.price for name, offer in sell.items()}, "cost": -1}, "="),
    ]
    for n, (least, most) in enumerate(zip(market.minimums, market.maximums, strict=True), 1):
        integers |= {f"sell{n}": most, f"accept{n}": 1}
        rows.append(_Row(f"minimum{n}", {f"accept{n}": least, f"sell{n}": -1}, "<="))
        rows.append(_Row(f"maximum{n}", {f"sell{n}": 1, f"accept{n}": -most}, "<="))
    rows += _link_rows(market)
    if (cap := market.limits.cap_average) is not None:
        rows.append(_Row("average_cap", {"cost": 1, "energy": -cap}, "<="))
    dearest = max((offer.price for offer in market.sales), default=Decimal(0))
    for n, offer in enumerate(market.purchases, 1):
        integers[f"buy{n}"] = offer.maximum
        if offer.price < dearest:
            # The most by which the cost can pass this buyer's price: the row is void unless it is served.
            spare = (market.prices[i] - market.bids[n - 1] for i in range(len(sell)))
            slack = sum(gap * most for gap, most in zip(spare, market.maximums, strict=True) if gap > 0)
            slack = slack // 100 + 1
            integers[f"serve{n}"] = 1
            rows.append(_Row(f"served{n}", {f"buy{n}": 1, f"serve{n}": -offer.maximum}, "<="))
            terms: Terms = {"cost": 1, "energy": -offer.price, f"serve{n}": slack}
            rows.append(_Row(f"average{n}", terms, "<=", slack))
    surplus: Terms = {**{name: offer.price for name, offer in buy.items()}, "cost": -1}
    return _Model(notes, surplus, rows, integers, ["cost"])


def _link_rows(market: Market) -> Iterator[_Row]:
    for source, (target, kind) in market.links.items():
        exclusive = kind == "excluyente"
        terms: Terms = {f"accept{source + 1}": 1, f"accept{target + 1}": 1 if exclusive else -1}
        yield _Row(f"{kind}{source + 1}", terms, "=" if kind == "simultanea" else "<=", int(exclusive))


def _number(value: int | Decimal) -> str:
    return plain(Decimal(value))


def _lp_terms(terms: Terms) -> Iterator[str]:
    return (
        f"  {'-' if value < 0 else '+'} {_number(value).lstrip('-')} {name}" for name, value in terms.items()
    )


def _lp(model: _Model) -> Iterator[str]:
    yield "\\ The optimum is the surplus in COP. Energy is in kWh."
    yield from (f"\\ {note}" for note in model.notes)
    yield from ("Maximize", " surplus:", *_lp_terms(model.surplus), "Subject To")
    for row in model.rows:
        yield from (f" {row.name}:", *_lp_terms(row.terms), f"  {row.sense} {row.bound}")
    yield "Bounds"
    yield from (f" 0 <= {name} <= {most}" for name, most in model.integers.items())
    yield from ("Generals", *(f" {name}" for name in model.integers), "End")


def _mps(model: _Model) -> Iterator[str]:
    # Not every reader knows OBJSENSE, so the sign is turned instead.
    columns: dict[str, list[str]] = {name: [] for name in (*model.integers, *model.reals)}
    for name, value in model.surplus.items():
        columns[name].append(f" {name} minus_surplus {_number(-value)}")
    for row in model.rows:
        for name, value in row.terms.items():
            columns[name].append(f" {name} {row.name} {_number(value)}")
    yield "* The optimum is minus the surplus in COP. Energy is in kWh."
    yield from (f"* {note}" for note in model.notes)
    yield from ("NAME clearing FREE", "ROWS", " N minus_surplus")
    yield from (f" {'E' if row.sense == '=' else 'L'} {row.name}" for row in model.rows)
    yield from ("COLUMNS", " M1 'MARKER' 'INTORG'")
    yield from (line for name in model.integers for line in columns[name])
    yield " M2 'MARKER' 'INTEND'"
    yield from (line for name in model.reals for line in columns[name])
    yield from ("RHS", *(f" RHS {row.name} {row.bound}" for row in model.rows if row.bound))
    yield from ("BOUNDS", *(f" UP BOUND {name} {most}" for name, most in model.integers.items()), "ENDATA")
