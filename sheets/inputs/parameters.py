"""UPME's `EJECUTAR` sheet: a form in which each value stands to the right of its label."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from difflib import get_close_matches
from itertools import islice

from messages import _, name_of
from rules.clearing import MAX_ENERGY
from rules.offers import Limits, Product
from sheets.faults import Unreadable
from sheets.inputs.names import SHEET_NAMES
from sheets.inputs.offers import ENERGY_PLACES, to_kwh
from sheets.reader.choices import how_to_ignore
from sheets.reader.columns import MISSPELLING_LIKENESS
from sheets.reader.figures import is_accounting_zero, shown_mark
from sheets.reader.grid import Cell, Grid, is_blank, is_figure, match_key
from sheets.reader.sheet import Row, Sheet, reference
from sheets.reader.source import Source
from sheets.reader.spec import Column, SheetSpec, as_text, read_cell
from sheets.reader.wording import Meaning, contradicts, wording

PACKAGE = "TAMAÑO PAQUETE MWh"
TARGET = "DEMANDA OBJETIVO"
CAP_AVERAGE = "Tope Máximo Promedio"
CAP_INDIVIDUAL = "Tope Máximo Individual"
# A label goes on with its unit, so it is known by its start.
_STARTS = {
    "tamanopaquete": PACKAGE,
    "tamanodelpaquete": PACKAGE,
    "demandaobjetivo": TARGET,
    "topemaximopromedio": CAP_AVERAGE,
    "topepromedio": CAP_AVERAGE,
    "topemaximoindividual": CAP_INDIVIDUAL,
    "topemaximosuperior": CAP_INDIVIDUAL,
    "topeindividual": CAP_INDIVIDUAL,
}
_MEANINGS = {
    PACKAGE: Meaning(["tamaño paquete", "energia paquete"]),
    TARGET: Meaning(["demanda objetivo", "energia objetivo", "target"]),
    CAP_AVERAGE: Meaning(["tope promedio", "precio max promedio", "tope promedio ponderado", "cap average"]),
    CAP_INDIVIDUAL: Meaning(["tope individual", "tope superior", "precio max individual", "cap individual"]),
}
# What --map calls each, besides its label.
_SHORT_NAMES = {
    PACKAGE: "package",
    TARGET: "target",
    CAP_AVERAGE: "cap-average",
    CAP_INDIVIDUAL: "cap-individual",
}
_SIGNS = ("tope", "cap", "limite", "max", "min", "individual", "superior", "objetivo", "meta", "demanda")
_WEAK_SIGNS = (
    "paquete",
    "promedio",
    "precio",
    "energia",
    "umbral",
    "reserva",
    "ceiling",
    "limit",
    "pmi",
    "pmp",
)
# Text further from a label than this is something else, such as UPME's list of solvers.
_REACH = 5
_MOST_CELLS_SEARCHED = 2_000
PARAMETERS = SheetSpec("EJECUTAR", [], required=False)
_TARGET_UNIT: dict[Product, str] = {"blocks": "MWh-día", "annual": "GWh-año"}

Place = tuple[int, int]


@dataclass(frozen=True)
class Parameters:
    limits: Limits
    package_kwh: int | None = None


def label_units(product: Product) -> dict[str, str]:
    return {PACKAGE: "MWh", TARGET: _TARGET_UNIT[product], CAP_AVERAGE: "$/kWh", CAP_INDIVIDUAL: "$/kWh"}


def _label_by_start(text: str) -> str | None:
    key = match_key(text[:200])
    return next((label for start, label in _STARTS.items() if key.startswith(start)), None)


def _label(text: str) -> str | None:
    words = wording(text)
    meant = (label for label, meaning in _MEANINGS.items() if meaning.is_named_by(words))
    return _label_by_start(text) or next(meant, None)


def _has_figure(cell: Cell) -> bool:
    return not isinstance(cell, str) or any(map(str.isdigit, cell))


def _is_unit(cell: Cell) -> bool:
    return isinstance(cell, str) and not is_accounting_zero(cell) and wording(cell).is_unit


def _filled(grid: Grid) -> Iterator[tuple[Place, Cell]]:
    for row, cells in enumerate(grid.rows):
        yield from (((row, column), cell) for column, cell in enumerate(cells) if not is_blank(cell))


def _holds_limits(grid: Grid) -> bool:
    """A sheet of results shows the limits too, but it has an objective function beside them."""
    cells = dict(islice(_filled(grid), _MOST_CELLS_SEARCHED))
    texts = {place: cell for place, cell in cells.items() if isinstance(cell, str) and not is_figure(cell)}
    if any(wording(text).mentions(["funcion objetivo"]) for text in texts.values()):
        return False
    return any(
        (_label(text) or wording(text).mentions(["tope"]))
        and any(is_figure(cells.get(at, "")) for at in [(row + 1, column), *_right_of((row, column))])
        for (row, column), text in texts.items()
    )


def _right_of(place: Place) -> list[Place]:
    return [(place[0], place[1] + distance) for distance in range(1, _REACH + 1)]


class _Form:
    """Each cell is taken out of `unused` as a label, as its value or unit, or as something left out."""

    def __init__(self, sheet: Sheet, product: Product) -> None:
        self.sheet, self.units = sheet, label_units(product)
        self.unused = dict(_filled(sheet.grid))
        self.found: dict[str, Row] = {}
        self.texts = {
            place: cell
            for place, cell in self.unused.items()
            if isinstance(cell, str) and any(map(str.isalpha, cell)) and not _is_unit(cell)
            if not is_figure(cell) or _label(cell)
        }
        self.ignored = {place for place, cell in self.unused.items() if self._is_ignored(place, cell)}
        self.labels = {
            place: label
            for place, text in self.texts.items()
            if place not in self.ignored and (label := self._mapped(place, text) or _label(text))
        }

    def _is_ignored(self, place: Place, cell: Cell) -> bool:
        names = [*self.sheet.names(self.texts.get(place, ""), *place), *self.sheet.row_names(place[0] + 1)]
        return self.sheet.choices.ignores(names)

    def _mapped(self, place: Place, text: str) -> str | None:
        names = self.sheet.names(text, *place)
        return next(
            (k for k, short in _SHORT_NAMES.items() if self.sheet.choices.maps(names, (k, short))), None
        )

    def _value_place(self, place: Place) -> Place | None:
        """The first cell to the right of a label, past its unit, or else a figure right under it."""
        row, column = place
        for at in ((row, other) for other in range(column + 1, len(self.sheet.grid.rows[row]))):
            if at in self.labels or at in self.ignored:
                break
            cell = self.unused.get(at, "")
            if cell != "" and not _is_unit(cell) and (at[1] - column <= _REACH or _has_figure(cell)):
                if at in self.texts and is_figure(self.unused.get((row + 1, column), "")):
                    break  # the next heading of a row of labels
                return at
        below = (row + 1, column)
        return below if _has_figure(self.unused.get(below, "")) and below not in self.labels else None

    def _has_figure_beside(self, place: Place) -> bool:
        at = self._value_place(place)
        return at is not None and at[0] == place[0] and is_figure(self.unused[at])

    def _take(self, place: Place, label: str) -> None:
        text, at = self.texts[place], self._value_place(place)
        value = self.unused.pop(at) if at else ""
        del self.unused[place]
        number = place[0] + 1
        if label in self.found:
            cause = _("duplicate: row {row} has the same label", row=self.found[label].number)
            self.sheet.fault(
                number, label, f"{cause}; {how_to_ignore(f'{PARAMETERS.name}:{reference(*place)}')}"
            )
            return
        self.found[label] = row = Row(self.sheet, number, {label: value}, {label: None})
        self.sheet.name_hidden([number])
        beside = [(place[0], column) for column in range(place[1] + 1, at[1] + 2)] if at else []
        units = [as_text(self.unused.pop(each)) for each in beside if _is_unit(self.unused.get(each, ""))]
        if is_blank(value) and _has_figure(text):
            row.fault(label, _("the value must be in a cell of its own, to the right of the label"))
        elif value not in ("", 0, "0") and self._has_wrong_unit(label, " ".join([text, *units])):
            cause = _(
                'the unit in "{label}" is not this book\'s, {unit}',
                label=self.sheet.shown(text, *place),
                unit=self.units[label],
            )
            row.fault(label, cause)
        elif at and self.sheet.grid.delimiter == "," and self._is_split(value, at):
            row.fault(label, _("a decimal comma splits the value in two; put it in quotation marks"))
        elif not _label_by_start(text):
            self.sheet.assume("label", "read_as", number, self.sheet.shown(text, *place), label)

    def _has_wrong_unit(self, label: str, text: str) -> bool:
        """A package is so much energy in each hour, which is as many MW."""
        units = [self.units[label], *(["MW"] if label == PACKAGE else [])]
        return all(contradicts(wording(text).unit, wording(unit).unit) for unit in units)

    def _is_split(self, value: Cell, at: Place) -> bool:
        return str(value).isdigit() and str(self.unused.get((at[0], at[1] + 1))).isdigit()

    def _could_be_a_limit(self, text: str) -> bool:
        """With all four known, only the plainest words are a reason to doubt."""
        words = wording(text)
        if words.mentions(["tope"]):
            return True
        if words.mentions(["fecha", "hora", "tiempo", "funcion", "iteraciones"]):
            return False
        if all(label in self.found and self.found[label].is_filled(label) for label in self.units):
            return False
        alike = get_close_matches(words.joined, _STARTS, 1, MISSPELLING_LIKENESS)
        return words.hints_at((*_SIGNS, *_WEAK_SIGNS)) or "energy" in words.unit or bool(alike)

    def _leave_label(self, place: Place, text: str) -> None:
        at = self._value_place(place)
        has_value = at is not None and is_figure(self.unused[at])
        name = self.sheet.shown(text, *place)
        is_unreadable = _has_figure(text) and wording(text).mentions(["tope", "objetivo"])
        is_unreadable |= at is not None and not has_value and wording(text).mentions(["precio tope"])
        if place not in self.ignored and (is_unreadable or (has_value and self._could_be_a_limit(text))):
            advice = _(
                "say which with --map '{name}=cap-average' (or cap-individual, target, package), or {advice}",
                name=name,
                advice=how_to_ignore(name),
            )
            self.sheet.fault(place[0] + 1, name, name_of("cap", "could_be", advice=advice))
        elif has_value or place in self.ignored:
            self.sheet.leave_out(
                "label", "ignored" if place in self.ignored else "not_read", place[0] + 1, name
            )
        else:
            return
        del self.unused[place]
        if at and has_value:
            del self.unused[at]

    def _leave_the_rest(self) -> None:
        lacking = {row.number for label, row in self.found.items() if not row.is_filled(label)}
        for (row, column), cell in self.unused.items():
            is_near = row + 1 in lacking or row in lacking
            if is_near and is_figure(cell) and (row, column) not in self.ignored:
                advice = how_to_ignore(f"{PARAMETERS.name}:{reference(row, column)}")
                cause = _(
                    "is a figure near a label with no value; put it to its right, or {advice}", advice=advice
                )
                self.sheet.fault(row + 1, reference(row, column), cause)
            self.sheet.leave_out("cell", "not_read", None, reference(row, column))

    def read(self) -> dict[str, Row]:
        faults_before = len(self.sheet.findings.faults)
        plain = {_label_by_start(self.texts[place]) for place in self.labels}
        for place, label in self.labels.items():
            at = self._value_place(place)
            # A title may say "Precio tope individual" too.
            if (
                _label_by_start(self.texts[place])
                or (at and _has_figure(self.unused[at]))
                or label not in plain
            ):
                self._take(place, label)
        # A figure goes to a label on its left before any text above it.
        for place in sorted(self.texts, key=lambda place: not self._has_figure_beside(place)):
            if place in self.unused:
                self._leave_label(place, self.texts[place])
        self._leave_the_rest()
        if not self.found and not self.ignored and len(self.sheet.findings.faults) == faults_before:
            self.sheet.fault(None, None, _("has none of the labels {labels}", labels=list(self.units)))
        return self.found


def read_parameters(source: Source, product: Product) -> Parameters:
    """An absent sheet, an empty value and a zero all mean no limit."""
    sheet = source.sheet(PARAMETERS)
    if sheet is None:
        return Parameters(Limits())
    found = _Form(sheet, product).read()
    mark = shown_mark(row.cells[label] for label, row in found.items()) or source.decimal
    places = {PACKAGE: 3, TARGET: ENERGY_PLACES[product], CAP_AVERAGE: 2, CAP_INDIVIDUAL: 2}
    for label, row in found.items():
        if row.ok and row.is_filled(label):
            cell = 0 if is_accounting_zero(row.cells[label]) else row.cells[label]
            try:
                row.values[label] = read_cell(cell, Column(label, "decimal", places=places[label]), mark)
            except Unreadable as error:
                row.fault(label, error.cause)
    values = {label: row[label] for label, row in found.items()}

    target = to_kwh(values.get(TARGET) or Decimal(0), product)
    if target > MAX_ENERGY:
        found[TARGET].fault(TARGET, _("must be at most {most} kWh", most=Decimal(MAX_ENERGY)))
    if values.get(PACKAGE) == 0 and product == "blocks":
        found[PACKAGE].fault(PACKAGE, _("must be above zero"))
    limits = Limits(
        target=target or None,
        cap_average=values.get(CAP_AVERAGE) or None,
        cap_individual=values.get(CAP_INDIVIDUAL) or None,
    )
    return Parameters(limits, to_kwh(values.get(PACKAGE) or Decimal(0), "blocks") or None)


def refuse_hidden_parameters(source: Source) -> None:
    source.refuse_lookalike(PARAMETERS, _holds_limits, SHEET_NAMES)
