"""UPME's `EJECUTAR` sheet: a form in which each value stands to the right of its label."""

from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise

from messages import _
from rules.clearing import MAX_ENERGY
from rules.offers import Limits, Product
from sheets.faults import Unreadable
from sheets.inputs.offers import ENERGY_PLACES, to_kwh
from sheets.reader.figures import shown_mark
from sheets.reader.grid import Cell, is_blank, match_key
from sheets.reader.source import Source
from sheets.reader.spec import Column, SheetSpec, read_cell
from sheets.reader.table import Row, Sheet

_PACKAGE = "TAMAÑO PAQUETE MWh"
_TARGET = "DEMANDA OBJETIVO"
_CAP_AVERAGE = "Tope Máximo Promedio"
_CAP_INDIVIDUAL = "Tope Máximo Individual"
# A label goes on with its unit, so it is known by its start.
_LABELS = {
    "tamanopaquete": _PACKAGE,
    "tamanodelpaquete": _PACKAGE,
    "demandaobjetivo": _TARGET,
    "topemaximopromedio": _CAP_AVERAGE,
    "topepromedio": _CAP_AVERAGE,
    "topemaximoindividual": _CAP_INDIVIDUAL,
    "topemaximosuperior": _CAP_INDIVIDUAL,
    "topeindividual": _CAP_INDIVIDUAL,
}
# Text further from a label than this is something else, such as UPME's list of solvers.
_REACH = 5
_SPEC = SheetSpec("EJECUTAR", [], required=False)
_FOREIGN_UNITS: dict[Product, tuple[str, ...]] = {"blocks": ("gwh", "kwh"), "annual": ("mwh", "kwh")}


@dataclass(frozen=True)
class Parameters:
    limits: Limits
    package_kwh: int | None = None


def _label(cell: Cell) -> str | None:
    key = match_key(cell[:200]) if isinstance(cell, str) and cell else ""
    return next((label for start, label in _LABELS.items() if key.startswith(start)), None) if key else None


def _value(rows: list[list[Cell]], row: int, column: int) -> Cell:
    """The first cell to the right of a label, or else a figure right under it."""
    for distance, cell in enumerate(rows[row][column + 1 :], start=1):
        if _label(cell):
            break
        if not is_blank(cell) and (distance <= _REACH or _has_figure(cell)):
            return cell
    below = rows[row + 1][column : column + 1] if row + 1 < len(rows) else []
    return next((cell for cell in below if _has_figure(cell) and not _label(cell)), "")


def _has_figure(cell: Cell) -> bool:
    return not isinstance(cell, str) or any(map(str.isdigit, cell))


def _find(sheet: Sheet, product: Product) -> dict[str, Row]:
    found: dict[str, Row] = {}
    for index, cells in enumerate(sheet.grid.rows):
        for column, cell in enumerate(cells):
            if (label := _label(cell)) is None:
                continue
            if label in found:
                sheet.fault(
                    index + 1, label, _("duplicate: row {row} has the same label", row=found[label].number)
                )
                continue
            value = _value(sheet.grid.rows, index, column)
            found[label] = row = Row(sheet, index + 1, {label: value}, {label: None})
            units = {_TARGET: _FOREIGN_UNITS[product], _PACKAGE: _FOREIGN_UNITS["blocks"]}.get(label, ())
            if is_blank(value) and _has_figure(cell):
                row.fault(label, _("the value must be in a cell of its own, to the right of the label"))
            elif value not in ("", 0, "0") and any(unit in match_key(str(cell)) for unit in units):
                row.fault(
                    label, _("the label's unit is not this book's: MWh for blocks, GWh for an annual product")
                )
            elif sheet.grid.delimiter == "," and _is_split(cells, value):
                row.fault(label, _("a decimal comma splits the value in two; put it in quotation marks"))
    if not found:
        sheet.fault(
            None, None, _("has none of the labels {labels}", labels=list(dict.fromkeys(_LABELS.values())))
        )
    return found


def _is_split(cells: list[Cell], value: Cell) -> bool:
    return any(a is value and str(a).isdigit() and str(b).isdigit() for a, b in pairwise(cells))


def read_parameters(source: Source, product: Product) -> Parameters:
    """An absent sheet, an empty value and a zero all mean no limit."""
    source.refuse_lookalike(_SPEC.name)
    sheet = source.sheet(_SPEC)
    if sheet is None:
        return Parameters(Limits())
    found = _find(sheet, product)
    mark = shown_mark(row.cells[label] for label, row in found.items()) or source.decimal
    places = {_PACKAGE: 3, _TARGET: ENERGY_PLACES[product], _CAP_AVERAGE: 2, _CAP_INDIVIDUAL: 2}
    for label, row in found.items():
        if row.ok and row.is_filled(label):
            try:
                row.values[label] = read_cell(
                    row.cells[label], Column(label, "decimal", places=places[label]), mark
                )
            except Unreadable as error:
                row.fault(label, error.cause)
    values = {label: row[label] for label, row in found.items()}

    target = to_kwh(values.get(_TARGET) or Decimal(0), product)
    if target > MAX_ENERGY:
        found[_TARGET].fault(_TARGET, _("must be at most {most} kWh", most=Decimal(MAX_ENERGY)))
    if values.get(_PACKAGE) == 0 and product == "blocks":
        found[_PACKAGE].fault(_PACKAGE, _("must be above zero"))
    limits = Limits(
        target=target or None,
        cap_average=values.get(_CAP_AVERAGE) or None,
        cap_individual=values.get(_CAP_INDIVIDUAL) or None,
    )
    return Parameters(limits, to_kwh(values.get(_PACKAGE) or Decimal(0), "blocks") or None)
