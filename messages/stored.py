"""Messages in the log: as codes and values, or as the English sentences that older events hold."""

import re
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from messages.catalog import names
from messages.text import Named, Words

_BOGOTA_TIME = re.compile(r"(\d{4}-\d\d-\d\d \d\d:\d\d:\d\d) \(Bogotá\)")
# The kinds of code that an older sentence spells out, by the placeholder in which it stands.
_CODED = {
    "milestone": "field",
    "earlier": "field",
    "later": "field",
    "instruments": "choice",
    "role": "role",
    "season_status": "season",
    "contract_status": "contract",
    "guarantee_status": "guarantee",
    "term": "term",
}


def to_json(value: object) -> Any:
    """A placeholder's value, tagged with how it is to be written."""
    if isinstance(value, Named):
        values = {name: to_json(each) for name, each in value.values.items()}
        return {"kind": value.kind, "code": value.code, **({"values": values} if values else {})}
    if isinstance(value, Decimal):
        return {"figure": format(value, "f")}
    if isinstance(value, date):
        return {"time" if isinstance(value, datetime) else "day": value.isoformat()}
    if isinstance(value, list | tuple):
        return [to_json(each) for each in value]
    if not isinstance(value, str | int):
        raise TypeError(f"the log cannot hold a {type(value).__name__} in a message")
    return value


def from_json(value: Any) -> object:
    match value:
        case {"kind": str(kind), "code": str(code)} if kind in names():
            return Named(code, kind, **{name: from_json(v) for name, v in value.get("values", {}).items()})
        case {"figure": str(text)}:
            return Decimal(text)
        case {"time": str(text)}:
            return datetime.fromisoformat(text)
        case {"day": str(text)}:
            return date.fromisoformat(text)
        case list():
            return [from_json(each) for each in value]
    return value


def _read_back(name: str, text: str) -> object:
    if name in _CODED:
        return [Named(code, _CODED[name]) for code in text.split(", ")]
    if name == "missing":
        return [recognised(each, "missing_input") for each in text.split(", ")]
    if name == "fault":
        return recognised(text, "timetable_fault")
    if name == "amount" and re.fullmatch(r"[0-9]+\.[0-9]+", text):
        return Decimal(text)
    try:
        if found := _BOGOTA_TIME.fullmatch(text):
            return datetime.fromisoformat(f"{found[1]}-05:00")
        return date.fromisoformat(text) if re.fullmatch(r"\d{4}-\d\d-\d\d", text) else text
    except ValueError:
        return text


def recognised(english: str, kind: str, prefix: str = "") -> Words:
    """The name of `kind`, with a code that starts with `prefix`, that an English sentence was made from."""
    for code, template in names()[kind].items():
        if code.startswith(prefix):
            pattern = re.sub(r"\\{(\w+)\\}", r"(?P<\1>.{1,2000}?)", re.escape(template))
            if found := re.fullmatch(pattern, english):
                return Named(code, kind, **{n: _read_back(n, text) for n, text in found.groupdict().items()})
    return english
