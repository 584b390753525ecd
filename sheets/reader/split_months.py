"""Months that are published in two columns, `Año` and `Mes`."""

import re

from sheets.reader.dates import MONTH_NUMBERS
from sheets.reader.grid import Cell, is_blank, match_key
from sheets.reader.headers import Header
from sheets.reader.sheet import Row
from sheets.reader.spec import as_text
from sheets.reader.wording import wording

# DANE marks provisional figures so.
_PROVISIONAL = re.compile(r"\(pr?\)|\*", re.IGNORECASE)


def _plain(cell: Cell) -> str:
    return _PROVISIONAL.sub("", as_text(cell)).strip()


def _bare_month(cell: Cell) -> int | None:
    text = _plain(cell)
    if re.fullmatch(r"0?[1-9]|1[0-2]", text):
        return int(text)
    return MONTH_NUMBERS.get(match_key(text))


def join_years(rows: list[Row], column: str, header: Header, lines: dict[int, list[Cell]]) -> set[int]:
    """Give each bare month its year, and return the year's column if it was needed.

    A year that is written once holds for the later months under it.
    """
    taken = {*header.places.values(), *header.ignored}
    years = [i for i, text in enumerate(header.texts) if i not in taken and wording(text).words == {"ano"}]
    used: set[int] = set()
    year, previous = "", 0
    for row in rows:
        cell, cells = row.cells[column], lines[row.number]
        if len(years) == 1 and (month := _bare_month(cell)):
            stated = cells[years[0]] if years[0] < len(cells) else ""
            if not is_blank(stated):
                year = re.sub(r"^([12])[.,](?=[0-9]{3}$)", r"\1", _plain(stated))
            elif month <= previous:
                year = ""
            previous, used = month, set(years)
            if re.fullmatch(r"[0-9]{4}", year):
                row.cells[column] = f"{year}-{month:02}"
        elif isinstance(cell, str):
            row.cells[column] = _plain(cell) or cell
    return used
