"""Finding a table's header, of one row or two, and the column that each of its cells names."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import islice, zip_longest

from sheets.reader.grid import Cell, Grid, is_blank, is_figure, match_key
from sheets.reader.spec import Column, SheetSpec, as_text
from sheets.reader.wording import contradicts, wording

_SEARCH_ROWS = 50
# Bounds the comparisons of headers with columns, in a sheet of thousands.
_MOST_COMPARED = 200

# Given a header's text, row and column: the column that the user maps it to, "" to ignore it, or None.
Chosen = Callable[[str, int, int], str | None]


@dataclass
class Header:
    """Rows `top` to `bottom`, from 0. `places` has each column's first cell, and `rivals` any others."""

    top: int = 0
    bottom: int = 0
    texts: list[str] = field(default_factory=list)
    places: dict[str, int] = field(default_factory=dict)
    rivals: dict[str, list[int]] = field(default_factory=dict)
    understood: set[str] = field(default_factory=set)
    wrong_unit: set[str] = field(default_factory=set)
    ignored: set[int] = field(default_factory=set)

    @property
    def columns(self) -> set[str]:
        return self.places.keys() - self.wrong_unit

    @property
    def fit(self) -> tuple[int, int]:
        return len(self.places), -len(self.understood)

    def place(self, column: Column, index: int) -> None:
        if self.places.setdefault(column.header, index) != index:
            self.rivals.setdefault(column.header, []).append(index)


def _texts(cells: list[Cell]) -> list[str]:
    return [as_text(cell)[:300].strip() for cell in cells]


def _stacked(upper: list[str], lower: list[str]) -> list[str]:
    """A cell merged over several columns is blank in all but the first."""
    texts, group = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        group = above or (group if below and not wording(below).is_unit else "")
        texts.append(group if below in ("", group) else f"{group} {below}".strip())
        if below in ("", above) or wording(below).is_unit or wording(group).is_unit:
            group = ""
    return texts


def _named_by(text: str, columns: list[Column]) -> list[Column]:
    """Where any unit will do, what is in brackets is taken for one."""
    whole, bare = wording(text), wording(re.sub(r"\(.*?\)|\[.*?\]", " ", text))
    return [
        column for column in columns if column.meaning.is_named_by(bare if column.unit == "any" else whole)
    ]


def _match(header: Header, spec: SheetSpec, chosen: Chosen | None, lower: list[str]) -> Header:
    """The user's word comes first, then a column's own name, and only then what a header seems to mean."""
    by_key = {key: column for column in spec.columns for key in column.keys}
    free = dict(enumerate(header.texts))
    for index, text in list(free.items()) if chosen else ():
        if chosen and (target := chosen(text, header.bottom, index)) is not None:
            del free[index]
            if target:
                header.place(by_key[match_key(target)], index)
            else:
                header.ignored.add(index)
    mapped = set(header.places)
    for index, text in list(free.items()):
        column = by_key.get(match_key(text)) or by_key.get(match_key("".join(lower[index : index + 1])))
        if column and column.header not in mapped:
            header.place(column, index)
            del free[index]

    absent = [c for c in spec.columns if c.header not in header.places and not c.exact][:_MOST_COMPARED]
    worded = ((index, text) for index, text in free.items() if absent and any(map(str.isalpha, text)))
    for index, text in islice(worded, _MOST_COMPARED):
        named = _named_by(text, absent) or _named_by("".join(lower[index : index + 1]), absent)
        if len(named) == 1:
            header.place(named[0], index)
            header.understood.add(named[0].header)

    for column in spec.columns:
        if column.header in header.places and column.own_unit is not None:
            text = header.texts[header.places[column.header]]
            is_own = match_key(text) in column.keys and not re.search("[$%€]", text)
            if not is_own and contradicts(wording(text).unit, column.own_unit):
                header.wrong_unit.add(column.header)
    return header


def _only_units(texts: list[str], other: list[str]) -> bool:
    pairs = zip_longest(texts, other, fillvalue="")
    return all(text == beside or not match_key(text) or wording(text).is_unit for text, beside in pairs)


def find_header(grid: Grid, spec: SheetSpec, chosen: Chosen | None = None) -> Header:
    """The row, or the two rows together, that name the most columns."""
    filled = (index for index, cells in enumerate(grid.rows) if not all(map(is_blank, cells)))
    required = {column.header for column in spec.columns if column.required}

    def single(index: int) -> Header:
        return _match(Header(index, index, _texts(grid.rows[index])), spec, chosen, [])

    def double(top: int) -> Header | None:
        if top < 0 or top + 1 >= len(grid.rows) or any(map(is_figure, grid.rows[top + 1])):
            return None
        upper, lower = _texts(grid.rows[top]), _texts(grid.rows[top + 1])
        if not (any(upper) and any(lower)):
            return None
        return _match(Header(top, top + 1, _stacked(upper, lower)), spec, chosen, lower)

    best = Header()
    for index in islice(filled, _SEARCH_ROWS):
        best = max(best, single(index), key=lambda header: header.fit)
        if len(best.places) >= min(3, len(spec.columns)) and required <= best.places.keys():
            break
    if not best.places:
        return best
    row, own = best.top, best.texts
    for top, other in ((row, row + 1), (row - 1, row - 1)):
        if both := double(top):
            gain = len(both.places) - len(best.places)
            if gain > 0 or (
                gain == 0 and best.top == best.bottom and _only_units(_texts(grid.rows[other]), own)
            ):
                best = both
    return best


def has_all_columns(spec: SheetSpec, grid: Grid) -> bool:
    return len(find_header(grid, spec).places) == len(spec.columns)
