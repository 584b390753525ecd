"""A pass over an xls workbook's records for formulas that were never computed, which xlrd hides."""

import io
import struct
from collections.abc import Iterator

from xlrd.compdoc import CompDoc

_BEGIN, _END, _SHEET, _AUTHOR, _FORMULA = 0x0809, 0x000A, 0x0085, 0x005C, 0x0006
_ZERO = bytes(8)


def _records(stream: bytes, offset: int) -> Iterator[tuple[int, bytes]]:
    """Those of the part that begins at `offset`. A chart inside it has its own beginning and end."""
    depth = 0
    while offset + 4 <= len(stream):
        code, length = struct.unpack_from("<HH", stream, offset)
        depth += (code == _BEGIN) - (code == _END)
        if depth <= 0:
            return
        yield code, stream[offset + 4 : offset + 4 + length]
        offset += 4 + length


def uncomputed_cells(data: bytes, sheet: int) -> list[tuple[int, int]]:
    """The (row, column) of each formula with a placeholder, in the worksheet with this index."""
    stream = CompDoc(data, logfile=io.StringIO()).get_named_stream("Workbook") or b""
    book = list(_records(stream, 0))
    # Spreadsheet programs write the author's name after its two-byte length. Libraries that compute
    # nothing write it bare (xlwt), or not at all.
    if not book or any(code == _AUTHOR and body[1:2] == b"\0" for code, body in book):
        return []
    offsets = [struct.unpack_from("<I", body)[0] for code, body in book if code == _SHEET and body[5] == 0]
    return [
        struct.unpack_from("<HH", body)
        for code, body in _records(stream, offsets[sheet])
        if code == _FORMULA and (body[6:14] == _ZERO or (body[6], body[12:14]) == (3, b"\xff\xff"))
    ]
