"""Pydantic's errors as faults that quote nothing, since any part of the input may be a sealed price."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from rules.bids import ContentFault

_WORDING = {
    "missing": "is required",
    "extra_forbidden": "is not a known key",
    "json_invalid": "is not JSON",
    "model_attributes_type": "must be a JSON object, in a request of type application/json",
}
# A key of the caller's own is named only if it is a plain word, which cannot be a figure.
_WORD = re.compile(r"[A-Za-z_-]{1,40}|sha256")


def _location(error: Mapping[str, Any], prefix: tuple[str, ...]) -> str:
    parts = () if error["type"] == "json_invalid" else (*prefix, *error["loc"])
    shown = [str(part) if isinstance(part, int) or _WORD.fullmatch(part) else "?" for part in parts]
    return ".".join(shown[1:] if shown[:1] == ["body"] else shown) or "body"


def validation_faults(errors: Iterable[Mapping[str, Any]], *prefix: str) -> list[ContentFault]:
    found = [
        ContentFault(
            _location(error, prefix), _WORDING.get(error["type"], error["msg"].removeprefix("Value error, "))
        )
        for error in errors
    ]
    # Pydantic also calls a list too short when its items are faulty.
    parents = {
        fault.location.rsplit(".", depth)[0]
        for fault in found
        if "." in fault.location
        for depth in (1, 2, 3)
    }
    return [fault for fault in found if fault.location not in parents or "at least" not in fault.cause]
