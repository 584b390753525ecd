"""tomllib's errors in the reader's words."""

import re

from messages import _, name_of
from sheets.faults import Unreadable

# tomllib gives its errors no code, only English. One that starts otherwise is still placed on its line.
_CODES = {
    "open_string": (
        "Unterminated string",
        "Illegal character '\\n'",
        "Found invalid character '\\n'",
        'Expected "\'"',
    ),
    "character": ("Illegal character", "Found invalid character"),
    "backslash": ("Unescaped", "Invalid hex value", "Escaped character"),
    "open_bracket": ("Unclosed", "Expected ']"),
    "repeated": ("Cannot ", "Duplicate"),
    "no_equals": ("Expected '='", "Invalid statement", "Invalid initial character"),
    "trailing": ("Expected newline",),
    "date": ("Invalid date",),
    "value": ("Invalid value",),
}


def syntax_error(error: Exception) -> Unreadable:
    code = next((code for code, starts in _CODES.items() if str(error).startswith(starts)), "other")
    reason = name_of(code, "toml_error")
    if place := re.search(r"\(at line (\d+), column (\d+)\)$", str(error)):
        cause = _(
            "is not valid TOML at line {line}, character {character}: {reason}",
            line=place[1],
            character=place[2],
            reason=reason,
        )
        return Unreadable(cause, int(place[1]))
    return Unreadable(_("is not valid TOML: {reason}", reason=reason))
