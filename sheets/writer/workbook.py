"""Writing workbooks in which users' text stays text."""

import io
import textwrap
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import xlsxwriter

Datum = str | int | Decimal | Fraction | None

WHOLE = "#,##0"
CENTS = "#,##0.00"
FOUR_PLACES = "#,##0.0000"
PERCENT = "0.00%"
_LINE_HEIGHT = 15


class Heading(NamedTuple):
    label: str | int
    number_format: str = "General"
    width: int = 15
    wraps: bool = False


def line_count(value: Datum, width: int) -> int:
    """Not every spreadsheet program fits a row to its wrapped text on opening."""
    return len(textwrap.wrap(value, width - 2)) if isinstance(value, str) and len(value) > width - 2 else 1


class Writer:
    def __init__(self) -> None:
        self._buffer = io.BytesIO()
        self._styles: dict[tuple[tuple[str, object], ...], Any] = {}
        self.workbook = xlsxwriter.Workbook(self._buffer, {"in_memory": True})

    def style(self, **properties: object) -> Any:
        key = tuple(properties.items())
        if key not in self._styles:
            self._styles[key] = self.workbook.add_format({"valign": "top", **properties})
        return self._styles[key]

    @property
    def heading_style(self) -> Any:
        return self.style(
            bold=True,
            font_color="white",
            bg_color="#1F3864",
            text_wrap=True,
            align="center",
            valign="vcenter",
        )

    def sheet(self, name: str) -> Any:
        sheet = self.workbook.add_worksheet(name)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        return sheet

    def put(self, sheet: Any, row: int, column: int, value: Datum, style: Any = None) -> None:
        """Never XlsxWriter's `write`, which makes formulas and links out of strings."""
        if value is None or value == "":
            return
        if not isinstance(value, str):
            sheet.write_number(row, column, value if isinstance(value, int) else float(value), style)
        elif value.startswith("<r>") and value.endswith("</r>"):
            # XlsxWriter would store such a string as raw XML. In fragments, it is escaped.
            sheet.write_rich_string(row, column, value[:1], value[1:2], value[2:], *filter(None, [style]))
        else:
            sheet.write_string(row, column, value, style)

    def table(
        self,
        sheet: Any,
        headings: Sequence[Heading],
        rows: Iterable[Sequence[Datum]],
        top: int = 0,
        left: int = 0,
    ) -> int:
        """Write a table with its header at row `top`, and return the index of its last row."""
        sheet.set_row(top, 48)
        for column, heading in enumerate(headings, start=left):
            sheet.set_column(column, column, heading.width)
            self.put(sheet, top, column, heading.label, self.heading_style)
        styles = [self.style(num_format=heading.number_format) for heading in headings]
        texts = [self.style(num_format="@", align="left", indent=1, text_wrap=h.wraps) for h in headings]
        wrapping = [(offset, heading.width) for offset, heading in enumerate(headings) if heading.wraps]
        row = top
        for row, values in enumerate(rows, start=top + 1):
            for offset, value in enumerate(values):
                self.put(
                    sheet, row, left + offset, value, (texts if isinstance(value, str) else styles)[offset]
                )
            if (lines := max((line_count(values[at], width) for at, width in wrapping), default=1)) > 1:
                sheet.set_row(row, lines * _LINE_HEIGHT)
        return row

    def table_sheet(self, name: str, headings: Sequence[Heading], rows: Iterable[Sequence[Datum]]) -> None:
        sheet = self.sheet(name)
        self.table(sheet, headings, rows)
        sheet.freeze_panes(1, 1)
        sheet.repeat_rows(0)

    def finish(self) -> bytes:
        self.workbook.close()
        return self._buffer.getvalue()
