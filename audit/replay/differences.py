"""Where two JSON values differ."""

from collections.abc import Iterator
from itertools import islice, zip_longest
from typing import Any

import orjson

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


def _shown(value: Any) -> str:
    text = "nothing" if value is _ABSENT else orjson.dumps(value).decode()
    return text if len(text) <= _WIDTH else text[:_WIDTH] + "…"


def _differences(recorded: Any, expected: Any, path: str) -> Iterator[str]:
    if isinstance(recorded, dict) and isinstance(expected, dict):
        for key in {**expected, **recorded}:
            inner = f"{path}.{key}" if path else key
            yield from _differences(recorded.get(key, _ABSENT), expected.get(key, _ABSENT), inner)
    elif isinstance(recorded, list) and isinstance(expected, list):
        for index, (left, right) in enumerate(zip_longest(recorded, expected, fillvalue=_ABSENT)):
            label = _label(index, left if right is _ABSENT else right)
            yield from _differences(left, right, f"{path}[{label}]")
    elif type(recorded) is not type(expected) or recorded != expected:
        yield f"{path} is {_shown(recorded)} in the log and {_shown(expected)} by the rules"


def describe_differences(recorded: Any, expected: Any) -> str:
    found = list(islice(_differences(recorded, expected, ""), _SHOWN + 1))
    return "; ".join([*found[:_SHOWN], *(["and more"] if len(found) > _SHOWN else [])])
