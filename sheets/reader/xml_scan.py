"""A pass over a workbook's XML for what calamine does not tell.

Calamine returns an error cell as an empty one, which would turn a broken cap into no cap. It also
allocates the whole rectangle of a sheet, so a 5 kB file with one far cell, or with one long text repeated in
many cells, can take gigabytes.
"""

import posixpath
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from xml.parsers import expat
from zipfile import ZipFile

from messages import _
from sheets.faults import Unreadable
from sheets.reader.grid import (
    ERROR_CELL,
    MAX_CELLS,
    MAX_ROWS,
    MAX_UNPACKED_BYTES,
    UNCOMPUTED_CELL,
    BrokenCell,
    check_extent,
)

Attributes = dict[str, str]
_TRUE = ("1", "true")
# Excel 2007's, which libraries copy. Excel itself also saves the order in which it computed the cells.
_LIBRARIES_CALC_ID = "124519"
# LibreOffice saves a placeholder again as it found it. Sums and products of these constants give it away.
_NEVER_ZERO = re.compile(r"(?:[0.]*+[1-9][0-9.]*+(?:[+*/]|$))++")
_REFERENCE = re.compile(r"([A-Z]{1,3})([0-9]{1,9})")


@dataclass
class SheetScan:
    """Positions are (row, column) from 0. A merge is (first row, last row, column)."""

    rows: int = 0
    columns: int = 0
    characters: int = 0
    broken: dict[tuple[int, int], BrokenCell] = field(default_factory=dict)
    merges: list[tuple[int, int, int]] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)

    def reach(self, row: int, column: int) -> None:
        if row >= self.rows or column >= self.columns:
            self.rows, self.columns = max(self.rows, row + 1), max(self.columns, column + 1)
            check_extent(self.rows, self.columns)

    def hold(self, characters: int) -> None:
        self.characters += characters
        if self.characters > MAX_UNPACKED_BYTES:
            raise Unreadable(
                _(
                    "is too large: its cells hold more than {most} characters",
                    most=Decimal(MAX_UNPACKED_BYTES),
                )
            )


def _walk(
    archive: ZipFile,
    member: str,
    on_tag: Callable[[str, Attributes], None],
    on_text: Callable[[str], None] | None = None,
) -> None:
    def refuse_doctype(*declaration: object) -> None:
        raise Unreadable(_("is not a workbook that a spreadsheet program wrote: its XML declares a DTD"))

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse_doctype
    parser.StartElementHandler = lambda tag, attributes: on_tag(tag.rpartition(":")[2], attributes)
    parser.CharacterDataHandler = on_text
    parser.Parse(archive.read(member), True)


def _position(reference: str) -> tuple[int, int]:
    match = _REFERENCE.fullmatch(reference.upper())
    if not match:
        raise ValueError("not a cell reference")
    column = 0
    for letter in match[1]:
        column = column * 26 + ord(letter) - ord("A") + 1
    return int(match[2]) - 1, column - 1


def xlsx_members(archive: ZipFile) -> dict[str, str]:
    """The archive member that holds each sheet."""
    stored = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
    targets: dict[str, str] = {}
    members: dict[str, str] = {}

    def on_tag(tag: str, attributes: Attributes) -> None:
        if tag == "Relationship":
            path = posixpath.normpath(posixpath.join("/xl", attributes["Target"]))
            targets[attributes["Id"]] = path.lstrip("/").lower()
        elif tag == "sheet":
            relation = next((value for key, value in attributes.items() if key.endswith(":id")), "")
            if targets.get(relation) in stored:
                members[attributes["name"]] = stored[targets[relation]]

    _walk(archive, stored["xl/_rels/workbook.xml.rels"], on_tag)
    _walk(archive, stored["xl/workbook.xml"], on_tag)
    return members


def awaits_calculation(archive: ZipFile) -> bool:
    """Whether a library wrote the workbook, leaving its formulas for a spreadsheet program to compute."""
    stored = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
    settings: Attributes = {}

    def on_tag(tag: str, attributes: Attributes) -> None:
        if tag == "calcPr":
            settings.update(attributes)

    _walk(archive, stored["xl/workbook.xml"], on_tag)
    is_asked = settings.get("fullCalcOnLoad") in _TRUE or settings.get("calcId") == _LIBRARIES_CALC_ID
    return is_asked and "xl/calcchain.xml" not in stored


def shared_text_lengths(archive: ZipFile) -> list[int]:
    """The length of each text that cells refer to by number."""
    lengths = [0]

    def on_tag(tag: str, attributes: Attributes) -> None:
        if tag == "si":
            lengths.append(0)

    def on_text(text: str) -> None:
        lengths[-1] += len(text)

    for member in archive.namelist():
        if member.lower().endswith("sharedstrings.xml"):
            _walk(archive, member, on_tag, on_text)
    return lengths[1:]


def scan_xlsx(archive: ZipFile, member: str, text_lengths: list[int], *, uncalculated: bool) -> SheetScan:
    """In an `uncalculated` workbook, a formula's 0 or empty text is the writer's placeholder."""
    scan = SheetScan()
    row = column = -1
    cell_type = open_tag = formula = ""

    def on_tag(tag: str, attributes: Attributes) -> None:
        nonlocal row, column, cell_type, open_tag, formula
        open_tag = tag
        if tag == "c":
            row, column = _position(attributes["r"]) if "r" in attributes else (row, column + 1)
            cell_type, formula = attributes.get("t", "n"), ""
        elif tag in ("v", "is", "f"):
            scan.reach(row, column)
            if cell_type == "e":
                scan.broken[row, column] = ERROR_CELL
            elif tag == "f":
                scan.broken[row, column] = UNCOMPUTED_CELL
            elif cell_type == "inlineStr" or (cell_type == "str" and not uncalculated):
                scan.broken.pop((row, column), None)  # a formula may rightly give empty text
        elif tag == "row":
            row, column = int(attributes.get("r", row + 2)) - 1, -1
            if attributes.get("hidden") in _TRUE or attributes.get("ht") == "0":
                scan.hidden_rows.add(row)
        elif tag == "mergeCell":
            first, _colon, last = attributes["ref"].partition(":")
            top, left = _position(first)
            scan.merges.append((top, _position(last or first)[0], left))

    def on_text(text: str) -> None:
        nonlocal formula
        if open_tag == "f":
            formula = text.strip()
        elif open_tag == "v" and cell_type != "e" and text.strip():
            is_zero = cell_type != "s" and text.strip() in ("0", "0.0") and formula != "0"
            if not (is_zero and (uncalculated or _NEVER_ZERO.fullmatch(formula))):
                scan.broken.pop((row, column), None)
            if cell_type == "s":
                scan.hold(text_lengths[int(text)])

    _walk(archive, member, on_tag, on_text)
    return scan


def _is_from_spreadsheet_program(archive: ZipFile) -> bool:
    meta = archive.read("meta.xml") if "meta.xml" in archive.namelist() else b""
    return bool(re.search(rb"generator>[^<]{0,100}(Office|Gnumeric|Calligra|Google)", meta))


def _has_result(attributes: Attributes) -> bool:
    results = ("office:value", "office:string-value", "office:date-value", "office:boolean-value")
    return any(attributes.get(key, "") not in ("", "0", "0.0") for key in results)


def scan_ods(archive: ZipFile) -> dict[str, SheetScan]:
    """Every sheet at once, as calamine loads them all on opening; so the cell limit is on their sum."""
    scans: dict[str, SheetScan] = {}
    scan, whole = SheetScan(), SheetScan()
    rows = columns = range(0)
    uncalculated = not _is_from_spreadsheet_program(archive)

    def on_tag(tag: str, attributes: Attributes) -> None:
        nonlocal scan, rows, columns
        if tag == "table":
            scan = scans[attributes.get("table:name", "")] = SheetScan()
            rows = range(0)
        elif tag == "table-row":
            rows = range(rows.stop, rows.stop + int(attributes.get("table:number-rows-repeated", 1)))
            columns = range(0)
            if attributes.get("table:visibility", "visible") != "visible":
                whole.hold(len(hidden := range(rows.start, min(rows.stop, MAX_ROWS))))
                scan.hidden_rows.update(hidden)
        elif tag in ("table-cell", "covered-table-cell"):
            count = int(attributes.get("table:number-columns-repeated", 1))
            columns = range(columns.stop, columns.stop + count)
            if (span := int(attributes.get("table:number-rows-spanned", 1))) > 1:
                scan.merges.append((rows.start, rows.start + span - 1, columns.start))
            if any(key.startswith("office:") or key == "table:formula" for key in attributes):
                scan.reach(rows.stop - 1, columns.stop - 1)
                on_text(attributes.get("office:string-value", "") + attributes.get("table:formula", ""))
            if attributes.get("calcext:value-type") == "error":
                scan.reach(rows.stop - 1, columns.stop - 1)
                scan.broken.update({(row, column): ERROR_CELL for row in rows for column in columns})
            elif uncalculated and "table:formula" in attributes and not _has_result(attributes):
                scan.broken.update({(row, column): UNCOMPUTED_CELL for row in rows for column in columns})
        elif tag == "s":
            whole.hold(abs(int(attributes.get("text:c", 1))) * len(rows) * len(columns))

    def on_text(text: str) -> None:
        whole.hold(len(text.strip("\n ")) * len(rows) * len(columns))

    _walk(archive, "content.xml", on_tag, on_text)
    if sum(each.rows * each.columns for each in scans.values()) > MAX_CELLS:
        raise Unreadable(_("is too large: its sheets span more than {most} cells", most=Decimal(MAX_CELLS)))
    return scans
