"""Empty workbooks to fill in, whose cells the spreadsheet itself explains and checks."""

from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

from xlsxwriter.utility import xl_col_to_name

from messages import _, name_of
from messages.catalog import names
from rules.offers import Block, Product
from rules.rulebook import load_rulebook
from rules.tariff import term_fault
from sheets.inputs.auction import BLOCKS
from sheets.inputs.layouts import template_sheets
from sheets.inputs.parameters import PARAMETERS
from sheets.inputs.participants import SIDES, Deviation
from sheets.reader.grid import MAX_ROWS
from sheets.reader.source import GUIDE_MARK, GUIDE_SHEET
from sheets.reader.spec import Column, SheetSpec
from sheets.writer.workbook import Heading, Writer

# Text, so that the spreadsheet keeps an id such as 001 and does not turn a month into a day.
_FORMATS = {"text": "@", "month": "@", "date": "yyyy-mm-dd"}


class _Check(NamedTuple):
    words: str
    rule: dict[str, object]


def _formula(words: str, formula: str) -> _Check:
    return _Check(words, {"validate": "custom", "value": f"={formula}"})


def _range(words: str, kind: str, least: object, most: object) -> _Check:
    return _Check(words, {"validate": kind, "criteria": "between", "minimum": least, "maximum": most})


def _figure_check(column: Column, cell: str) -> _Check:
    if column.header in ("pi", "pf"):
        return _range(_("A whole number from 1 to 24."), "integer", 1, 24)
    if column.kind == "integer":
        return _range(_("A whole number, 0 or more."), "integer", 0, 10**12)
    if column.kind == "share":
        return _range(_("From 0 to 1, or a percentage."), "decimal", 0, 1)
    if column.signed and term_fault(column.header, -1) is None:
        return _range(_("A number."), "decimal", -(10**15), 10**15)
    if column.places is None:
        return _range(_("A number, 0 or more."), "decimal", 0, 10**15)
    words = _("A number, 0 or more, with at most {most} decimals.", most=column.places)
    return _formula(words, f"AND(ISNUMBER({cell}),{cell}>=0,ROUND({cell},{column.places})={cell})")


def _text_check(spec: SheetSpec, column: Column, letter: str) -> _Check:
    if list(spec.unique) == [column.header]:
        return _formula(_("Text, different in each row."), f"COUNTIF(${letter}:${letter},{letter}2)=1")
    return _range(
        _("Text of at most {most} characters.", most=column.max_length), "length", 1, column.max_length
    )


def _check(spec: SheetSpec, column: Column, letter: str, row: int, blocks: Sequence[str] | str) -> _Check:
    lists = {"rol": list(SIDES), "novedad": list(map(str, Deviation)), "bloque": blocks}
    cell = f"{letter}{row}"
    if choices := ["sí", "no"] if column.kind == "boolean" else lists.get(column.header):
        words = (
            _("One of the list.") if isinstance(choices, str) else _("One of: {choices}.", choices=choices)
        )
        return _Check(words, {"validate": "list", "source": choices})
    if any(suspect.kind == "link" and suspect.column == column.header for suspect in spec.suspects):
        ids = xl_col_to_name([each.header for each in spec.columns].index("ID_oferta"))
        return _formula(_("An id that is already in this sheet."), f"COUNTIF(${ids}:${ids},{cell})=1")
    match column.kind:
        case "text":
            return _text_check(spec, column, letter)
        case "month":
            parts = f'LEN({cell})=7,MID({cell},5,1)="-",VALUE(LEFT({cell},4))>1900'
            return _formula(_("YYYY-MM."), f"AND({parts},ABS(VALUE(RIGHT({cell},2))-6.5)<6)")
        case "date":
            return _range(_("A date."), "date", date(1901, 1, 1), date(2199, 12, 31))
        case _:
            return _figure_check(column, cell)


def _help(spec: SheetSpec, column: Column) -> str:
    own = f"{spec.name}-{column.header}"
    return name_of(own if own in names()["column_help"] else column.header, "column_help")


def _write_sheet(writer: Writer, spec: SheetSpec, blocks: Sequence[str] | str) -> list[list[str]]:
    """Returns its lines of the guide. EJECUTAR is a form, with a label and its value in each row."""
    sheet, is_form, guide = writer.sheet(spec.name), spec.name == PARAMETERS.name, []
    for index, column in enumerate(spec.columns):
        letter, row = ("B", index + 1) if is_form else (xl_col_to_name(index), 2)
        check, meaning = _check(spec, column, letter, row, blocks), _help(spec, column)
        if is_form:
            label = column.header if column.unit in column.header else f"{column.header} {column.unit}"
            writer.put(sheet, index, 0, label, writer.heading_style)
            sheet.write_blank(index, 1, None, writer.style(border=1))
            sheet.set_row(index, 24)
        else:
            style = writer.style(num_format=_FORMATS.get(column.kind, "General"))
            sheet.set_column(index, index, max(len(column.header) + 5, 26 if index == 0 else 14), style)
            optional = writer.style(
                bold=True, italic=True, bg_color="#D9E2F3", align="center", valign="vcenter"
            )
            writer.put(sheet, 0, index, column.header, writer.heading_style if column.required else optional)
        prompts = {"input_title": column.header[:32], "input_message": meaning, "error_message": check.words}
        sheet.data_validation(f"{letter}{row}:{letter}{row if is_form else MAX_ROWS}", check.rule | prompts)
        is_needed = column.required and not column.blank_allowed
        guide.append([spec.name, column.header, _("yes") if is_needed else _("no"), meaning, check.words])
    if is_form:
        sheet.set_column(0, 0, 38)
        sheet.set_column(1, 1, 16)
    else:
        sheet.set_row(0, 24)
        sheet.freeze_panes(1, 0)
    return guide


def _write_guide(writer: Writer, lines: list[list[str]]) -> None:
    sheet = writer.sheet(GUIDE_SHEET)
    writer.put(sheet, 0, 0, GUIDE_MARK, writer.style(bold=True, font_size=13))
    advice = _(
        "Fill in the other sheets under their headers, with no totals or notes. This sheet is not read."
    )
    writer.put(sheet, 1, 0, advice)
    headings = [
        Heading(_("Sheet"), width=23),
        Heading(_("Column"), width=27),
        Heading(_("Required"), width=13),
        Heading(_("Meaning"), width=62, wraps=True),
        Heading(_("Accepted"), width=42, wraps=True),
    ]
    writer.table(sheet, headings, lines, top=3)
    sheet.repeat_rows(3)


def _write_blocks(writer: Writer, sheet: Any, blocks: Sequence[Block]) -> None:
    for row, block in enumerate(blocks, start=1):
        values: tuple[str | int, ...] = (block.name, block.first_hour, block.last_hour)
        for column, value in enumerate(values):
            writer.put(sheet, row, column, value)


def template_workbook(name: str, product: Product, blocks: Sequence[Block] = ()) -> bytes:
    """`name` is one of TEMPLATE_NAMES. Without `blocks`, they are the rulebook's."""
    writer, specs = Writer(), template_sheets(name, product)
    blocks = blocks or load_rulebook("clpe-2019").product.blocks
    choices = f"={BLOCKS.name}!$A$2:$A$25" if BLOCKS in specs else [block.name for block in blocks]
    guide = [line for spec in specs for line in _write_sheet(writer, spec, choices)]
    if BLOCKS in specs:
        _write_blocks(writer, writer.workbook.get_worksheet_by_name(BLOCKS.name), blocks)
    _write_guide(writer, guide)
    return writer.finish()
