"""The tariff workbook: each month's terms, its G, and the formula for the spreadsheet to compute again."""

from collections.abc import Sequence
from dataclasses import dataclass

from xlsxwriter.utility import xl_rowcol_to_cell

from messages import Message, _
from rules.tariff import FORMULA_TEXT, Formula, Tariff, TariffTerms
from sheets.inputs.tariff import RESULTS, TERM_UNITS, TERMS
from sheets.writer.workbook import CENTS, FOUR_PLACES, Datum, Heading, Writer

_UNITS = {**TERM_UNITS, **dict.fromkeys(("alpha", "Qagd", "Qc", "omega"), "fracción")}
_NOTES = (
    FORMULA_TEXT,
    Message(
        "Qc = min(1, (Cc + CLP) / DCR);  ω = Cc / (Cc + CLP);  CUG = min(1, guarantee_cost / DCR);  "
        "EGP = guarantee_refund / DCR"
    ),
    Message(
        "bilateral, auction and spot are the summands of Pc and Mc, of PSA and of Pb. The version qc-capped, "
        "which is an assumption, holds Qc to 1 - Qagd."
    ),
    Message("With a DCR of 0, G is Mc (Resolución CREG 119 de 2007, article 6)."),
)
_HEADER_ROW = 6


@dataclass(frozen=True)
class TariffLine:
    retailer: str
    market: str
    month: str
    terms: TariffTerms
    formula: Formula
    tariff: Tariff


def _heading(name: str) -> Heading:
    return Heading(name, CENTS, 19) if _UNITS.get(name) in ("kWh", "COP") else Heading(name, FOUR_PLACES, 14)


def _values(line: TariffLine) -> list[Datum]:
    return [
        line.retailer,
        line.market,
        line.month,
        *(getattr(line.terms, name) for name in TERMS),
        *(getattr(line.tariff, name) for name in RESULTS),
        None,
        line.formula,
        ", ".join(line.tariff.flags),
    ]


def _spreadsheet_formula(row: int, formula: Formula) -> str:
    ceiling = "1-{Qagd}" if formula == "qc-capped" else "1"
    qc = f"MIN({ceiling},({{Cc}}+{{CLP}})/{{DCR}})"
    template = (
        "=ROUND(IF({DCR}=0,{Mc},IF({Cc}+{CLP}=0,0,{Qc}*({Cc}*({alpha}*{Pc}+(1-{alpha})*{Mc})+{CLP}*{PSA})/({Cc}+{CLP}))"
        "+MIN(1,{guarantee_cost}/{DCR})-{guarantee_refund}/{DCR}+(1-{Qc}-{Qagd})*{Pb}+{AJ}+{G_transitorio}),4)"
    )
    cells = {name: xl_rowcol_to_cell(row, column) for column, name in enumerate(TERMS, start=3)}
    return template.format(Qc=qc.format(**cells), **cells)


def tariff_workbook(lines: Sequence[TariffLine]) -> bytes:
    """Its one sheet is also a valid input of `subasta tariff`."""
    writer = Writer()
    sheet = writer.sheet("traslado")
    title = _("Pass-through to component G (Resolución CREG 129 de 2019, article 3)")
    writer.put(sheet, 0, 0, title, writer.style(bold=True, font_size=13))
    for row, note in enumerate(_NOTES, start=1):
        writer.put(sheet, row, 0, str(note))

    figures = (*TERMS, *RESULTS, "G recalculado")
    keys = [Heading("comercializador", width=30), Heading("mercado"), Heading("mes", width=10)]
    for column, name in enumerate(figures, start=len(keys)):
        writer.put(sheet, _HEADER_ROW - 1, column, _UNITS.get(name, "COP/kWh"), writer.style(align="center"))
    headings = [*keys, *map(_heading, figures), Heading("versión"), Heading("alertas", width=24)]
    writer.table(sheet, headings, map(_values, lines), top=_HEADER_ROW)
    for row, line in enumerate(lines, start=_HEADER_ROW + 1):
        formula, style = _spreadsheet_formula(row, line.formula), writer.style(num_format=FOUR_PLACES)
        sheet.write_formula(row, len(keys) + len(figures) - 1, formula, style, float(line.tariff.G))
    sheet.freeze_panes(_HEADER_ROW + 1, len(keys))
    return writer.finish()
