"""A benchmark book of the block product, saved as the CSV files that `subasta clear` reads."""

import csv
from collections.abc import Iterable, Sequence
from decimal import Decimal
from pathlib import Path
from typing import get_args

from benchmarks.clearing_books import PACKAGE_KWH
from rules.offers import Book, Limits, LinkKind
from sheets.inputs.offers import purchases_spec, sales_spec


def _save(path: Path, rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)


def _mwh(kwh: int | None) -> str:
    return f"{Decimal(kwh or 0) / 1000:.4f}"


def save_book(folder: Path, book: Book, limits: Limits) -> Path:
    package = {block.name: PACKAGE_KWH * block.hours for block in book.blocks}
    sales = [
        [
            *(o.seller, o.id, o.block),
            *(energy // package[o.block or ""] for energy in (o.maximum, o.minimum)),
            *(o.link.target if o.link and o.link.kind == kind else "" for kind in get_args(LinkKind)),
            *(o.price, o.arrival),
        ]
        for o in book.sales
    ]
    purchases = [[o.buyer, o.id, _mwh(o.maximum), o.price, o.arrival] for o in book.purchases]
    for spec, rows in ((sales_spec("blocks"), sales), (purchases_spec("blocks"), purchases)):
        _save(folder / f"{spec.name}.csv", [[column.header for column in spec.columns], *rows])
    parameters = {
        "DEMANDA OBJETIVO": _mwh(limits.target),
        "Tope Promedio": limits.cap_average,
        "Tope Individual": limits.cap_individual,
    }
    _save(folder / "EJECUTAR.csv", parameters.items())
    return folder
