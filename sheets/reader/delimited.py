"""CSV files: their encoding, their separator and their rows."""

import codecs
import csv
import io
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

from messages import Message, _
from sheets.faults import Unreadable
from sheets.reader.grid import Cell, Grid, check_extent

_DELIMITERS = (";", "\t", ",", "|")
_SAMPLE_CHARACTERS = 65_536
# UTF-32 comes first, as its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEPARATOR_LINE = re.compile(r'"?sep=([^\r\n])"?[;,\t ]*(?=[\r\n])', re.IGNORECASE)
_UTF8_ACCENT = re.compile(rb"\xc3[\x80-\xbf]|\xe2\x80[\x80-\xbf]")
# Read as Windows-1252, other scripts give runs of accents, and DOS or Mac text gives symbols inside words.
_OTHER_CODE_PAGE = re.compile(r"[^\x00-\x7f\xa0]{4}|[A-Za-z][¢¡£¤¥‚‡][A-Za-z]|[a-z][—Žœ][a-z]")
# The same text where it could also be Windows-1252's punctuation, or another language's letters.
_MAC_OR_DOS = re.compile(
    r"[A-Za-z][‡Žœ„ƒŸ‚¢£¤¥¡]|[‡ŽœƒŸ‚¢¤¥][A-Za-z]{2}|„[a-z]{2}(?![^\n]{0,200}[“”])"
    r"|[A-Za-z]’(?!s\b)[a-zñ–]|\b(?:[Pp]a|Lu|As|Sol)’s|[A-Za-z][–—][a-z]|[a-z]—(?![ ]?[A-Z0-9])"
    r"|[A-Z][çêîòàéµÖ][A-Z]|[A-Z]{2}[çêîòàéµÖ]|\b[çêîòàµÖ][A-Za-z]{2}"
    r"|[bcfghjmpqtv]\xa0(?![A-Z0-9$(])|[B-DF-NP-TVb-df-np-v]\xa0(?!(?:del?|las?|los|el|y)\b)[a-z]"
)
_CLOSING_QUOTE = re.compile(r"[a-z]’(?![A-Za-z])")
_WINDOWS_ACCENT = re.compile(r"[áíóúñÁÍÓÚÑ]")
_BAD_ENCODING = Message(
    "the text's encoding is mixed, or is not UTF-8, UTF-16 or Windows-1252; "
    'save it as UTF-8 (in Excel, "CSV UTF-8")'
)


def _line_after(text: str) -> int:
    return len(re.findall(r"\r\n?|\n", text)) + 1


def _unmarked_encoding(data: bytes) -> str:
    head = data[:200]
    if head[1::2].count(0) > len(head) // 4:
        return "utf-16-le"
    if head[::2].count(0) > len(head) // 4:
        return "utf-16-be"
    with suppress(UnicodeDecodeError):
        data.decode("utf-8")
        return "utf-8"
    return "utf-8" if _UTF8_ACCENT.search(data) else "cp1252"


def _garbled(text: str) -> re.Match[str] | None:
    """Where text that was decoded as Windows-1252 shows that it is not."""
    if (found := _OTHER_CODE_PAGE.search(text)) or _WINDOWS_ACCENT.search(text):
        return found
    return _MAC_OR_DOS.search(text) or (None if "‘" in text else _CLOSING_QUOTE.search(text))


def decode(data: bytes) -> str:
    """UTF-8, UTF-16 or Windows-1252. Anything else is refused, since it would garble names."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_encoding(
        data
    )
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = _line_after(data[: error.start].decode(encoding, "replace"))
        raise Unreadable(_BAD_ENCODING, line) from None
    if encoding == "cp1252" and (garbled := _garbled(text)):
        raise Unreadable(_BAD_ENCODING, _line_after(text[: garbled.start()]))
    return text.removesuffix("\x1a")  # the end-of-file mark of DOS tools


def _split(text: str, delimiter: str, *, strict: bool) -> Grid:
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=strict
    )
    rows: list[list[Cell]] = []
    try:
        for fields in reader:
            rows.append(list(fields))
            # A quoted line break makes a row span lines; rows keep the number of their first line.
            while len(rows) < reader.line_num:
                rows.append([])
            check_extent(len(rows), len(fields))
    except csv.Error:
        cause = _("a quotation mark is not closed, or is followed by more text, or a cell is far too long")
        raise Unreadable(cause, len(rows) + 1) from None
    return Grid(rows, delimiter)


class DelimitedFile:
    """A CSV file that may be asked for more than once, and is split only once by each separator."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._grids: dict[str, Grid] = {}

    @cached_property
    def _text(self) -> str:
        return decode(self._data)

    @cached_property
    def _trials(self) -> list[Grid]:
        return [_split(self._text[:_SAMPLE_CHARACTERS], each, strict=False) for each in _DELIMITERS]

    def read(self, fit: Callable[[Grid], int]) -> Grid:
        """Split by the separator that Excel's `sep=` line names, or else by the one that fits best."""
        if declared := _SEPARATOR_LINE.match(self._text):
            start, delimiter = declared.end(), declared[1]
            if delimiter not in _DELIMITERS:
                raise Unreadable(_("the sep= line must name a comma, a semicolon, a tab or a bar"), 1)
        else:
            best = max(self._trials, key=lambda trial: (fit(trial), sum(map(len, trial.rows))))
            start, delimiter = 0, _DELIMITERS[self._trials.index(best)]
        if delimiter not in self._grids:
            # Strict, because an unclosed quote would otherwise swallow the rows after it.
            self._grids[delimiter] = _split(self._text[start:], delimiter, strict=True)
        return self._grids[delimiter]
