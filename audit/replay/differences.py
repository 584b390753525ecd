"""Where two JSON values differ."""

from collections.abc import Iterator
from itertools import islice, zip_longest
from typing import Any

import orjson

from audit.wording import field_title, shown_json
from messages import _

_SHOWN = 3
_WIDTH = 120
_ABSENT = object()
# A list's item is easier to find by its name than by its number.
_NAMES = ("offer", "application", "project", "market", "retailer", "contract", "name")


def same(first: Any, second: Any) -> bool:
    """Stricter than `==`, for which 1, 1.0 and true are all equal."""
    return orjson.dumps(first, option=orjson.OPT_SORT_KEYS) == orjson.dumps(
        second, option=orjson.OPT_SORT_KEYS
    )


def _label(index: int, item: Any) -> Any:
    return next((item[key] for key in _NAMES if key in item), index) if isinstance(item, dict) else index


def _cut(text: str) -> str:
    return text if len(text) <= _WIDTH else text[:_WIDTH] + "…"


def _difference(recorded: Any, expected: Any, path: str, key: str) -> str:
    pair = (recorded, expected)
    sides = [_("absent") if each is _ABSENT else _cut(shown_json(each, key)) for each in pair]
    if sides[0] == sides[1]:
        # They differ only in how they are written, as 1 and "1" do.
        sides = [
            _("absent") if each is _ABSENT else f"`{_cut(orjson.dumps(each).decode())}`" for each in pair
        ]
    return _(
        "{field} (`{path}`): {recorded} in the log and {expected} by the rules",
        field=field_title(key),
        path=path,
        recorded=sides[0],
        expected=sides[1],
    )


def _differences(recorded: Any, expected: Any, path: str, key: str) -> Iterator[str]:
    if isinstance(recorded, dict) and isinstance(expected, dict):
        for name in {**expected, **recorded}:
            inner = f"{path}.{name}" if path else name
            yield from _differences(recorded.get(name, _ABSENT), expected.get(name, _ABSENT), inner, name)
    elif isinstance(recorded, list) and isinstance(expected, list):
        for index, (left, right) in enumerate(zip_longest(recorded, expected, fillvalue=_ABSENT)):
            label = _label(index, left if right is _ABSENT else right)
            yield from _differences(left, right, f"{path}[{label}]", key)
    elif type(recorded) is not type(expected) or recorded != expected:
        yield _difference(recorded, expected, path, key)


def describe_differences(recorded: Any, expected: Any) -> str:
    """Each with its path, by which an auditor finds it in the event's JSON."""
    found = list(islice(_differences(recorded, expected, "", ""), _SHOWN + 1))
    listed = "; ".join(found[:_SHOWN])
    return _("{differences}; and more", differences=listed) if len(found) > _SHOWN else listed
