"""Figures as people type them, read exactly."""

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Context, Decimal
from typing import Literal, NamedTuple

from messages import Message, _
from rules.exact import plain
from sheets.faults import Unreadable
from sheets.reader.grid import Cell

DecimalMark = Literal["comma", "point"]

_SHEET_DIGITS = 15  # all that a spreadsheet keeps; any further digit is binary noise
_MAX_WHOLE_DIGITS = 18
_MAX_DECIMALS = 30
_FIRST_SHORTENED_EXPONENT = 11  # Excel exports a figure of 12 digits or more as 1.23457E+11
_NOT_A_NUMBER = Message("must be a number")


def _notation(decimal: str, thousands: str) -> re.Pattern[str]:
    # The apostrophe marks millions in Colombia: 1'500.000.
    grouped = rf"[1-9][0-9]{{0,2}}(?:(?: [0-9]{{3}})+|(?:'[0-9]{{3}})*(?:[{thousands}][0-9]{{3}})+)"
    return re.compile(rf"(?=.*[0-9])({grouped}|[0-9]*)(?:[{decimal}]([0-9]*))?")


_NOTATIONS: dict[DecimalMark, re.Pattern[str]] = {"comma": _notation(",", "."), "point": _notation(".", ",")}
_PARTS = re.compile(
    r"(?P<before>[-+(]?) ?(?:\$|COP ?\$?)? ?(?P<sign>-?) ?(?P<digits>[0-9.,][0-9.,' ]*?)"
    r"(?:E(?P<exponent>[-+]?[0-9]{1,3}))? ?(?:\$|COP)? ?(?P<percent>%?)(?P<after>[-)]?)"
)
# The commonest figures: no sign or symbol, and no group of three that might be thousands.
_SIMPLE = re.compile(r"[0-9]{1,9}([.,])(?:[0-9]{1,2}|[0-9]{4,6})")
_DASH = re.compile(r"(?:COP)?\$?[-–—−](?:\$|COP)?")
_SIGNS = {"": "", "+": "", "-": "-", "()": "-"}
_LOOKALIKES = str.maketrans({"−": "-", "–": "-", "’": "'", "´": "'"})


class _Typed(NamedTuple):
    """A typed figure's value under each decimal mark that can make sense of it."""

    readings: dict[DecimalMark, Decimal]
    is_percentage: bool


def _parse(text: str) -> _Typed:
    if simple := _SIMPLE.fullmatch(text):
        return _Typed({"comma" if simple[1] == "," else "point": Decimal(text.replace(",", "."))}, False)
    # Not NFKC throughout, which would turn a footnote's "²" into a digit.
    folded = "".join(
        unicodedata.normalize("NFKC", char) if "！" <= char <= "～" else char
        for char in text[:100].translate(_LOOKALIKES)
    )
    parts = _PARTS.fullmatch(" ".join(folded.upper().split())) if len(text) <= 100 else None
    sign = _SIGNS.get(parts["before"] + parts["sign"] + parts["after"]) if parts else None
    if parts is None or sign is None:
        raise Unreadable(_NOT_A_NUMBER)
    exponent = int(parts["exponent"] or 0)
    readings = {}
    for mark, notation in _NOTATIONS.items():
        match = notation.fullmatch(parts["digits"])
        if match and (match[1].isdigit() or not parts["exponent"]):
            whole, decimals = re.sub(r"\D", "", match[1]), match[2] or ""
            if exponent >= _FIRST_SHORTENED_EXPONENT and len(decimals) < exponent:
                raise Unreadable(_("was shortened to scientific notation on export; write all its digits"))
            readings[mark] = Decimal(f"{sign}0{whole}.{decimals}E{exponent - 2 * bool(parts['percent'])}")
    if not readings:
        raise Unreadable(_("must be a number: its points and commas fit no notation"))
    return _Typed(readings, bool(parts["percent"]))


def shown_mark(cells: Iterable[Cell]) -> DecimalMark | None:
    """The decimal mark that these cells prove, if all those that prove one agree."""
    proven: set[DecimalMark] = set()
    for text in {cell for cell in cells if isinstance(cell, str) and not cell.isdigit()}:
        try:
            readings = _parse(text).readings
        except Unreadable:
            continue
        if len(readings) == 1:
            proven.update(readings)
    return proven.pop() if len(proven) == 1 else None


def _without_noise(value: Decimal) -> Decimal:
    """114.88000000000001 is 114.88. A long figure that is not a hair from a short one stays whole."""
    rounded = Context(prec=_SHEET_DIGITS).normalize(value)
    is_noise = value != value.to_integral_value() and len(rounded.as_tuple().digits) <= _SHEET_DIGITS - 2
    return rounded if is_noise else value


def read_figure(cell: Cell, mark: DecimalMark | None, *, percent_allowed: bool = False) -> Decimal:
    """`mark` settles a figure such as 1.500, which both notations can read."""
    if isinstance(cell, str) and cell.isascii() and cell.isdigit():
        value = Decimal(cell)
        if len(cell) < _MAX_WHOLE_DIGITS:
            return value
    elif isinstance(cell, str):
        readings, is_percentage = _parse(cell)
        if is_percentage and not percent_allowed:
            raise Unreadable(_("must be a number, not a percentage"))
        if len(set(readings.values())) == 1:
            value = _without_noise(next(iter(readings.values())))
        elif mark:
            value = readings[mark]
        else:
            raise Unreadable(
                _(
                    "is ambiguous: its separator may mark thousands or decimals, and the sheet's other "
                    "figures do not settle which; drop the thousands separator, add a fourth decimal, or "
                    "state the decimal mark (--decimal comma or --decimal point)"
                )
            )
    elif isinstance(cell, bool) or not isinstance(cell, int | float):
        raise Unreadable(_("must be a number, and the cell holds a date, a time or a truth value"))
    elif not math.isfinite(cell):
        raise Unreadable(_NOT_A_NUMBER)
    else:
        value = Decimal(int(cell)) if cell == int(cell) else Decimal(format(cell, f".{_SHEET_DIGITS}g"))

    if value and value.adjusted() >= _MAX_WHOLE_DIGITS:
        raise Unreadable(
            _("is too large: at most {most} digits before the decimal mark", most=_MAX_WHOLE_DIGITS)
        )
    text = plain(value)
    if len(text.partition(".")[2]) > _MAX_DECIMALS:
        raise Unreadable(_("must have at most {most} decimals", most=_MAX_DECIMALS))
    return Decimal(text)


def is_accounting_zero(cell: Cell, *, bare: bool = True) -> bool:
    """Excel's accounting format shows 0 as a dash, with the currency's sign unless it is `bare`."""
    dash = _DASH.fullmatch("".join(cell.split())) if isinstance(cell, str) else None
    return dash is not None and (bare or len(dash[0]) > 1)


def is_ambiguous(text: str) -> bool:
    """Whether this is a figure whose value depends on the decimal mark."""
    try:
        return len(set(_parse(text).readings.values())) > 1
    except Unreadable:
        return False
